"""The search behind the stepwise explorer, and its two panels."""

import math
from contextlib import suppress

import numpy as np

from ...core.errors import CourseError
from ...core.numbers import SMALLEST_P, number, p_phrase
from ...inference.candidates import LinearCandidates, TermSet
from ...plots import style
from ...selection.stepwise import Move, Rules, Selection
from ..engine.panel import Changes, Panel

ALPHAS = [0.01, 0.05, 0.1, 0.15, 0.25]


def _everything(models: LinearCandidates) -> TermSet:
    return frozenset(range(len(models.terms)))


def _can_start_from(models: LinearCandidates, model: TermSet) -> bool:
    with suppress(CourseError):
        return models.fit(model).df_resid >= 1
    return False


def search(models: LinearCandidates, direction: str, alpha: float) -> Selection:
    """As `cl.stepwise`, but all the searches share their fits."""
    start = _everything(models) if direction == "backward" else frozenset()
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


def sigma(models: LinearCandidates, model: TermSet) -> float:
    sse, df = models.sse_and_df(model)
    return math.sqrt(sse / df)


def highest_sigma(models: LinearCandidates) -> float:
    """The larger s of the two models from which a search can start."""
    highest = sigma(models, frozenset())
    if _can_start_from(models, _everything(models)):
        highest = max(highest, sigma(models, _everything(models)))
    return highest


def _length(p: float) -> float:
    """A bar grows by 1 each time that p is divided by 10."""
    return -math.log10(max(p, SMALLEST_P))


def _nearest_alpha(length: float, _: float) -> Changes:
    return {"alpha": min(ALPHAS, key=lambda alpha: abs(_length(alpha) - length))}


def _draw_bars(panel: Panel, moves: list[Move], name: str, colour: str, marker: str) -> None:
    if not moves:
        return
    lengths = [_length(move.p) for move in moves]
    rows = [move.term for move in moves]
    x = np.ravel([[0, length, np.nan] for length in lengths])
    style.curve(panel, x, np.repeat(rows, 3), color=colour, lw=4, solid_capstyle="butt")
    style.dots(panel, lengths, rows, name, color=colour, marker=marker, ms=8, alpha=1)


def draw_tests(panel: Panel, labels: list[str], moves: list[Move], alpha: float) -> None:
    """Each move's p-value. A term must pass the line to enter, and stay past it to remain."""
    entering = [move for move in moves if move.adds]
    leaving = [move for move in moves if not move.adds]
    _draw_bars(panel, leaving, "in the model", style.BLUE, "s")
    _draw_bars(panel, entering, "could enter", style.ORANGE, "o")
    longest = _length(0)
    for move in moves:
        text = f"F = {number(move.statistic, 3)}, {p_phrase(move.p)}"
        panel.text(longest + 0.2, move.term, text, va="center", size=8.5, color=style.INK)

    style.guide(panel, x=_length(alpha), color=style.INK, label=f"α = {alpha}")
    panel.handle("−log10 of α", _nearest_alpha, x=_length(alpha))
    panel.set_xticks(range(5), ["1", "0.1", "0.01", "0.001", "≤ 0.0001"])
    panel.set_xlim(-0.1, longest + 2.3)
    style.name_rows(panel, labels)
    style.legend(panel)
    title = "A term must pass the α line to enter or stay. Drag the line"
    style.label(panel, "p-value of the partial F test", "", title)


def draw_path(panel: Panel, actions: list[str], sigmas: list[float]) -> None:
    steps = np.arange(len(sigmas))
    style.curve(panel, steps, sigmas)
    style.dots(panel, steps, sigmas, color=style.RED, alpha=1)
    panel.hover(actions, click=lambda step: {"step": step})
    panel.locator_params("x", integer=True)
    style.label(panel, "step", "residual standard deviation, s", "Click a step to go back")
