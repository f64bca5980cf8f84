"""Forward, backward and stepwise selection, one step at a time (chapter 5)."""

import math
from contextlib import suppress
from functools import cache

import numpy as np

from ...core.arguments import Data
from ...core.errors import CourseError
from ...core.numbers import SMALLEST_P, number, p_phrase
from ...inference.candidates import LinearCandidates, TermSet
from ...linear.base import Model
from ...linear.ols import design_of
from ...plots import style
from ...selection.stepwise import Move, Rules, Selection
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel

ALPHAS = [0.01, 0.05, 0.1, 0.15, 0.25]


def stepwise(formula: Model, data: Data | None = None) -> Explorer:
    """Step through forward, backward and stepwise selection, and see each decision being made.

    Each candidate is judged by the p-value of its partial F test. The same α is the limit for
    entering and for staying.

    Parameters
    ----------
    formula
        A formula with an intercept and all the candidate terms. A model from `cl.ols` will do
        instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget with lists for the method and α, and a slider for the step. The line for α can
        be dragged.

    Examples
    --------
    >>> cl.explore.stepwise("y ~ .", cl.load("cement"))
    Explorer: Each candidate's partial F ...
    """
    design = design_of(formula, data, "explore.stepwise")
    models = LinearCandidates(design)
    labels = [style.shorten(term.label, 19) for term in models.terms]
    max_sigma = _largest_starting_sigma(models)

    @cache
    def cached_search(direction: str, alpha: float) -> Selection:
        return _search(models, direction, alpha)

    def view(axes: list[Panel], direction: str, alpha: float, step: int) -> Readout:
        selection = cached_search(direction, alpha)
        step = min(step, len(selection.path))
        taken = selection.path[:step]
        visited = [selection.rules.start, *(move.after for move in taken)]
        actions = ["start", *map(selection.action, taken)]
        sigmas = [_sigma(models, model) for model in visited]

        _draw_tests(axes[0], labels, selection.options[step], alpha)
        _draw_path(axes[1], actions, sigmas)
        axes[1].set_xlim(-0.4, max(len(labels) + 2, len(selection.path)) + 0.4)
        axes[1].set_ylim(0, 1.1 * max(max_sigma, *sigmas))

        now = design.formula.with_terms(models.terms_of(visited[-1]))
        next_step = "The search stops here."
        if step < len(selection.path):
            next_step = f"Next: {selection.action(selection.path[step])}."
        return [
            Headline(f"Now: {now}. {next_step}"),
            f"So far: {', '.join(actions)}. s = {number(sigmas[-1])}.",
        ]

    methods = {"stepwise": "both", "forward": "forward", "backward": "backward"}
    method = choice("method", methods)
    limit = choice("α", ALPHAS, 0.1)
    steps = slider("step", 0, 1, 1, 0)

    def fit_slider_to_path(_: object = None) -> None:
        try:
            length = len(cached_search(method.value, limit.value).path)
        except CourseError:
            length = 0  # the view gives the reason
        steps.max = max(length, 1)  # a slider needs two ends
        steps.disabled = length == 0

    fit_slider_to_path()
    method.observe(fit_slider_to_path, "value")
    limit.observe(fit_slider_to_path, "value")
    return Explorer(
        "Each candidate's partial F test at one step of a search, and the path so far.",
        {"direction": method, "alpha": limit, "step": steps},
        view,
        height=max(2.6, 0.6 + 0.17 * len(labels)),
        widths=[440, 220],
        margins={0: {"left": 16 + 5.5 * max(map(len, labels))}},
    )


def _all_terms(models: LinearCandidates) -> TermSet:
    return frozenset(range(len(models.terms)))


def _can_start_from(models: LinearCandidates, model: TermSet) -> bool:
    with suppress(CourseError):
        return models.fit(model).df_resid >= 1
    return False


def _search(models: LinearCandidates, direction: str, alpha: float) -> Selection:
    """As `cl.stepwise`, but all the searches share their fits."""
    start = _all_terms(models) if direction == "backward" else frozenset()
    if not _can_start_from(models, start):
        raise CourseError(
            "Backward elimination starts from every term, and here there are too few rows for "
            "that, or some terms repeat others. Choose the method forward or stepwise."
        )
    rules = Rules(
        direction=direction,
        criterion="p",
        enter=alpha,
        stay=alpha,
        forced=frozenset(),
        start=start,
        together=False,
    )
    return Selection(models, rules)


def _sigma(models: LinearCandidates, model: TermSet) -> float:
    sse, df = models.sse_and_df(model)
    return math.sqrt(sse / df)


def _largest_starting_sigma(models: LinearCandidates) -> float:
    """The larger s of the two models from which a search can start."""
    highest = _sigma(models, frozenset())
    if _can_start_from(models, _all_terms(models)):
        highest = max(highest, _sigma(models, _all_terms(models)))
    return highest


def _bar_length(p: float) -> float:
    """A bar grows by 1 each time that p is divided by 10."""
    return -math.log10(max(p, SMALLEST_P))


def _nearest_alpha(length: float, _: float) -> Changes:
    return {"alpha": min(ALPHAS, key=lambda alpha: abs(_bar_length(alpha) - length))}


def _draw_bars(panel: Panel, moves: list[Move], name: str, colour: str, marker: str) -> None:
    if not moves:
        return
    lengths = [_bar_length(move.p) for move in moves]
    rows = [move.term for move in moves]
    x = np.ravel([[0, length, np.nan] for length in lengths])
    style.curve(panel, x, np.repeat(rows, 3), color=colour, lw=4, solid_capstyle="butt")
    style.dots(panel, lengths, rows, name, color=colour, marker=marker, ms=8, alpha=1)


def _draw_tests(panel: Panel, labels: list[str], moves: list[Move], alpha: float) -> None:
    """Each move's p-value. A term must pass the line to enter, and stay past it to remain."""
    entering = [move for move in moves if move.adds]
    leaving = [move for move in moves if not move.adds]
    _draw_bars(panel, leaving, "in the model", style.BLUE, "s")
    _draw_bars(panel, entering, "could enter", style.ORANGE, "o")
    longest = _bar_length(0)
    for move in moves:
        text = f"F = {number(move.statistic, 3)}, {p_phrase(move.p)}"
        panel.text(longest + 0.2, move.term, text, va="center", size=8.5, color=style.INK)

    style.guide(panel, x=_bar_length(alpha), color=style.INK, label=f"α = {alpha}")
    panel.handle("−log10 of α", _nearest_alpha, x=_bar_length(alpha))
    panel.set_xticks(range(5), ["1", "0.1", "0.01", "0.001", "≤ 0.0001"])
    panel.set_xlim(-0.1, longest + 2.3)
    style.name_rows(panel, labels)
    style.legend(panel)
    title = "A term must pass the α line to enter or stay. Drag the line"
    style.label(panel, "p-value of the partial F test", "", title)


def _draw_path(panel: Panel, actions: list[str], sigmas: list[float]) -> None:
    steps = np.arange(len(sigmas))
    style.curve(panel, steps, sigmas)
    style.dots(panel, steps, sigmas, color=style.RED, alpha=1)
    panel.hover(actions, click=lambda step: {"step": step})
    panel.locator_params("x", integer=True)
    style.label(panel, "step", "residual standard deviation, s", "Click a step to go back")
