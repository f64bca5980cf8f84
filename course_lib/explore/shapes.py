"""Explorers for groups and transformations (chapter 7)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..design.design import build
from ..design.expressions import quote
from ..explain.asking import interpret
from ..explain.ols import headline
from ..inference.groups import group_models
from ..linear.ols import LinearFit
from ..linear.transformations import back_transform
from ..plots import linear, style
from ..plots.data import groups_of, one_predictor
from .controls import choice
from .shell import Explorer, Readout

SCALES = {"as it is": "{}", "log": "log({})", "square root": "sqrt({})", "reciprocal": "I(1/{})"}


def groups(formula: str, data: Any, by: str) -> Explorer:
    """Switch among one line, parallel lines and separate lines for the groups of `by`.

    For groups g, the pooled model is y ~ x, the constant-shift model is y ~ x + g, and the full
    model is y ~ x * g.

    Parameters
    ----------
    formula
        The pooled model, with an intercept and without `by`. Its first numeric predictor goes on
        the horizontal axis.
    data
        A table that holds the formula's columns and `by`.
    by
        The name of a column that sorts the rows into at most 12 groups.

    Returns
    -------
    Explorer
        A widget with a list of the three models. It shows the lines, the residuals, and the F tests
        between the models.

    Examples
    --------
    >>> cl.explore.groups("gas ~ temperature", cl.load("insulation"), by="insulation")
    Explorer: Lines for gas in each group of insulation, ...
    """
    models = group_models(formula, data, by)
    design = models.pooled.design
    x, membership = linear.swept_column(design, None), groups_of(design, by)
    xs, grid = design.column(x), linear.along(design, x)

    def view(axes: list[Axes], model: str) -> Readout:
        fit = getattr(models, model)
        style.guide(axes[1], 0)
        for i, level in enumerate(membership.categories):
            rows, look = membership.codes == i, style.group_style(i)
            style.dots(axes[0], xs[rows], fit.y[rows], level, ms=4.5, **look)
            colour = style.INK if model == "pooled" else look["color"]
            style.curve(axes[0], grid[x], fit.predict(grid.assign(**{by: level})), color=colour)
            style.dots(axes[1], xs[rows], fit.e[rows], ms=4.5, **look)
        style.legend(axes[0], by)
        style.label(axes[0], design.column_label(x), linear.response_label(fit))
        style.label(axes[1], design.column_label(x), "residual")
        return [headline(fit), fit.coefficients[["estimate", "se", "p"]], models.tests[["f", "p"]]]

    options = {"pooled": "pooled", "constant shift": "shift", "full": "full"}
    about = f"Lines for {design.response} in each group of {by}, and their residuals."
    return Explorer(about, {"model": choice("model", options)}, view)


def transformations(formula: str, data: Any) -> Explorer:
    """Choose a scale for each side of "y ~ x", and see the fit on that scale and the original one.

    Parameters
    ----------
    formula
        A formula with one numeric predictor, such as "y ~ x". Write it without transformations.
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with a list of scales for each side: as it is, log, square root and reciprocal.

    Examples
    --------
    >>> cl.explore.transformations("brain ~ body", cl.load("mammals"))
    Explorer: brain against body on the scales you choose, ...
    """
    design = build(formula, data)
    one_predictor(design)
    y, x = (v.columns[0] for v in (design.formula.response, *design.formula.predictors))
    grid = linear.along(design, x, 300)

    def view(axes: list[Axes], left: str, right: str) -> Readout:
        fit = LinearFit(build(f"{left.format(quote(y))} ~ {right.format(quote(x))}", design.source))
        scaled, predictor = one_predictor(fit.design), fit.design.formula.predictors[0]
        style.dots(axes[0], scaled, fit.y)
        style.curve(axes[0], np.sort(scaled), fit.y_hat[np.argsort(scaled)])
        style.label(
            axes[0],
            fit.design.axis_label(predictor),
            linear.response_label(fit),
            "The chosen scales",
        )
        linear.draw_residuals(axes[1], fit)
        ys = design.column(y)
        back = back_transform(fit, grid).clip(upper=ys.max() + 9 * np.ptp(ys))
        linear.draw_band(axes[2], grid[x], back, None, style.SKY, 0.25)
        style.dots(axes[2], design.column(x), ys)
        style.curve(axes[2], grid[x], back["fit"])
        axes[2].set_ylim(ys.min() - 0.15 * np.ptp(ys), ys.max() + 0.15 * np.ptp(ys))
        style.label(axes[2], design.column_label(x), design.column_label(y), "Back, with 95% band")
        return [fit.formula, headline(fit), interpret(fit).splitlines()[0]]

    controls = {"left": choice(y, SCALES), "right": choice(x, SCALES)}
    about = (
        f"{y} against {x} on the scales you choose, the residuals, and the fit transformed back."
    )
    return Explorer(about, controls, view, 3, 3.0)
