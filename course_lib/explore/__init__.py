"""Widgets. Each function returns an explorer that a notebook displays."""

from .models import variables
from .sums import confounding, ordering, shift
