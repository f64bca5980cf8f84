"""Widgets. Each function returns an explorer that a notebook displays."""

from .collinearity import collinearity, ridge
from .diagnostics import influence
from .factors import cells, coding
from .generalized import cutpoints, irls, likelihood, threshold
from .models import variables
from .planning import planner
from .selection import stepwise, subsets
from .series import autocorrelation, series
from .shapes import groups, transformations
from .spread import variance
from .sums import confounding, ordering, shift
