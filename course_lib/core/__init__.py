"""Errors, result types and how numbers are displayed."""

from .. import moved

__getattr__ = moved.old_attributes(__name__)
