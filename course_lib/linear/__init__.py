"""Fitting by least squares."""

from .. import moved

__getattr__ = moved.old_attributes(__name__)
