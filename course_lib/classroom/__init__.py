"""Checking results against the source documents."""
