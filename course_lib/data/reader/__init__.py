"""`cl.read_table`. Its stages, in order: decode, split, find_table and column_types."""
