"""The response against one predictor, with the model's line for each group."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.errors import count
from ...core.markup import as_label
from ...design.coding import design_matrix
from ...design.design import Design
from ...design.evaluate import Evaluator, Factor, Values
from ...design.expressions import Variable
from ...generalized.categories import CategoricalFit
from ...generalized.glm import GeneralizedFit
from ...plots import style
from ...plots.linear import prediction_grid
from ..engine.panel import Panel
from .residual_plots import (
    AnyFit,
    PlotLimits,
    comparable_response,
    has_exposure,
    is_binomial,
    wrap_y_label,
)

CURVE_POINTS = 60
MAX_COLOURS = 8
MAX_DASHES = 3
MAX_BINS = 10


@dataclass(frozen=True)
class PredictorGrid:
    """The predictor on the horizontal axis, and a grid of its values."""

    label: str
    x: Vector  # each row's place on the axis
    grid: Vector  # where the lines are computed
    varying: dict[Variable, Values]  # the model's variables that change along the grid
    levels: tuple[str, ...] = ()


def _as_groups(design: Design, variable: Variable) -> Factor | None:
    """A factor, or True and False as one. Other numbers give None."""
    values = design.values[variable]
    if isinstance(values, Factor):
        return values
    if design.is_logical(variable):
        return Factor(values.astype(int), ("False", "True"))
    return None


def _at_levels(values: Values, codes: Vector) -> Values:
    return replace(values, codes=codes) if isinstance(values, Factor) else codes.astype(float)


def plottable(design: Design) -> list[Variable]:
    """The predictors that can go along the axis: numbers first, and x^2 only if x is absent."""
    predictors = design.formula.predictors
    found: dict[tuple[str, ...], Variable] = {}
    for variable in sorted(predictors, key=lambda v: _as_groups(design, v) is not None):
        values = design.values[variable]
        has_several_columns = isinstance(values, np.ndarray) and values.ndim > 1
        if variable.inputs and not (variable.has_lag and has_several_columns):
            found.setdefault(variable.inputs, variable)
    return list(found.values())


def predictor_grid(design: Design, variable: Variable) -> PredictorGrid:
    """The grid for a predictor. If several terms come from one column, it is for that column."""
    values = design.values[variable]
    groups = _as_groups(design, variable)
    if groups is not None:
        grid = np.arange(len(groups.levels))
        varying = {variable: _at_levels(values, grid)}
        return PredictorGrid(variable.label, groups.codes, grid, varying, groups.levels)

    assert isinstance(values, np.ndarray)
    column = variable.inputs[0]
    numeric = [other for other in design.formula.predictors if other not in design.factors]
    related = [other for other in numeric if column in other.inputs]
    if values.ndim == 1 and (related == [variable] or len(variable.inputs) > 1):
        grid = np.linspace(values.min(), values.max(), CURVE_POINTS)
        return PredictorGrid(design.axis_label(variable), values, grid, {variable: grid})

    new = prediction_grid(design, column, CURVE_POINTS)
    evaluator = Evaluator(new, design.learned.copy())
    varying = {other: evaluator.values(other) for other in related}
    return PredictorGrid(
        design.column_label(column), design.column(column), new[column].to_numpy(), varying
    )


def _typical(values: Values, n: int) -> Values:
    """n rows at the mean, or at the commonest level."""
    if isinstance(values, Factor):
        return replace(values, codes=np.full(n, np.bincount(values.codes).argmax()))
    return np.repeat(values.mean(axis=0, keepdims=True), n, axis=0)


def _predictions(fit: AnyFit, predictor: PredictorGrid, levels: dict[Variable, int]) -> Matrix:
    """The model along the grid, at these levels: one column, or one for each category."""
    design = fit.design
    n = len(predictor.grid)
    values = {}
    for variable in design.formula.predictors:
        if variable in predictor.varying:
            values[variable] = predictor.varying[variable]
        elif variable in levels:
            values[variable] = _at_levels(design.values[variable], np.full(n, levels[variable]))
        else:
            values[variable] = _typical(design.values[variable], n)
    X, _, _ = design_matrix(design.formula, values, n)
    if isinstance(fit, CategoricalFit):
        return fit.probabilities_at(X)
    heights = X @ fit.b
    if isinstance(fit, GeneralizedFit):
        offset = 0 if has_exposure(fit) else np.mean(fit.offset)
        heights, _, _ = fit.mean_with_limits(heights + offset, reach=np.zeros(n))
    return heights[:, None]


@dataclass(frozen=True)
class Grouping:
    """The groups that get a line each. With no variable, all the rows are one group."""

    variable: Variable | None
    codes: Vector
    levels: tuple[str, ...]

    def at(self, k: int) -> dict[Variable, int]:
        return {} if self.variable is None else {self.variable: k}


def _grouping(design: Design, taken: list[Variable | None], max_levels: int) -> Grouping:
    """By the first of the model's factors that is not taken, and has few enough levels."""
    for variable in design.formula.predictors:
        groups = None if variable in taken else _as_groups(design, variable)
        if groups is not None and len(groups.levels) <= max_levels:
            return Grouping(variable, groups.codes, groups.levels)
    return Grouping(None, np.zeros(design.n, int), ("",))


