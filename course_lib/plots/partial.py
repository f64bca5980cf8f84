"""Component-plus-residual plots: is each term's shape right? (chapter 7)"""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..design.design import Design
from ..design.expressions import Variable
from ..design.formula import Term
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import require_linear_or_glm
from ..linear.ols import LinearFit
from . import style
from .groups import draw_strips
from .spread import lowess
from .style import Picture

MAX_PANELS = 12
MAX_LEVELS_IN_A_SHARED_ROW = 12

# In inches: what a panel's vertical axis takes from its width, and the width of an upright name.
AXIS_WIDTH = 0.9
UPRIGHT_WIDTH = 0.16


def _panels(design: Design) -> list[list[Term]]:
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


def _across(design: Design, variables: list[Variable]) -> tuple[Vector, str]:
    """The horizontal axis: the term itself or, for a curve of several columns, its predictor."""
    first = variables[0]
    values = design.values[first]
    if len(variables) == 1 and isinstance(values, np.ndarray) and values.ndim == 1:
        return values, design.axis_label(first)
    if first.looks_back or len(first.columns) > 1:
        raise CourseError(
            f"Make what is inside {first.label} a column of its own before plotting it."
        )
    return design.column(first.columns[0]), design.column_label(first.columns[0])


def _levels(design: Design, terms: list[Term]) -> int:
    """How many levels a panel names. A numeric predictor has none."""
    variable = terms[0].variables[0]
    is_factor = len(terms) == 1 and variable in design.factors
    return len(design.factors[variable].levels) if is_factor else 0


def _figure(alt: str, levels: list[int]) -> tuple[Picture, list[Axes]]:
    """A panel for each predictor. A factor with many levels gets a whole row, below the rest."""
    wide = [i for i, count in enumerate(levels) if count > MAX_LEVELS_IN_A_SHARED_ROW]
    narrow = [i for i in range(len(levels)) if i not in wide]
    across = 2 if len(narrow) == 4 else min(max(len(narrow), 1), 3)
    if not wide:
        return style.figure(alt, panels=len(levels), across=across)

    shared_rows = math.ceil(len(narrow) / across)
    rows = shared_rows + len(wide)
    width, row_height = style.ROW_SIZES[3]
    picture, axes = style.figure(alt, panels=len(levels), size=(width, row_height * rows))
    grid = picture.add_gridspec(rows, across)
    for place, i in enumerate(narrow):
        axes[i].set_subplotspec(grid[place])
    for row, i in enumerate(wide, start=shared_rows):
        axes[i].set_subplotspec(grid[row, :])
    return picture, axes


def _space_names(picture: Picture, axes: list[Axes]) -> None:
    """Stand crowded names of levels upright, and make the figure taller to hold them.

    If even upright names would touch, only every second one is kept, or every third, and so on.
    """
    extra_height: dict[int, float] = {}
    for ax in axes:
        place = ax.get_subplotspec()
        assert place is not None
        share = len(place.colspan) / place.get_gridspec().ncols
        names = ax.get_xticklabels()
        room = (share * picture.get_figwidth() - AXIS_WIDTH) / len(names)
        for name in names:
            name.set(rotation=0, ha="center")
        longest = max(name.get_window_extent().width for name in names) / picture.dpi
        if longest > 0.9 * room:
            step = math.ceil(UPRIGHT_WIDTH / room)
            texts = [name.get_text() for name in names]
            ax.set_xticks(range(0, len(texts), step), texts[::step], rotation=90)
            row = place.rowspan.start
            extra_height[row] = max(extra_height.get(row, 0), longest)
    picture.set_figheight(picture.get_figheight() + sum(extra_height.values()))


def _draw(ax: Axes, design: Design, terms: list[Term], component: Vector, e: Vector) -> str:
    """Draw one panel, and return the label of its horizontal axis."""
    variables = [term.variables[0] for term in terms]
    if _levels(design, terms):
        factor = design.factors[variables[0]]
        draw_strips(ax, component + e, pd.Categorical.from_codes(factor.codes, factor.levels))
        ax.hlines(component, factor.codes - 0.3, factor.codes + 0.3, color=style.RED)
        return variables[0].label
    x, label = _across(design, variables)
    order = np.argsort(x)
    at = np.unique(np.quantile(x, np.linspace(0, 1, 60), method="nearest"))
    style.dots(ax, x, component + e)
    style.curve(ax, x[order], component[order], name="the model")
    style.curve(ax, at, lowess(x, component + e, at), name="smooth", color=style.INK, ls="--")
    return label


def partial_residuals(fit: LinearFit | GeneralizedFit) -> Picture:
    """For each predictor, its part of the fit plus the residuals, to see whether its shape is right.

    A partial residual is b (x - mean of x) + e. If the smooth curve strays from the model's, the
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
    panels = _panels(design)
    names = listing(terms[0].label for terms in panels)
    alt = f"Partial residuals of {design.response} against {names}, with the model's line and a smooth curve."
    levels = [_levels(design, terms) for terms in panels]
    picture, axes = _figure(alt, levels)
    for ax, terms in zip(axes, panels):
        columns = [j for term in terms for j in design.places[term]]
        component = fit.X[:, columns] @ fit.b[columns]
        label = _draw(ax, design, terms, component - component.mean(), fit.e)
        style.label(ax, x=label, y=f"partial residual of {design.response}")
    _space_names(picture, [ax for ax, count in zip(axes, levels) if count])
    with_curves = [ax for ax in axes if len(ax.lines) > 1]
    if with_curves:
        style.legend(with_curves[0])
    return picture
