"""Explorers for confounding and for sums of squares (chapters 1 to 3)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.errors import CourseError
from ..core.numbers import number
from ..core.tables import Table
from ..design.design import build
from ..inference.anova import anova
from ..inference.sums_of_squares import sums_of_squares
from ..linear.ols import LinearFit, ols
from ..plots import linear, style
from ..plots.data import draw_line
from .controls import Order, slider
from .shell import Explorer, Readout


def confounding(n: int = 120, seed: int = 3) -> Explorer:
    """Simulated children: set how closely height follows age, and how much each affects the score.

    score = 55 + a × (age - 9) + b × (height - 133) + noise, where a and b are the true effects.

    Parameters
    ----------
    n
        The number of children, from 12 to 5,000. They are aged 6, 8, 10 and 12.
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for the correlation and the two effects. It shows the slope of height,
        alone and adjusted for age.

    Examples
    --------
    >>> cl.explore.confounding()
    Explorer: Simulated maths scores against height, ...
    """
    rng = np.random.default_rng(arguments.whole("seed", seed))
    age = np.resize([6.0, 8.0, 10.0, 12.0], arguments.whole("n", n, 12, 5000))
    build_noise, luck = rng.standard_normal((2, n))
    z_age = (age - age.mean()) / age.std()

    def view(axes: list[Axes], link: float, age_effect: float, height_effect: float) -> Readout:
        height = 133 + 13 * (link * z_age + np.sqrt(1 - link**2) * build_noise)
        score = 55 + age_effect * (age - 9) + height_effect * (height - 133) + 6 * luck
        children = pd.DataFrame({"age": age, "height": height, "score": score})
        for i, years in enumerate(np.unique(age)):
            rows, look = age == years, style.group_style(i)
            style.dots(
                axes[0], height[rows], score[rows], f"age {years:g}", ms=4, alpha=0.6, **look
            )
            draw_line(axes[0], height[rows], score[rows], color=look["color"])
        draw_line(axes[0], height, score, "all ages", color=style.INK, ls="--")
        axes[0].set(xlim=(90, 195), ylim=(0, 110))
        style.legend(axes[0], loc="center right")
        style.label(axes[0], "height (cm)", "maths score", "Simulated children")
        fits = {"alone": "score ~ height", "adjusted": "score ~ height + age"}
        rows = {name: ols(f, children).coefficients.loc["height"] for name, f in fits.items()}
        table = Table(rows).T.drop(columns="statistic")
        style.guide(axes[1], x=height_effect, color=style.RED, label="the true effect")
        linear.draw_intervals(axes[1], table)
        style.name_rows(axes[1], list(fits))
        axes[1].set_xlim(-2, 2)
        style.legend(axes[1], loc="center left")
        style.label(axes[1], "points per cm, with 95% interval", "", "The slope of height")
        return [table.described(f"The slope of height. The truth is {number(height_effect)}.")]

    controls = {
        "link": slider("correlation of height and age", -0.95, 0.95, 0.05, 0.85),
        "age_effect": slider("true points per year", -8.0, 8.0, 0.5, 6.0),
        "height_effect": slider("true points per cm", -1.0, 1.0, 0.05, 0.0),
    }
    about = "Simulated maths scores against height, and the slope with and without age."
    return Explorer(about, controls, view)


def shift(formula: str, data: pd.DataFrame) -> Explorer:
    """Add a constant to the response, or rescale it, and see which sums of squares move.

    The uncorrected total splits as Σy² = nȳ² + SSR + SSE. Adding a constant leaves SSR and SSE
    alone, and multiplying by c multiplies every part by c².

    Parameters
    ----------
    formula
        A formula with an intercept, such as "y ~ x".
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with sliders for the constant and the multiplier.

    Examples
    --------
    >>> cl.explore.shift("personal ~ home", cl.load("ozone"))
    Explorer: Shift or rescale personal ...
    """
    original = LinearFit(build(formula, data))
    design, start = original.design, sums_of_squares(original)
    step = float(f"{max(abs(original.mean), original.y.std()) / 20:.0e}")

    def measures(fit: LinearFit) -> list[float]:
        return [
            fit.r2,
            fit.r2_adj,
            fit.r2_uncorrected,
            fit.f,
            anova(fit, "uncorrected")["f"].iloc[0],
        ]

    def view(axes: list[Axes], add: float, times: float) -> Readout:
        y = times * original.y + add
        fit = LinearFit(replace(design, values=design.values | {design.formula.response: y}))
        sums = sums_of_squares(fit)
        style.guide(axes[0], 0, color=style.INK, ls="-")
        style.guide(axes[0], fit.mean, label="mean")
        style.dots(axes[0], np.arange(fit.n), y)
        style.legend(axes[0], loc="upper right")
        style.label(axes[0], "row", f"{number(times)} × {design.response} {add:+g}")
        colours = {"intercept": style.ORANGE, "regression": style.BLUE, "error": style.PALE}
        bars = {
            name: dict(zip(colours, table["ss"].iloc[[0, 2, 3]]))
            for name, table in [("original", start), ("now", sums)]
        }
        linear.draw_stacks(axes[1], bars, colours)
        axes[1].locator_params("x", nbins=4)
        style.label(axes[1], "uncorrected total sum of squares")
        names = ["R²", "adjusted R²", "uncorrected R²", "F", "uncorrected F"]
        tables = [
            Table({"original": start["ss"], "now": sums["ss"]}),
            Table({"original": measures(original), "now": measures(fit)}, names),
        ]
        return [t.assign(moved=~np.isclose(t["original"], t["now"], 1e-8, 0, True)) for t in tables]

    controls = {
        "add": slider("add", -60 * step, 60 * step, step, 0.0),
        "times": slider("multiply by", 0.25, 3.0, 0.25, 1.0),
    }
    about = f"Shift or rescale {design.response} and see the three parts of its sum of squares."
    return Explorer(about, controls, view)


def ordering(formula: str, data: pd.DataFrame) -> Explorer:
    """Reorder the terms over a stacked bar of the total sum of squares.

    A term's sequential sum of squares is the fall in SSE when it joins the terms before it.

    Parameters
    ----------
    formula
        A formula with 2 to 8 terms. An interaction must enter after the terms it is made of.
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with a list for each place in the order. It shows the sequential ANOVA table and
        the coefficients.

    Examples
    --------
    >>> cl.explore.ordering("bodyfat ~ .", cl.load("body_fat"))
    Explorer: Reorder the predictors of bodyfat ...
    """
    whole = LinearFit(build(formula, data))
    design, colours = whole.design, linear.term_colours(whole.terms)
    if not 2 <= len(whole.terms) <= 8:
        raise CourseError(
            f"Reordering needs 2 to 8 terms, and {whole.formula} has {len(whole.terms)}."
        )

    def view(axes: list[Axes], order: tuple[str, ...]) -> Readout:
        terms = design.terms("order", order)
        for i, term in enumerate(terms):
            if late := [other.label for other in terms[i:] if term.contains(other)]:
                raise CourseError(f"{term.label} is built from {late[0]}, so it must enter later.")
        fit = LinearFit(design.with_terms(terms))
        table = anova(fit, 1)
        bars = {
            name: dict(zip([*each.terms, "(error)"], anova(each, 1)["ss"]))
            for name, each in [("as written", whole), ("your order", fit)]
        }
        linear.draw_stacks(axes[0], bars, colours)
        style.label(axes[0], f"sum of squares of {design.response}")
        return [table, fit.coefficients[["estimate", "se", "p"]].described("Coefficients")]

    about = f"Reorder the predictors of {design.response} and see the sum of squares each one gets."
    return Explorer(about, {"order": Order(whole.terms)}, view, 1, 2.2, 0.1)