def _draw_binned_means(
    panel: Panel, x: Vector, y: Vector, cases: Vector, name: str, group: int
) -> None:
    """The mean of y among cases with about the same x."""
    distinct, bins = np.unique(x, return_inverse=True)
    if len(distinct) > MAX_BINS:
        bins = bins * MAX_BINS // len(distinct)
    n = np.bincount(bins, cases)
    used = n > 0
    across = np.bincount(bins, cases * x)[used] / n[used]
    up = np.bincount(bins, cases * y)[used] / n[used]
    style.dots(panel, across, up, name or None, **style.group_style(group))
    panel.hover([count(round(size), "case") for size in n[used]])


def _draw_data(panel: Panel, fit: AnyFit, predictor: PredictorGrid, colours: Grouping) -> None:
    if isinstance(fit, CategoricalFit):
        for k, name in enumerate(fit.categories):
            _draw_binned_means(panel, predictor.x, fit.Y[:, k], fit.counts, name, group=k)
        return
    x = predictor.x
    y = comparable_response(fit)
    has_counts = isinstance(fit, GeneralizedFit) and "counts" in fit.design.extras
    if predictor.levels and not has_counts:
        x = x + np.random.default_rng(0).uniform(-0.17, 0.17, len(x))
    index = fit.design.index
    size = 5 if len(x) <= 80 else 4
    for k, name in enumerate(colours.levels):
        rows = colours.codes == k
        if has_counts:
            _draw_binned_means(panel, x[rows], y[rows], fit.design.extras["counts"][rows], name, k)
        else:
            properties = style.group_style(k)
            style.dots(panel, x[rows], y[rows], name or None, ms=size, alpha=0.5, **properties)
            panel.hover(index[rows])


def _draw_lines(
    panel: Panel, fit: AnyFit, predictor: PredictorGrid, colours: Grouping, dashes: Grouping
) -> None:
    """Each line runs as far as its own group's rows do."""
    step = np.ptp(predictor.grid) / CURVE_POINTS
    marker = "_" if predictor.levels else ""
    for k in range(len(colours.levels)):
        x = predictor.x[colours.codes == k]
        if not len(x):
            continue
        within = (predictor.grid >= x.min() - step) & (predictor.grid <= x.max() + step)
        for d in range(len(dashes.levels)):
            lines = _predictions(fit, predictor, colours.at(k) | dashes.at(d))[within].T
            for category, line in enumerate(lines):
                is_only_line = len(lines) == 1 and colours.variable is None
                colour = style.INK if is_only_line else style.group_colour(k + category)
                name = "the model" if is_only_line and dashes.variable is None else None
                properties = {"color": colour, "ls": style.DASHES[d], "marker": marker}
                style.curve(
                    panel, predictor.grid[within], line, name, lw=2, ms=16, mew=2, **properties
                )
    if dashes.variable is not None:
        for level, dash in zip(dashes.levels, style.DASHES):
            name = f"{dashes.variable.label}: {level}"
            style.curve(panel, [], [], name, color=style.INK, ls=dash)


def _name_levels(panel: Panel, levels: tuple[str, ...]) -> None:
    """As many of the levels' names, and as much of each, as there is room for."""
    places = range(0, len(levels), math.ceil(len(levels) / 12))
    characters = 48 // len(places)
    names = [levels[k] for k in places]
    names = [name if len(name) <= characters else name[: characters - 1] + "…" for name in names]
    panel.set_xticks(places, [as_label(name) for name in names])
    panel.set_xlim(-0.5, len(levels) - 0.5)


def _response_label(fit: AnyFit) -> str:
    if isinstance(fit, CategoricalFit):
        return f"P({fit.design.response})"
    if isinstance(fit, GeneralizedFit) and is_binomial(fit):
        return f"P({fit.event})"
    if has_exposure(fit):
        return f"rate of {fit.design.response}"
    return fit.design.axis_label(fit.design.formula.response)


def draw_model(panel: Panel, fit: AnyFit, predictor: PredictorGrid, limits: PlotLimits) -> None:
    """The data and the model's lines. One factor gives them colours, and a second dashes."""
    design = fit.design
    has_categories = isinstance(fit, CategoricalFit)  # which take the colours for themselves
    colours = _grouping(
        design, [*predictor.varying], max_levels=0 if has_categories else MAX_COLOURS
    )
    taken = [*predictor.varying, colours.variable]
    dashes = _grouping(design, taken, max_levels=MAX_DASHES)
    _draw_data(panel, fit, predictor, colours)
    _draw_lines(panel, fit, predictor, colours, dashes)

    title = "Data and model"
    if colours.variable is not None:
        title += f", by {style.shorten(colours.variable.label, limit=20)}"
    if set(design.formula.predictors) - {*taken, dashes.variable}:
        title += "; the rest held fixed"
    across = style.shorten(predictor.label, limit=54)
    style.label(panel, across, wrap_y_label(_response_label(fit)), title)
    style.legend(panel)
    panel.set_ylim(limits.response)
    if predictor.levels:
        _name_levels(panel, predictor.levels)
