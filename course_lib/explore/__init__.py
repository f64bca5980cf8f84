"""Widgets. Each function returns an explorer that a notebook displays."""

from .. import moved
from ..core.slips import make_forgiving, no_such
from .codings import coding
from .collinearity import collinearity, ridge
from .confounding import confounding
from .diagnostics import influence
from .holding_fixed import holding_fixed
from .latent import cutpoints
from .lineup import lineup
from .logistic_curve import likelihood
from .models import variables
from .one_distribution import distribution
from .ordering import ordering
from .own_line import line
from .plane import plane
from .planning import planner
from .projection import projection
from .repeated_samples import sampling
from .reweighting import irls
from .selection import stepwise, subsets
from .series import autocorrelation, series
from .shapes import groups, transformations
from .shift import shift
from .spread import variance
from .third_variable import adjusting
from .thresholds import threshold
from .two_way import cells
from .workbench import workbench

_PUBLIC = make_forgiving(globals())
moved.keep_old_paths(explorers=True)


def __getattr__(name: str) -> None:
    raise no_such("explorer", name, _PUBLIC)


def __dir__() -> list[str]:
    return _PUBLIC
