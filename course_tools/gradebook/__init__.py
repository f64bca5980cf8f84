"""The gradebook: what was handed in, the marks that it earns, and the files that report them."""
