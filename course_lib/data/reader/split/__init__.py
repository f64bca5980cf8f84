"""Stage 2: split text into rows and cells."""
