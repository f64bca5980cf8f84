"""Figures. Each function returns a matplotlib figure that a notebook displays."""

from .data import histogram, lines, pairs, scatter
from .diagnostics import curves, diagnostics, influence
from .linear import added_variable, bands, coefficients, decomposition, f_test, orderings, residuals
