"""Stage 1: recognise a file's format, and decode its bytes."""
