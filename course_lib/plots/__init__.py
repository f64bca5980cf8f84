"""Figures. Each function returns a matplotlib figure that a notebook displays."""

from ..core.suggestions import no_such, wrap_public_functions
from .data import histogram, lines, pairs, scatter
from .diagnostics import curves, diagnostics, influence
from .generalized import deltas, empirical_logits, probabilities, roc
from .groups import boxes, interaction, intervals
from .linear import added_variable, bands, coefficients, decomposition, f_test, orderings, residuals
from .partial import partial_residuals
from .spread import box_cox, spread
from .time_series import acf, series

_PUBLIC = wrap_public_functions(globals())


def __getattr__(name: str) -> None:
    raise no_such("plot", name, _PUBLIC)


def __dir__() -> list[str]:
    return _PUBLIC
