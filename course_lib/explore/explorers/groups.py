"""One line, parallel lines or separate lines for groups (chapter 7)."""

import numpy as np

from ...core.arguments import Data
from ...core.numbers import number
from ...explain.ols import headline
from ...inference.groups import group_models
from ...plots import linear, style
from ...plots.data import groups_of, y_label
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..panels import group_lines
from ..panels.scales import limits_of

MODELS = {"pooled": "pooled", "constant shift": "shift", "full": "full"}


def groups(formula: str, data: Data, by: str) -> Explorer:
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
        between the models. Drag the upright line to read the gap between the groups anywhere.

    Examples
    --------
    >>> cl.explore.groups("gas ~ temperature", cl.load("insulation"), by="insulation")
    Explorer: Lines for gas in each group of insulation, ...
    """
    models = group_models(formula, data, by)
    design = models.pooled.design
    x = linear.swept_column(design, None)
    xs = design.column(x)
    membership = groups_of(design, by)
    levels = membership.categories
    stops, step = group_lines.round_values(xs)
    new = linear.prediction_grid(design, x, len(stops) + 2)
    new[x] = np.r_[xs.min(), stops, xs.max()].clip(xs.min(), xs.max())
    fitted = {}
    for name in MODELS.values():
        fitted[name] = group_lines.lines_of(getattr(models, name), new, x, by, levels)
    tests = models.tests[["f", "p"]]

    heights = [lines.heights[np.isfinite(lines.heights)] for lines in fitted.values()]
    x_room = limits_of(xs)
    y_room = limits_of(design.y, *heights)
    e_room = limits_of(*[lines.fit.e for lines in fitted.values()])
    x_title = design.column_label(x)
    y_title = y_label(design)
    others = ", with the other predictors at typical values" if len(new.columns) > 1 else ""

    def view(axes: list[Panel], model: str, at: float) -> Readout:
        lines = fitted[model]
        scatter, residuals = axes
        scatter.backdrop(
            lambda: group_lines.draw_groups(scatter, xs, design.y, membership, design.index)
        )
        group_lines.draw_lines(scatter, lines, at, pooled=model == "pooled")
        scatter.handle(f"gap at {x}", lambda to_x, _: {"at": to_x}, x=at)
        scatter.set_xlim(x_room)
        scatter.set_ylim(y_room)
        style.legend(scatter, by)
        style.label(scatter, x_title, y_title, "Drag the upright line to read the gap")

        residuals.backdrop(lambda: style.guide(residuals, 0))
        group_lines.draw_groups(residuals, xs, lines.fit.e, membership, design.index)
        residuals.set_xlim(x_room)
        residuals.set_ylim(e_room)
        style.label(residuals, x_title, "residual", "What the model leaves")
        gaps = group_lines.gaps(lines, at, levels)
        return [
            headline(lines.fit),
            lines.coefficients,
            tests,
            Headline(f"The gap at {x} = {number(at, 10)}{others}: {gaps}"),
        ]

    middle = stops[len(stops) // 2]
    controls = {
        "model": choice("model", MODELS),
        "at": slider("gap at", float(stops[0]), float(stops[-1]), step, float(middle)),
    }
    about = f"Lines for {design.response} in each group of {by}, and their residuals."
    return Explorer(about, controls, view, height=2.4, widths=[330, 330])
