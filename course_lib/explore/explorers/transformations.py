"""Explorers for groups and transformations (chapter 7)."""

from contextlib import suppress
from functools import cache

import numpy as np

from ...core.arguments import Data
from ...core.errors import CourseError
from ...core.numbers import number
from ...design.design import build
from ...explain.ols import headline
from ...inference.groups import group_models
from ...plots import linear, style
from ...plots.data import groups_of, one_predictor, y_label
from ..engine.controls import HiddenSetting, choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..panels import group_lines, scales
from ..panels.scales import ScaledFit, limits_of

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


def transformations(formula: str, data: Data) -> Explorer:
    """Choose a scale for each side of "y ~ x", and see the fit on that scale and the original one.

    Parameters
    ----------
    formula
        A formula with one numeric predictor, such as "y ~ x". If it has transformations, as in
        "log(y) ~ x", the explorer starts from them.
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with a list of scales for each side: as it is, log, square root and reciprocal.
        Click a point to follow it from one scale to the next, and to read its prediction interval.

    Examples
    --------
    >>> cl.explore.transformations("brain ~ body", cl.load("mammals"))
    Explorer: brain against body on the scales you choose, ...
    """
    design = build(formula, data)
    one_predictor(design)
    lefts, first_left = scales.scales_for(design.formula.response)
    rights, first_right = scales.scales_for(design.formula.predictors[0])
    y = design.formula.response.columns[0]
    x = design.formula.predictors[0].columns[0]
    xs = design.column(x)
    ys = design.column(y)
    grid = linear.prediction_grid(design, x, 150)
    x_title = design.column_label(x)
    y_title = design.column_label(y)

    @cache
    def fit_on(left: str, right: str) -> ScaledFit:
        return scales.scaled_fit(design, left, right, grid)

    fit_on(first_left, first_right)  # the formula as it was given must work
    possible: dict[str, list[ScaledFit]] = {left: [] for left in lefts.values()}
    for left, fits in possible.items():
        for right in rights.values():
            with suppress(CourseError):
                fits.append(fit_on(left, right))
    every = [scaled for fits in possible.values() for scaled in fits]
    room = scales.room_for_bands(ys, every)
    fitted_room = limits_of(*[scaled.fitted for scaled in every])
    residual_room = limits_of(*[scaled.residuals for scaled in every])

    followed = HiddenSetting(None)

    def click(i: int) -> Changes:
        return {"row": None if i == followed.value else i}

    def draw_original(panel: Panel) -> None:
        style.guide(panel, 0)
        style.dots(panel, xs, ys)
        panel.hover(design.index, click=click)

    def view(axes: list[Panel], left: str, right: str, row: int | None) -> Readout:
        try:
            scaled = fit_on(left, right)
        except CourseError as error:
            raise CourseError(f"{error} Here, choose another scale from the lists.") from None
        fit = scaled.fit
        alike = [other.fit for other in possible.get(left) or [scaled]]

        chosen, residuals, back = axes
        ends = [scaled.x.argmin(), scaled.x.argmax()]
        style.dots(chosen, scaled.x, fit.y)
        chosen.hover(design.index, click=click)
        style.curve(chosen, scaled.x[ends], fit.y_hat[ends])
        chosen.set_xlim(limits_of(scaled.x))
        chosen.set_ylim(limits_of(fit.y, *[other.y_hat for other in alike]))
        style.label(chosen, scaled.x_title, scaled.y_title, "Click a point to follow it")

        residuals.backdrop(lambda: style.guide(residuals, 0))
        style.dots(residuals, scaled.fitted, scaled.residuals)
        residuals.hover(design.index, click=click)
        residuals.set_xlim(fitted_room)
        residuals.set_ylim(residual_room)
        style.label(residuals, "fitted value (z score)", "residual / s", "Residuals against fitted")

        back.backdrop(lambda: draw_original(back))
        scales.draw_back(back, grid[x].to_numpy(), scaled, room)
        back.set_xlim(limits_of(xs))
        style.label(back, x_title, y_title, "Back, with a 95% prediction band")

        readout = [Headline(fit.formula), headline(fit), scaled.meaning]
        if row is not None:
            clouds = [(scaled.x, fit.y), (scaled.fitted, scaled.residuals), (xs, ys)]
            for panel, (across, up) in zip(axes, clouds):
                style.dots(panel, across[row], up[row], color=style.ORANGE, marker="D", ms=7)
            readout.append(scales.about_row(scaled, row))
        return [*readout, scales.band_warning(scaled, room)]

    controls = {
        "left": choice(y, lefts, first_left),
        "right": choice(x, rights, first_right),
        "row": followed,
    }
    about = (
        f"{y} against {x} on the scales you choose, the residuals, and the fit transformed back."
    )
    margins = {i: {"left": 56} for i in range(3)}
    return Explorer(about, controls, view, panels=3, height=2.6, margins=margins)
