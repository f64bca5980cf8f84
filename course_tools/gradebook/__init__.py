"""The gradebook. It holds what was handed in, and every table and page is made afresh from it."""
