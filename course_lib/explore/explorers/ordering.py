"""Sequential sums of squares in any order (chapter 3)."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd

from ...core.arguments import Names
from ...core.errors import CourseError, listing
from ...core.numbers import number
from ...core.tables import Table
from ...design.design import Design, build
from ...design.formula import Term
from ...inference.candidates import LinearCandidates
from ...inference.nested import ExtraSumOfSquares
from ...linear.ols import LinearFit
from ...plots import style
from ...plots.linear import term_colours
from ..engine.controls import Order, reveal
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..shared.stacked_bars import HALF_WIDTH, add_legend_colours, draw_stacked_bar

# The colour of a number written on a piece. Those in the dict follow the notebook's theme.
TEXT_COLOURS = {style.BLUE: "white", style.INK: "white", style.GREY: "white", style.PALE: style.INK}
DARK = "#111111"


def ordering(formula: str, data: pd.DataFrame, start: Names | None = None) -> Explorer:
    """Reorder the terms over a stacked bar of the total sum of squares.

    A term's sequential sum of squares is the fall in SSE when it joins the terms before it.

    Parameters
    ----------
    formula
        A formula with 2 to 8 terms. An interaction must enter after the terms it is made of.
    data
        A table that holds the formula's columns.
    start
        The order of the lower bar at first, and after Reset. Terms that it does not name follow in
        the order of the formula.

    Returns
    -------
    Explorer
        A widget with a list for each place in the order, and pieces that can be dragged. It shows
        the sequential ANOVA table and the coefficients. Reveal gives the most that each term can get.

    Examples
    --------
    >>> cl.explore.ordering("bodyfat ~ .", cl.load("body_fat"), start=["midarm", "thigh"])
    Explorer: Reorder the predictors of bodyfat ...
    """
    fit = LinearFit(build(formula, data))
    if not 2 <= len(fit.terms) <= 8:
        raise CourseError(f"Reordering needs 2 to 8 terms, and {fit.formula} has {len(fit.terms)}.")
    response = fit.design.response
    sequential = _SequentialSums(fit)
    colours = term_colours(fit.terms)
    written = [extra.ss for extra in sequential.sequential_ss(sequential.terms)] + [fit.sse]
    coefficients = fit.coefficients[["estimate", "se", "p"]].described("Coefficients")

    @cache
    def largest_sums() -> str:
        return f"The most that each can get: {'; '.join(map(sequential.describe_largest, sequential.terms))}."

    def draw_written(panel: Panel) -> None:
        _draw_bar(panel, 0, written, list(colours.values()))
        add_legend_colours(panel, colours)

    def view(axes: list[Panel], order: tuple[str, ...], answer: bool) -> Readout:
        terms = fit.design.terms("order", order)
        if violation := _hierarchy_violation(terms):
            interaction, part = violation
            raise CourseError(
                f"{interaction.label} is built from {part.label}, so it must enter later. "
                "Swap them under Order of entry."
            )
        labels = [term.label for term in terms]
        extras = sequential.sequential_ss(terms)
        sums = [extra.ss for extra in extras]

        panel = axes[0]
        panel.backdrop(lambda: draw_written(panel))
        _draw_bar(panel, 1, [*sums, fit.sse], [colours[name] for name in [*labels, "(error)"]])
        for term in sequential.terms:  # always in one order, so that a drag stays with its term
            drag = partial(sequential.dragged, term, terms)
            panel.handle(
                term.label, drag, sequential.middle(term, terms), 1 + HALF_WIDTH, along="x"
            )
        style.name_rows(panel, ["as written", "your order"])
        panel.set_xlim(0, sum(written) or 1)
        style.legend(panel)
        title = "Drag a piece by its ring to move it earlier or later"
        style.label(panel, f"sum of squares of {response}", "", title)

        shares = [f"{label} {number(ss)}" for label, ss in zip(labels, sums)]
        return [
            _anova(fit, labels, extras),
            coefficients,
            Headline(", then ".join(shares)),
            Headline(largest_sums() if answer else ""),
        ]

    entry = Order(fit.terms)
    entry.value = _first_order(fit.design, start)
    controls = {"order": entry, "answer": reveal()}
    about = f"Reorder the predictors of {response} and see the sum of squares each one gets."
    return Explorer(about, controls, view, panels=1, height=1.7, left=0.1, widths=[600])


def _hierarchy_violation(terms: Sequence[Term]) -> tuple[Term, Term] | None:
    """An interaction that comes before one of its parts, and that part."""
    for i, term in enumerate(terms):
        for later in terms[i:]:
            if term.contains(later):
                return term, later
    return None


def _first_order(design: Design, start: Names | None) -> tuple[str, ...]:
    """The terms named in `start`, and then the rest as they were written."""
    first = design.terms("start", start)
    rest = [term for term in design.formula.terms if term not in first]
    terms = first + rest
    if violation := _hierarchy_violation(terms):
        interaction, part = violation
        raise CourseError(
            f"{interaction.label} is built from {part.label}, so start must name {part.label} before it."
        )
    return tuple(term.label for term in terms)


class _SequentialSums:
    """Each term's sequential sum of squares, in any order. No sub-model is fitted twice."""

    def __init__(self, fit: LinearFit) -> None:
        self.fit = fit
        self.terms = list(fit.design.formula.terms)
        self.models = LinearCandidates(fit.design)

    def extra_ss(self, term: Term, given: Sequence[Term]) -> ExtraSumOfSquares:
        return self.models.extra_ss(list(given), [term], error_from=self.fit)

    def sequential_ss(self, terms: Sequence[Term]) -> list[ExtraSumOfSquares]:
        return [self.extra_ss(term, terms[:i]) for i, term in enumerate(terms)]

    def middle(self, term: Term, terms: Sequence[Term]) -> float:
        """Where the middle of this term's piece lies along the bar."""
        sums = [extra.ss for extra in self.sequential_ss(terms[: terms.index(term) + 1])]
        return sum(sums) - sums[-1] / 2

    def dragged(self, term: Term, terms: Sequence[Term], x: float, _: float) -> Changes:
        """Move one term to the place that brings its piece nearest to x."""
        others = [other for other in terms if other != term]
        orders = [[*others[:i], term, *others[i:]] for i in range(len(terms))]
        allowed = [order for order in orders if not _hierarchy_violation(order)]
        nearest = min(allowed, key=lambda order: abs(self.middle(term, order) - x))
        return {"order": tuple(each.label for each in nearest)}

    def describe_largest(self, term: Term) -> str:
        """This term's largest sequential sum of squares, and which terms come before it."""
        others = [other for other in self.terms if other != term]
        others.sort(key=lambda other: len(other.variables))
        sums = {}
        for size in range(len(self.terms)):
            for given in combinations(others, size):
                rest = [other for other in others if other not in given]
                if not _hierarchy_violation([*given, term, *rest]):
                    sums[given] = self.extra_ss(term, given).ss
        most = max(sums.values())
        best = next(given for given, ss in sums.items() if math.isclose(ss, most))
        place = f"after {listing([other.label for other in best])}" if best else "first"
        return f"{term.label} {number(most)} ({place})"


def _anova(fit: LinearFit, order: Sequence[str], extras: Sequence[ExtraSumOfSquares]) -> Table:
    rows = []
    for extra in extras:
        test = extra.test
        ms = extra.ss / extra.df if extra.df else math.nan
        rows.append((extra.df, extra.ss, ms, test.statistic, test.p))
    rows.append((fit.df_resid, fit.sse, fit.mse, math.nan, math.nan))
    table = Table(rows, [*order, "Error"], ["df", "ss", "ms", "f", "p"])
    return table.described("Sequential sums of squares")


def _draw_bar(panel: Panel, row: int, sums: Sequence[float], colours: Sequence[str]) -> None:
    """A stacked bar, with the values written on the pieces that have room."""
    draw_stacked_bar(panel, row, sums, colours)
    for size, end, colour in zip(sums, np.cumsum(sums), colours):
        text = number(size)
        if size > 0.011 * len(text) * sum(sums):
            text_colour = TEXT_COLOURS.get(colour, DARK)
            panel.text(
                end - size / 2, row, text, ha="center", va="center", size=8.5, color=text_colour
            )
