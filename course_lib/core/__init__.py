"""Errors, result types and how numbers are displayed."""
