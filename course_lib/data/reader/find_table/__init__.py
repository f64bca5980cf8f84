"""Stage 3: find the header and the data among the rows."""
