"""Tick terms in and out of a model (chapter 1)."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import CourseError, listing
from ..core.numbers import fixed, number
from ..core.tables import Table
from ..design.design import Design, build
from ..explain.ols import headline, right_side
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import outcomes
from ..inference.anova import anova
from ..linear.base import Fit, is_slope
from ..linear.ols import LinearFit
from ..linear.submodels import submodel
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
    return submodel(design, [term for term in design.formula.terms if term.label in ticked])


def what_changed(old: Any, new: Any) -> str:
    """Which terms came and went, and what that did to the fit."""
    added = listing(term for term in new.terms if term not in old.terms)
    removed = listing(term for term in old.terms if term not in new.terms)
    moves = [f"Added {added}."] * bool(added) + [f"Removed {removed}."] * bool(removed)
    if not isinstance(new, LinearFit):
        return " ".join(
            [
                *moves,
                f"The deviance went from {fixed(old.deviance, 2)} to {fixed(new.deviance, 2)}.",
            ]
        )
    if old.spans_intercept and new.spans_intercept:
        moves.append(f"R² went from {fixed(old.r2, 4)} to {fixed(new.r2, 4)}.")
    return " ".join([*moves, f"s went from {number(old.sigma)} to {number(new.sigma)}."])


def coefficient_table(fit: Any, old: Any) -> Table:
    """The coefficients, beside their values before the last change."""
    table = fit.coefficients[["estimate", "se", "statistic", "p"]]
    if old is not None:
        table.insert(1, "was", old.coef.reindex(table.index))
    return table.described("Coefficients")


def draw_slopes(ax: Axes, candidates: list[str], fit: Any, old: Any) -> None:
    """Every candidate keeps its row, so that the eye can follow it."""
    names = [name for name in dict.fromkeys([*candidates, *fit.names]) if is_slope(name)]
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


def draw_checks(axes: list[Axes], fit: Any) -> None:
    """Observed against fitted, and residuals against fitted, in the form that suits the model."""
    if isinstance(fit, LinearFit):
        linear.draw_observed(axes[0], fit)
        linear.draw_residuals(axes[1], fit)
        return
    if isinstance(fit, GeneralizedFit) and fit.levels is None:
        style.dots(axes[0], fit.mu, fit.y)
        ends = [fit.y.min(), fit.y.max()]
    else:  # single outcomes are 0 or 1, so pool cases of similar probability
        observed, P, names = outcomes(fit, "the explorer")
        cases, ends = observed.sum(axis=1), [0, 1]
        for k in range(len(names) == 2, len(names)):
            place = np.unique((P[:, k] * 10).round(9) // 1, return_inverse=True)[1]
            n, wins, expected = (
                np.bincount(place, x) for x in (cases, observed[:, k], cases * P[:, k])
            )
            style.dots(axes[0], expected / n, wins / n, **style.group_style(k * (len(names) > 2)))
    style.curve(axes[0], ends, ends, color=style.GREY, lw=0.9, ls="--")
    style.label(axes[0], "fitted", "observed", "Observed against fitted")
    if isinstance(fit, GeneralizedFit):
        style.guide(axes[1], 0)
        style.dots(axes[1], fit.mu, fit.e_deviance)
        style.label(axes[1], "fitted", "deviance residual", "Residuals against fitted")
    else:
        axes[1].hist(
            P[observed > 0], 10, range=(0, 1), weights=observed[observed > 0], color=style.BLUE
        )
        style.label(axes[1], "probability given to the outcome", "cases", "Further right is better")


def _readout(fit: Any, old: Any) -> Readout:
    change, notes = (
        what_changed(old, fit) if old else "",
        [*fit.design.coding_notes(), *fit.design.notes],
    )
    tests: Any
    if isinstance(fit, LinearFit):
        top = [
            f"fitted {fit.design.response} = {right_side(fit.names, fit.b)}",
            headline(fit),
        ]
        tests = anova(fit, "overall" if fit.spans_intercept else "uncorrected")
    else:
        top, tests = [fit.headline(), fit.trouble], anova(fit) if fit.terms else ""
        if isinstance(fit, GeneralizedFit):
            left = f"{fit.link.name} of {'P' if fit.family.high == 1 else 'mean'}({fit.event})"
            top.insert(0, f"{left} = {right_side(fit.names, fit.b)}")
    return [*top, change, coefficient_table(fit, old), tests, " ".join(notes)]


def variables(formula: Any, data: Any = None, start: Any = None, weights: Any = None) -> Explorer:
    """Tick terms in and out, and watch the equation, the tables and the plots follow.

    Every model uses the same rows.

    Parameters
    ----------
    formula
        A formula with 1 to 40 terms, to be fitted by least squares. A model from `cl.ols`,
        `cl.glm`, `cl.multinomial` or `cl.ordinal` will do instead.
    data
        A table that holds the formula's columns. It is not used if you give a fit.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.
    weights
        A weight for each row: a column's name, an expression, or the numbers. It is not used if you
        give a fit, which keeps its own.

    Returns
    -------
    Explorer
        A widget with a box for each term. It shows the slopes before and after the last change, and
        two checks of the fit.

    Examples
    --------
    >>> cl.explore.variables("y ~ x1 + x2 + x3 + x4", cl.load("cement"))
    Explorer: Tick the predictors of y ...
    """
    if isinstance(formula, LinearFit | GeneralizedFit | CategoricalFit):
        design, refit, names = formula.design, formula.refit, formula.names
    elif isinstance(formula, Fit):
        raise CourseError(
            "This explorer takes a fit from cl.ols, cl.glm, cl.multinomial or cl.ordinal."
        )
    else:
        design = build(formula, data, weights=weights)
        refit, names = LinearFit(design.with_terms([])).refit, design.names

    @lru_cache(maxsize=4)
    def fitted(terms: tuple[str, ...]) -> Any:
        return refit(ticked_design(design, terms))

    def view(axes: list[Axes], terms: tuple[str, ...], before: Any = None) -> Readout:
        fit, old = fitted(terms), None
        if before:
            with suppress(CourseError):
                old = fitted(before["terms"])
        draw_slopes(axes[0], names, fit, old)
        draw_checks(axes[1:], fit)
        return _readout(fit, old)

    about = (
        f"Tick the predictors of {design.response} to see the slopes, the fit and the residuals."
    )
    controls, height = {"terms": term_boxes(design, start)}, min(7, max(3, 1 + 0.19 * len(names)))
    return Explorer(about, controls, view, 3, height, label_margin(names or [""]), remember=True)
