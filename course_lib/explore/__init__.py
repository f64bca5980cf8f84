"""Widgets. Each function returns an explorer that a notebook displays."""

from .. import moved
from ..core.slips import make_forgiving, no_such
from .codings import coding
from .collinearity import collinearity, ridge
from .diagnostics import influence
from .latent import cutpoints
from .logistic_curve import likelihood
from .models import variables
from .one_distribution import distribution
from .own_line import line
from .planning import planner
from .reweighting import irls
from .repeated_samples import sampling
from .selection import stepwise, subsets
from .series import autocorrelation, series
from .shapes import groups, transformations
from .spread import variance
from .sums import confounding, ordering, shift
from .thresholds import threshold
from .two_way import cells
from .third_variable import adjusting
from .workbench import workbench

_PUBLIC = make_forgiving(globals())
moved.keep_old_paths(explorers=True)


def __getattr__(name: str) -> None:
    raise no_such("explorer", name, _PUBLIC)


def __dir__() -> list[str]:
    return _PUBLIC
