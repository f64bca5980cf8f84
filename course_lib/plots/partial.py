"""Partial residual plots, also called component-plus-residual plots (chapter 7)."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..design.design import Design
from ..design.expressions import Variable
from ..design.formula import Term
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.ols import LinearFit
from . import style
from .groups import draw_strips
from .lowess import lowess, lowess_points
from .style import Picture

MAX_PANELS = 12
MAX_LEVELS_IN_A_SHARED_ROW = 12

# In inches: the width of a panel's vertical axis with its labels, and of a name rotated by 90°.
AXIS_WIDTH = 0.9
ROTATED_NAME_WIDTH = 0.16
MAX_FILLED_SHARE = 0.9  # a name that fills more of its space is too near the next one


def partial_residuals(fit: LinearFit | GeneralizedFit) -> Picture:
    """For each predictor, its part of the fit plus the residuals, to see whether its shape is right.

    A partial residual is b (x - mean of x) + e. If the smooth curve departs from the model's, the
    predictor needs another shape. A GLM uses its working residuals, on the scale of the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`, with up to 12 predictors and no interaction.

    Returns
    -------
    Picture
        A matplotlib figure with a panel for each predictor. A factor with more than 12 levels has
        a row to itself, with room for about 50 names. Beyond that, evenly spaced levels are named.

    Examples
    --------
    >>> cl.plots.partial_residuals(cl.ols("loss ~ air + water", cl.load("stack_loss")))
    Figure: Partial residuals of loss against air and water, ...
    """
    fit = require_linear_or_glm(fit, "plots.partial_residuals")
    design = fit.design
    panels = _terms_by_panel(design)
    names = listing(terms[0].label for terms in panels)
    alt = f"Partial residuals of {design.response} against {names}, with the model's line and a smooth curve."
    levels = [_level_count(design, terms) for terms in panels]
    picture, axes = _figure(alt, levels)
    for ax, terms in zip(axes, panels):
        columns = [j for term in terms for j in design.places[term]]
        component = fit.X[:, columns] @ fit.b[columns]
        label = _draw_panel(ax, design, terms, component - component.mean(), fit.e)
        style.label(ax, x=label, y=f"partial residual of {design.response}")
    _rotate_crowded_names(picture, [ax for ax, count in zip(axes, levels) if count])
    with_curves = [ax for ax in axes if len(ax.lines) > 1]
    if with_curves:
        style.legend(with_curves[0])
    return picture


def _terms_by_panel(design: Design) -> list[list[Term]]:
    """The terms of each panel. Those made from one column, such as x and x^2, share theirs."""
    panels: dict[tuple[str, ...], list[Term]] = {}
    for term in design.formula.terms:
        if len(term.variables) > 1:
            raise CourseError(
                f"With {term.label} in the model, its parts have no single shape to draw. "
                "Fit without the interaction, or use cl.plots.added_variable."
            )
        panels.setdefault(term.variables[0].inputs, []).append(term)
    if not 1 <= len(panels) <= MAX_PANELS:
        raise CourseError(
            f"This plot shows 1 to {MAX_PANELS} predictors, and the model has {len(panels)}."
        )
    return list(panels.values())


def _level_count(design: Design, terms: list[Term]) -> int:
    """How many levels a panel names. A numeric predictor has none."""
    variable = terms[0].variables[0]
    is_factor = len(terms) == 1 and variable in design.factors
    return len(design.factors[variable].levels) if is_factor else 0


def _draw_panel(ax: Axes, design: Design, terms: list[Term], component: Vector, e: Vector) -> str:
    """Draw one panel, and return the label of its horizontal axis."""
    variables = [term.variables[0] for term in terms]
    if _level_count(design, terms):
        factor = design.factors[variables[0]]
        draw_strips(ax, component + e, pd.Categorical.from_codes(factor.codes, factor.levels))
        ax.hlines(component, factor.codes - 0.3, factor.codes + 0.3, color=style.RED)
        return variables[0].label
    x, label = _x_axis(design, variables)
    order = np.argsort(x)
    at = lowess_points(x)
    style.dots(ax, x, component + e)
    style.curve(ax, x[order], component[order], name="the model")
    style.curve(ax, at, lowess(x, component + e, at), name="smooth", color=style.INK, ls="--")
    return label


def _x_axis(design: Design, variables: list[Variable]) -> tuple[Vector, str]:
    """The horizontal axis: the term itself or, for a curve of several columns, its predictor."""
    first = variables[0]
    values = design.values[first]
    if len(variables) == 1 and isinstance(values, np.ndarray) and values.ndim == 1:
        return values, design.axis_label(first)
    if first.has_lag or len(first.columns) > 1:
        raise CourseError(
            f"Make what is inside {first.label} a column of its own before plotting it."
        )
    return design.column(first.columns[0]), design.column_label(first.columns[0])


def _figure(alt: str, levels: list[int]) -> tuple[Picture, list[Axes]]:
    """A panel for each predictor. A factor with many levels gets a whole row, below the rest."""
    wide = [i for i, count in enumerate(levels) if count > MAX_LEVELS_IN_A_SHARED_ROW]
    narrow = [i for i in range(len(levels)) if i not in wide]
    across = min(max(len(narrow), 1), 3)
    if len(narrow) == 4:
        across = 2
    if not wide:
        return style.figure(alt, panels=len(levels), across=across)

    shared_rows = math.ceil(len(narrow) / across)
    rows = shared_rows + len(wide)
    width, row_height = style.ROW_SIZES[3]
    picture, axes = style.figure(alt, panels=len(levels), size=(width, row_height * rows))
    grid = picture.add_gridspec(rows, across)
    for cell, i in enumerate(narrow):
        axes[i].set_subplotspec(grid[cell])
    for row, i in enumerate(wide, start=shared_rows):
        axes[i].set_subplotspec(grid[row, :])
    return picture, axes


def _rotate_crowded_names(picture: Picture, axes: list[Axes]) -> None:
    """Rotate crowded level names by 90°, and make the figure taller to hold them.

    If even rotated names would touch, only every second one is kept, or every third, and so on.
    """
    renderer = RendererAgg(1, 1, picture.dpi)  # without one, each name would make a whole image
    extra_height: dict[int, float] = {}
    for ax in axes:
        cell = ax.get_subplotspec()
        assert cell is not None
        share = len(cell.colspan) / cell.get_gridspec().ncols
        names = ax.get_xticklabels()
        width_per_name = (share * picture.get_figwidth() - AXIS_WIDTH) / len(names)
        for name in names:
            name.set(rotation=0, ha="center")
        longest = max(name.get_window_extent(renderer).width for name in names) / picture.dpi
        if longest > MAX_FILLED_SHARE * width_per_name:
            step = math.ceil(ROTATED_NAME_WIDTH / width_per_name)
            texts = [name.get_text() for name in names]
            ax.set_xticks(range(0, len(texts), step), texts[::step], rotation=90)
            row = cell.rowspan.start
            extra_height[row] = max(extra_height.get(row, 0), longest)
    picture.set_figheight(picture.get_figheight() + sum(extra_height.values()))
