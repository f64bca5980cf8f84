"""Models fitted by maximum likelihood: counts, proportions and categories."""

from .. import moved

__getattr__ = moved.old_attributes(__name__)
