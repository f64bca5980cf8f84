"""One file for each explorer, named as its function in `cl.explore`."""
