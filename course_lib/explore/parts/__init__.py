"""Code that only one explorer uses. Each file's name starts with that explorer's name."""
