"""Rows that follow one another in time."""
