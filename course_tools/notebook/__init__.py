"""Reading solution notebooks and submitted notebooks, for `assign` and `grade`."""
