"""Least squares and what is built on it, one lecture topic a module."""
