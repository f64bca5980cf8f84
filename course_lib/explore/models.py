"""Tick terms in and out of a model (chapter 1)."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.errors import CourseError, listing
from ..core.numbers import fixed, number
from ..core.tables import Table
from ..design.design import Design, build
from ..linear.anova import anova
from ..linear.describe import headline, right_side
from ..linear.ols import LinearFit
from ..plots import linear, style
from .controls import Ticks
from .shell import Explorer, Readout

MOST_BOXES = 40


def term_boxes(design: Design, start: Any) -> Ticks:
    """A checkbox for each term. Unless told otherwise, only the first is ticked."""
    labels = [term.label for term in design.formula.terms]
    if not 1 <= len(labels) <= MOST_BOXES:
        raise CourseError(
            f"The formula must have 1 to {MOST_BOXES} terms to tick, not {len(labels)}."
        )
    ticked = labels[:1] if start is None else [term.label for term in design.terms("start", start)]
    return Ticks("In the model:", labels, ticked)


def ticked_design(design: Design, ticked: tuple[str, ...]) -> Design:
    return design.with_terms(term for term in design.formula.terms if term.label in ticked)


def what_changed(old: Any, new: Any) -> str:
    """Which terms came and went, and what that did to the fit."""
    added = listing(term for term in new.terms if term not in old.terms)
    removed = listing(term for term in old.terms if term not in new.terms)
    moves = [f"Added {added}."] * bool(added) + [f"Removed {removed}."] * bool(removed)
    if old.spans_intercept and new.spans_intercept:
        moves.append(f"R² went from {fixed(old.r2, 4)} to {fixed(new.r2, 4)}.")
    return " ".join([*moves, f"s went from {number(old.sigma)} to {number(new.sigma)}."])


def coefficient_table(fit: Any, old: Any) -> Table:
    """The coefficients, beside their values before the last change."""
    table = fit.coefficients[["estimate", "se", "statistic", "p"]]
    if old is not None:
        table.insert(1, "was", old.coef.reindex(table.index))
    return table.described("Coefficients")


def draw_slopes(ax: Axes, design: Design, fit: Any, old: Any) -> None:
    """Every candidate keeps its row, so that the eye can follow it."""
    names = [name for name in dict.fromkeys([*design.names, *fit._names]) if name != "Intercept"]
    style.guide(ax, x=0)
    if old is not None:
        linear.draw_intervals(ax, old.coefficients.reindex(names), 0.2, color="#aaaaaa", marker="s")
    linear.draw_intervals(ax, fit.coefficients.reindex(names))
    style.name_rows(ax, [style.shorten(name, 19) for name in names])
    style.label(
        ax, "estimate and 95% interval", "", "Slopes" + " (grey: before)" * (old is not None)
    )


def label_margin(names: list[str]) -> float:
    """Enough room on the left for the longest name."""
    return float(np.clip(0.025 + 0.0078 * max(map(len, names)), 0.07, 0.175))


def variables(formula: str, data: pd.DataFrame, start: Any = None, weights: Any = None) -> Explorer:
    """Tick terms in and out, and watch the equation, the tables and the plots follow.

    `start` lists the terms ticked at first. Every model uses the same rows.

    >>> cl.explore.variables("y ~ x1 + x2 + x3 + x4", cl.load("cement"))
    Explorer: Tick the predictors of y ...
    """
    design = build(formula, data, weights=weights)
    design.y  # noqa: B018  a response of categories is refused now, not on every tick

    def view(axes: list[Axes], terms: tuple[str, ...], before: Any = None) -> Readout:
        fit, old = LinearFit(ticked_design(design, terms)), None
        if before:
            with suppress(CourseError):
                old = LinearFit(ticked_design(design, before["terms"]))
        draw_slopes(axes[0], design, fit, old)
        linear.draw_observed(axes[1], fit)
        linear.draw_residuals(axes[2], fit)
        return [
            f"fitted {design.response} = {right_side(fit._names, fit._estimates)}",
            headline(fit),
            what_changed(old, fit) if old else "",
            coefficient_table(fit, old),
            anova(fit, "overall" if fit.spans_intercept else "uncorrected"),
            " ".join([*fit.design.coding_notes(), *design.notes]),
        ]

    about = (
        f"Tick the predictors of {design.response} to see the slopes, the fit and the residuals."
    )
    controls = {"terms": term_boxes(design, start)}
    return Explorer(about, controls, view, 3, 3.0, label_margin(design.names), remember=True)
