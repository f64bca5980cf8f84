"""Tick terms in and out of a model (chapter 1)."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import combinations

from ...core.arguments import Data, Names, PerRow
from ...core.errors import CourseError
from ...core.numbers import number
from ...design.design import Design, build
from ...linear.base import Fit, Model
from ...linear.ols import LinearFit
from ..engine.controls import HiddenSetting, choice
from ..engine.explorer import Explorer, Headline, Problem, Readout
from ..engine.panel import Panel
from ..shared.fitted_curves import PredictorGrid, draw_model, plottable, predictor_grid
from ..shared.model_readout import (
    Coefficients,
    describe_change,
    equation,
    interval_extents,
    summary,
)
from ..shared.residual_plots import AnyFit, PlotLimits, draw_observed, draw_residuals
from ..shared.term_checkboxes import term_checkboxes, ticked_design

FEW_TERMS = 4  # so few that every model can be tried in advance
Terms = tuple[str, ...]
MAX_CACHED_ROWS = 10_000  # with more rows, only two fits are kept in memory


def variables(
    formula: Model,
    data: Data | None = None,
    start: Names | None = None,
    weights: PerRow | None = None,
) -> Explorer:
    """Tick terms in and out, and watch the equation, the tables and the plots follow.

    Every model uses the same rows. The lines hold any predictor that they do not show at its mean,
    or at its commonest level.

    Parameters
    ----------
    formula
        A formula with 1 to 40 terms, to be fitted by least squares. A model from `cl.ols`,
        `cl.glm`, `cl.multinomial` or `cl.ordinal` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.
    weights
        A weight for each row: a column's name, an expression, or the numbers. Leave it out if you
        give a fit, which keeps its own.

    Returns
    -------
    Explorer
        A widget with a box for each term. It shows the response against one predictor with the
        model's line for each group, two checks of the fit, and the coefficients before and after
        the last change.

    Examples
    --------
    >>> cl.explore.variables("y ~ x1 + x2 + x3 + x4", cl.load("cement"))
    Explorer: Tick the predictors of y ...
    """
    design, refit = _model(formula, data, weights)
    boxes = term_checkboxes(design, start)
    predictors = {variable.label: variable for variable in plottable(design)}

    @lru_cache(maxsize=2**FEW_TERMS if design.n <= MAX_CACHED_ROWS else 2)
    def fitted(terms: Terms) -> AnyFit:
        return refit(ticked_design(design, terms))

    @cache
    def grid_for(name: str) -> PredictorGrid:
        return predictor_grid(design, predictors[name])

    limits, scales = _limits_and_scales(tuple(boxes.boxes), fitted)

    def view(
        axes: list[Panel], terms: Terms, against: str, before: dict[str, Terms] | None = None
    ) -> Readout:
        old = None
        if before and before["terms"] != terms:
            with suppress(CourseError):
                old = fitted(before["terms"])
        fit = fitted(tuple(terms))
        if against:
            draw_model(axes[0], fit, grid_for(against), limits)
        if axes:  # the book also asks for the readout alone
            draw_observed(axes[1], fit, limits)
            draw_residuals(axes[2], fit, limits)
        return _readout(fit, old, scales)

    against = HiddenSetting(next(iter(predictors), ""))
    if len(predictors) > 1:
        against = choice("plot against", list(predictors))
    about = (
        f"Tick the predictors of {design.response} to see the slopes, the fit and the residuals."
    )
    return Explorer(
        about,
        {"terms": boxes, "against": against},
        view,
        panels=3,
        height=2.3,
        remember=True,
        widths=[310, 180, 190],
        margins={0: {"left": 58}, 2: {"left": 58}},
    )


def _model(
    formula: Model, data: Data | None, weights: PerRow | None
) -> tuple[Design, Callable[[Design], AnyFit]]:
    """The design with every term, and how to fit a part of it."""
    if not isinstance(formula, Fit):
        design = build(formula, data, weights=weights)
        return design, LinearFit(design.with_terms([])).refit
    if not isinstance(formula, AnyFit):
        raise CourseError(
            "This explorer takes a fit from cl.ols, cl.glm, cl.multinomial or cl.ordinal."
        )
    if data is not None or weights is not None:
        raise CourseError(
            "A fit brings its own data and weights. Leave them out, or give explore.variables a "
            "formula in place of the fit."
        )
    return formula.design, formula.refit


def _subsets_to_try(labels: Terms) -> Iterator[Terms]:
    """Every choice of a few terms. Of more: none, each alone, and all."""
    sizes = range(len(labels) + 1) if len(labels) <= FEW_TERMS else (0, 1, len(labels))
    for size in sizes:
        yield from combinations(labels, size)


def _limits_and_scales(
    labels: Terms, fitted: Callable[[Terms], AnyFit]
) -> tuple[PlotLimits, dict[str, float]]:
    """The axis limits, and the extent of each slope's own scale, for the models that may be ticked."""
    limits = None
    scales: dict[str, float] = {}
    for terms in _subsets_to_try(labels):
        try:
            fit = fitted(terms)
        except CourseError:
            continue
        own = PlotLimits.for_fit(fit)
        limits = own if limits is None else limits.union(own)
        for name, extent in interval_extents(fit).items():
            scales[name] = max(extent, scales.get(name, 0))
    return limits or PlotLimits(), scales


def _sums_of_squares(fit: LinearFit) -> str:
    error = f"SSE = {number(fit.sse, 6)} on {fit.df_resid:,} df."
    if not fit.spans_intercept:
        return error
    return f"SSR = {number(fit.ssr, 6)} on {fit.df_model} df, and {error}"


def _readout(fit: AnyFit, old: AnyFit | None, scales: dict[str, float]) -> Readout:
    parts: list[object] = [Headline(equation(fit)), Headline(summary(fit))]
    notes = []
    if old is not None:
        notes.append(describe_change(old, fit))
    if isinstance(fit, LinearFit):
        notes.append(_sums_of_squares(fit))
    elif fit.convergence_warning:
        parts.append(Problem(fit.convergence_warning))
    notes += [*fit.design.coding_notes(), *fit.design.notes]
    if fit.names:
        parts.append(Coefficients(fit, old, scales))
    return [*parts, " ".join(notes)]
