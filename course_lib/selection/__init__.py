"""Which model? Searches, shrinkage and validation."""
