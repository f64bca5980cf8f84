"""Widgets. Each function returns an explorer that a notebook displays."""

from .collinearity import collinearity, ridge
from .diagnostics import influence
from .models import variables
from .planning import planner
from .selection import stepwise, subsets
from .shapes import groups, transformations
from .sums import confounding, ordering, shift
