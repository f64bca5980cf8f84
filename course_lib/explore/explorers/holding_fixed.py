"""A scatter plot turns into an added-variable plot (chapters 1 and 3)."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np

from ...core import arguments
from ...core.arguments import Data, Names
from ...core.arrays import Vector
from ...core.errors import CourseError, listing
from ...core.numbers import number, percent
from ...design.design import Design
from ...design.formula import Term
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of
from ...plots import style
from ...plots.data import y_label
from ..engine.controls import Checkboxes, HiddenSetting, choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.holding_fixed_regressions import AuxiliaryRegression, regress_on, widest_extent
from ..shared.axis_limits import Limits, padded_limits

MAX_TRAILS = 60  # with more rows than this, only the row that is followed leaves a trail


def holding_fixed(
    formula: Model,
    data: Data | None = None,
    predictor: str | None = None,
    held: Names | None = None,
) -> Explorer:
    """Watch a scatter plot turn into an added-variable plot, whose slope is a partial coefficient.

    Stage 1 takes out of y what the terms held fixed predict for it, and stage 2 does the same for
    x. Both keep their means, so that the axes stay the same. Click a row to follow it.

    Parameters
    ----------
    formula
        A formula with an intercept and at least two terms, such as "y ~ x + z". A model from
        `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    predictor
        The predictor to plot at first. It must be numeric, or have two levels. The default is the
        first such.
    held
        The term or terms to hold fixed at first. The default is all the others.

    Returns
    -------
    Explorer
        A widget with a list of predictors, a checkbox for each term to hold fixed, and a slider
        for the stage.

    Examples
    --------
    >>> cl.explore.holding_fixed("y ~ .", cl.load("cement"), predictor="x3", held="x1")
    Explorer: A scatter plot of y turns into an added-variable plot ...
    """
    design = design_of(formula, data, "explore.holding_fixed")
    fit = LinearFit(design)
    plottable = _plottable(design)
    terms = design.formula.terms
    if predictor is None:
        predictor = next(iter(plottable))
    predictor = arguments.one_of("predictor", predictor, list(plottable))
    initially_held = terms if held is None else design.terms("held", held)
    y_title = y_label(design)
    y_widest = widest_extent(design, design.y, terms)

    @cache
    def x_axis(term: Term) -> tuple[str, Limits]:
        column = design.places[term][0]
        title = design.names[column]
        if term.variables[0] not in design.factors:
            title = design.axis_label(term.variables[0])
        others = [other for other in terms if other != term]
        return title, widest_extent(design, design.X[:, column], others)

    @lru_cache(16)
    def regressions(
        term: Term, held: tuple[str, ...]
    ) -> tuple[AuxiliaryRegression, AuxiliaryRegression]:
        model = design.with_terms([term, *design.terms("held", held)])
        column = model.places[term][0]
        others = np.delete(model.X, column, axis=1)
        return regress_on(design, model.X[:, column], others), regress_on(design, design.y, others)

    def view(
        axes: list[Panel], predictor: str, held: tuple[str, ...], stage: float, row: int | None
    ) -> Readout:
        others = [name for name in held if name != predictor]
        x, y = regressions(plottable[predictor], tuple(others))
        x_title, x_widest = x_axis(plottable[predictor])
        x_limits = _limits(x_widest, x)
        y_limits = _limits(y_widest, y)
        y_share = min(stage, 1)
        x_share = max(stage - 1, 0)
        x_now = x.adjusted(x_share)
        y_now = y.adjusted(y_share)

        scatter, out_of_y, out_of_x = axes
        trailed = np.arange(design.n)
        if design.n > MAX_TRAILS:
            trailed = trailed[trailed == row]
        _draw_trails(scatter, x, y, x_now, y_now, trailed)
        _draw_rows(scatter, design, x_now, y_now, row)
        _draw_slope(scatter, x.values, y.values, fit.w, "raw", color=style.GREY, ls="--", lw=1.2)
        slope = _draw_slope(scatter, x_now, y_now, fit.w, "now")
        scatter.set_xlim(x_limits)
        scatter.set_ylim(y_limits)
        style.legend(scatter)
        style.label(scatter, x_title, y_title, "Click a point to follow it")

        _draw_rows(out_of_y, design, y.predicted, y_now, row)
        _draw_removal(out_of_y, y, y_share, y_limits)
        name = style.shorten(design.response, 14)
        style.label(out_of_y, f"predicted {name}", y_title, f"Stage 1: out of {name}")

        _draw_rows(out_of_x, design, x.predicted, x_now, row)
        _draw_removal(out_of_x, x, x_share, x_limits)
        name = style.shorten(predictor, 14)
        style.label(out_of_x, f"predicted {name}", x_title, f"Stage 2: out of {name}")

        spread = math.sqrt((fit.w @ (x_now - x.mean) ** 2) / (fit.w @ (x.values - x.mean) ** 2))
        return [
            Headline(_describe_stage(stage, design.response, predictor, others, slope)),
            f"The standard deviation of {predictor} is {percent(spread)} of its raw value.",
            "The lines and the standard deviation use the fit's weights." if fit.weighted else "",
        ]

    chosen = choice("predictor", list(plottable), predictor)
    checkboxes = Checkboxes("hold fixed", fit.terms, [term.label for term in initially_held])

    def hide_own_box(_: object = None) -> None:
        for name, box in checkboxes.boxes.items():
            box.layout.display = "none" if name == chosen.value else None

    hide_own_box()
    chosen.observe(hide_own_box, "value")
    controls = {
        "predictor": chosen,
        "held": checkboxes,
        "stage": slider("stage", 0.0, 2.0, 0.05, 0.0),
        "row": HiddenSetting(None),
    }
    about = f"A scatter plot of {design.response} turns into an added-variable plot in two stages."
    actions = {"Next stage": _next_stage}
    return Explorer(
        about, controls, view, panels=3, height=3, widths=[300, 190, 190], actions=actions
    )


def _plottable(design: Design) -> dict[str, Term]:
    """The predictors that have a single coefficient."""
    terms = {}
    for term, columns in design.places.items():
        if len(term.variables) == 1 and len(columns) == 1:
            terms[term.label] = term
    if not terms or len(design.places) < 2:
        raise CourseError(
            "explore.holding_fixed needs a numeric predictor to plot and another term to hold "
            f"fixed, as in y ~ x + z. {design.formula} does not have both."
        )
    return terms


def _limits(widest: Limits, variable: AuxiliaryRegression) -> Limits:
    return padded_limits([*widest, *variable.extent()])


def _draw_rows(panel: Panel, design: Design, x: Vector, y: Vector, row: int | None) -> None:
    """The rows, of which one may be marked in every panel."""
    style.dots(panel, x, y)
    panel.hover(design.index, click=lambda i: {"row": None if i == row else int(i)})
    if row is not None:
        style.dots(panel, [x[row]], [y[row]], color=style.ORANGE, marker="D", ms=7, alpha=1)


def _draw_removal(
    panel: Panel, variable: AuxiliaryRegression, share: float, limits: Limits
) -> None:
    """The line of a variable on its prediction, which tilts until it is level."""
    ends = [variable.predicted.argmin(), variable.predicted.argmax()]
    heights = variable.adjusted_prediction(share)[ends]
    style.curve(panel, variable.predicted[ends], heights, color=style.GREEN, lw=1.4)
    panel.set_xlim(limits)
    panel.set_ylim(limits)


def _draw_trails(
    panel: Panel,
    x: AuxiliaryRegression,
    y: AuxiliaryRegression,
    x_now: Vector,
    y_now: Vector,
    rows: Vector,
) -> None:
    """Each row's path so far: up or down, and then across."""
    gap = np.full(len(x_now), np.nan)
    across = np.column_stack([x.values, x.values, x_now, gap])[rows]
    up = np.column_stack([y.values, y_now, y_now, gap])[rows]
    style.curve(panel, across.ravel(), up.ravel(), color=style.GREY, lw=0.6, alpha=0.5)


def _draw_slope(
    panel: Panel, x: Vector, y: Vector, w: Vector, name: str, **properties: object
) -> float:
    """Draw the least-squares line, and return its slope."""
    centre = np.average(x, weights=w)
    height = np.average(y, weights=w)
    slope = np.sum(w * (x - centre) * (y - height)) / np.sum(w * (x - centre) ** 2)
    ends = np.array([x.min(), x.max()])
    style.curve(panel, ends, height + slope * (ends - centre), name, **properties)
    return float(slope)


def _describe_stage(
    stage: float, response: str, predictor: str, held: list[str], slope: float
) -> str:
    now = f"The slope is {number(slope, 3)}"
    if not held:
        return f"{now}. Nothing is held fixed, so nothing moves. Tick a term under hold fixed."
    others = listing(held)
    if stage == 0:
        return f"Stage 0: the raw data, with nothing taken out. {now}."
    if stage < 1:
        return f"Taking {others} out of {response}. {now}."
    if stage == 1:
        return f"Stage 1: {others} taken out of {response}, but not yet out of {predictor}. {now}."
    if stage < 2:
        return f"Taking {others} out of {predictor} too. {now}."
    model = f"{response} ~ {' + '.join([predictor, *held])}"
    return f"Stage 2: the added-variable plot. {now}, the coefficient of {predictor} in {model}."


def _next_stage(settings: Mapping[str, float]) -> Changes:
    return {"stage": (math.floor(settings["stage"]) + 1) % 3}
