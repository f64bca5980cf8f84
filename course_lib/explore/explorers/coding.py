"""One factor under three codings (chapter 11)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.errors import CourseError
from ...core.tables import Table
from ...design.design import Design, build
from ...explain.ols import summary_line
from ...linear.ols import LinearFit
from ...plots import style
from ...plots.data import y_label
from ...plots.groups import draw_strips
from ..engine.controls import choice
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.segments import draw_vertical_segments

SCHEMES = {"indicators": "reference", "effects": "effect", "cell means": "means"}
MAX_COLUMNS = 8  # of X, in the readout
X_OFFSET = 0.3  # how far to the right of its rows a group's coefficient is drawn


def coding(formula: str, data: Data) -> Explorer:
    """Switch a one-way model's coding, and see what each coefficient measures.

    With indicators, a coefficient is a group's mean less the reference group's. With effects, it is
    a group's mean less the average of the group means. With cell means, it is the mean itself.

    Parameters
    ----------
    formula
        A formula with one factor and nothing else, such as "y ~ g".
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with lists for the coding and for the reference, which is the level that has no
        column. A click on a group's mean also makes it the reference.

    Examples
    --------
    >>> cl.explore.coding("weight ~ feed", cl.load("chicks"))
    Explorer: The group means of weight, ...
    """
    design = build(formula, data)
    predictors = design.formula.predictors
    if len(predictors) != 1 or list(design.factors) != predictors:
        raise CourseError('This explorer takes one factor, as in "y ~ g".')
    variable = predictors[0]
    factor = design.factors[variable]
    levels = list(factor.levels)
    places = np.arange(len(levels))
    groups = pd.Categorical.from_codes(factor.codes, levels)
    means = np.bincount(factor.codes, design.y) / np.bincount(factor.codes)
    limits = _limits(design.y)
    y_title = y_label(design)

    @lru_cache(maxsize=32)
    def fitted(scheme: str, omitted: str) -> tuple[LinearFit, list[str], Readout]:
        """The fit, the levels that have a column, and the readout."""
        coded = replace(factor, reference=levels.index(omitted), effect=scheme == "effect")
        recoded_formula = replace(design.formula, intercept=scheme != "means")
        recoded = replace(design, formula=recoded_formula, values=design.values | {variable: coded})
        fit = LinearFit(recoded.with_terms(recoded_formula.terms))
        readout = [Headline(summary_line(fit)), fit.coefficients[["estimate", "p"]]]
        matrix, column_levels = coded.coding(full=not recoded_formula.intercept)
        if len(levels) <= MAX_COLUMNS:
            columns = [style.shorten(level, 9) for level in column_levels]
            readout.append(Table(matrix.astype(int), pd.Index(levels, name="row of X"), columns))
        return fit, column_levels, readout

    def view(axes: list[Panel], scheme: str, omitted: str) -> Readout:
        fit, column_levels, readout = fitted(scheme, omitted)
        panel = axes[0]
        panel.backdrop(lambda: _draw_groups(panel, design, groups, means))
        base = fit.b[0]
        base_name = "intercept"
        title = "Click a group's diamond to make it the reference"
        if scheme == "means":
            base = 0.0
            base_name = "zero" if limits[0] < 0 < limits[1] else "zero (off the scale)"
            title = "With cell means, every level has a column and there is no reference"

        ends = [-0.5, len(levels) - 0.5]
        style.curve(panel, ends, [base, base], base_name, color=style.INK, ls="--", lw=0.9)
        has_column = np.isin(levels, column_levels)
        beside = places + X_OFFSET
        draw_vertical_segments(
            panel,
            beside[has_column],
            base,
            means[has_column],
            "coefficient",
            colour=style.RED,
            width=3,
        )
        style.dots(panel, beside, means, "mean", color=style.INK, marker="D", alpha=1)
        panel.hover([f"mean of {g}" for g in levels], click=lambda i: {"omitted": levels[i]})
        style.name_columns(panel, levels)
        panel.set_ylim(limits)
        style.legend(panel)
        style.label(panel, variable.label, y_title, title)
        return readout

    controls = {"scheme": choice("coding", SCHEMES), "omitted": choice("reference", levels)}
    about = f"The group means of {design.response}, with each coefficient drawn in."
    longest = max(len(style.shorten(level, 16)) for level in levels)
    slant = 3.0 * longest if len(levels) * longest > 60 else 0.0  # space for slanted names
    margins = {0: {"bottom": 36 + slant}}
    return Explorer(about, controls, view, 1, 2.0 + slant / 72, widths=[560], margins=margins)


def _limits(y: Vector) -> tuple[float, float]:
    """Limits that include the data, and zero too unless it is far from them."""
    spread = np.ptp(y) or 1.0
    low = y.min()
    high = y.max()
    if -spread <= high and low <= spread:
        low = min(low, 0)
        high = max(high, 0)
    return low - 0.05 * spread, high + 0.05 * spread


def _draw_groups(panel: Panel, design: Design, groups: pd.Categorical, means: Vector) -> None:
    draw_strips(panel, design.y, groups)
    panel.hover(design.index)
    places = np.arange(len(means))
    panel.hlines(means, places - 0.2, places + X_OFFSET + 0.08, color=style.INK)
