"""Widgets. Each function returns an explorer that a notebook displays."""

import sys
from importlib import import_module
from types import ModuleType

from .. import moved
from ..core.suggestions import no_such, wrap_public_functions
from .explorers.adjusting import adjusting
from .explorers.autocorrelation import autocorrelation
from .explorers.cells import cells
from .explorers.coding import coding
from .explorers.collinearity import collinearity
from .explorers.confounding import confounding
from .explorers.cutpoints import cutpoints
from .explorers.distribution import distribution
from .explorers.groups import groups
from .explorers.holding_fixed import holding_fixed
from .explorers.influence import influence
from .explorers.irls import irls
from .explorers.likelihood import likelihood
from .explorers.line import line
from .explorers.lineup import lineup
from .explorers.ordering import ordering
from .explorers.plane import plane
from .explorers.planner import planner
from .explorers.projection import projection
from .explorers.ridge import ridge
from .explorers.sampling import sampling
from .explorers.series import series
from .explorers.shift import shift
from .explorers.stepwise import stepwise
from .explorers.subsets import subsets
from .explorers.threshold import threshold
from .explorers.transformations import transformations
from .explorers.variables import variables
from .explorers.variance import variance
from .explorers.workbench import workbench

_PUBLIC = wrap_public_functions(globals())
sys.modules[__name__].__class__ = moved.KeepsFunctions


def __getattr__(name: str) -> ModuleType:
    path = f"{__name__}.{name}"
    if path in moved.MODULES:
        return import_module(path)
    raise no_such("explorer", name, _PUBLIC)


def __dir__() -> list[str]:
    return _PUBLIC
