"""What does the fit say? Tests, intervals and comparisons."""
