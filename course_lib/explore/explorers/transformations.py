"""Transform the response and the predictor, and transform the fit back (chapter 7)."""

from contextlib import suppress
from functools import cache

import numpy as np

from ...core.arguments import Data
from ...core.errors import CourseError
from ...design.design import build
from ...explain.ols import summary_line
from ...plots import linear, style
from ...plots.data import one_predictor
from ..engine.controls import HiddenSetting, choice
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.transformations_fits import (
    ScaledFit,
    band_warning,
    describe_row,
    draw_back_transformed,
    limits_for_bands,
    scaled_fit,
    scales_for,
)
from ..shared.axis_limits import padded_limits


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
    lefts, first_left = scales_for(design.formula.response)
    rights, first_right = scales_for(design.formula.predictors[0])
    y = design.formula.response.columns[0]
    x = design.formula.predictors[0].columns[0]
    xs = design.column(x)
    ys = design.column(y)
    grid = linear.prediction_grid(design, x, 150)
    x_title = design.column_label(x)
    y_title = design.column_label(y)

    @cache
    def fit_on(left: str, right: str) -> ScaledFit:
        return scaled_fit(design, left, right, grid)

    fit_on(first_left, first_right)  # the formula as it was given must work
    fits_by_response: dict[str, list[ScaledFit]] = {left: [] for left in lefts.values()}
    for left, fits in fits_by_response.items():
        for right in rights.values():
            with suppress(CourseError):
                fits.append(fit_on(left, right))
    all_fits = [scaled for fits in fits_by_response.values() for scaled in fits]
    limits = limits_for_bands(ys, all_fits)
    fitted_limits = padded_limits(np.concatenate([scaled.fitted for scaled in all_fits]))
    residual_limits = padded_limits(np.concatenate([scaled.residuals for scaled in all_fits]))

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
        same_response = [other.fit for other in fits_by_response.get(left) or [scaled]]

        chosen, residuals, back = axes
        ends = [scaled.x.argmin(), scaled.x.argmax()]
        style.dots(chosen, scaled.x, fit.y)
        chosen.hover(design.index, click=click)
        style.curve(chosen, scaled.x[ends], fit.y_hat[ends])
        chosen.set_xlim(padded_limits(scaled.x))
        chosen.set_ylim(
            padded_limits(np.concatenate([fit.y, *[other.y_hat for other in same_response]]))
        )
        style.label(chosen, scaled.x_title, scaled.y_title, "Click a point to follow it")

        residuals.backdrop(lambda: style.guide(residuals, 0))
        style.dots(residuals, scaled.fitted, scaled.residuals)
        residuals.hover(design.index, click=click)
        residuals.set_xlim(fitted_limits)
        residuals.set_ylim(residual_limits)
        style.label(residuals, "fitted value (z score)", "residual / s", "Residuals against fitted")

        back.backdrop(lambda: draw_original(back))
        draw_back_transformed(back, grid[x].to_numpy(), scaled, limits)
        back.set_xlim(padded_limits(xs))
        style.label(back, x_title, y_title, "Back, with a 95% prediction band")

        readout = [Headline(fit.formula), summary_line(fit), scaled.meaning]
        if row is not None:
            scatters = [(scaled.x, fit.y), (scaled.fitted, scaled.residuals), (xs, ys)]
            for panel, (across, up) in zip(axes, scatters):
                style.dots(panel, across[row], up[row], color=style.ORANGE, marker="D", ms=7)
            readout.append(describe_row(scaled, row))
        return [*readout, band_warning(scaled, limits)]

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
