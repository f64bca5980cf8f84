"""Widgets. Each function returns an explorer that a notebook displays."""

from ..core.slips import make_forgiving, no_such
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
from .workbench import workbench

_PUBLIC = make_forgiving(globals())


def __getattr__(name: str) -> None:
    raise no_such("explorer", name, _PUBLIC)


def __dir__() -> list[str]:
    return _PUBLIC
