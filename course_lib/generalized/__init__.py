"""Models fitted by maximum likelihood: counts, proportions and categories."""
