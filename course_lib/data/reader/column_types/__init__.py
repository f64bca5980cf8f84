"""Stage 4: give each column its type."""
