"""Transform the response and the predictor, and transform the fit back (chapter 7)."""

from contextlib import suppress
from functools import cache

from ...core.arguments import Data
from ...core.errors import CourseError
from ...design.design import build
from ...explain.ols import headline
from ...plots import linear, style
from ...plots.data import one_predictor
from ..engine.controls import HiddenSetting, choice
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..panels import scales
from ..panels.scales import ScaledFit, limits_of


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
