"""Bundled data sets, and reading your own files."""

from .. import moved

__getattr__ = moved.old_attributes(__name__)
