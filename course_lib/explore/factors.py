"""Explorers for ANOVA (chapter 11)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.errors import CourseError
from ..core.tables import Table
from ..design.design import build
from ..explain.ols import headline
from ..inference.anova import anova
from ..linear.ols import LinearFit, ols
from ..plots import style
from ..plots.groups import draw_interaction, draw_strips
from .controls import choice, slider
from .shell import Explorer, Readout

CELLS = [("a1", "b1"), ("a1", "b2"), ("a2", "b1"), ("a2", "b2")]


def cells() -> Explorer:
    """Set the means and sizes of a constructed two-by-two layout, and compare types I, II and III.

    The model is y ~ A * B. Type I adjusts each term for those before it, type II for all that do
    not contain it, and type III for all the others.

    Returns
    -------
    Explorer
        A widget with sliders for the mean and the number of rows in each of the four cells.

    Examples
    --------
    >>> cl.explore.cells()
    Explorer: An interaction plot for constructed data, ...
    """

    def view(axes: list[Axes], **settings: float) -> Readout:
        rows = []
        for a, b in CELLS:
            n, mean = int(settings[f"n_{a}{b}"]), settings[f"mean_{a}{b}"]
            scatter = (
                np.linspace(-3, 3, n) if n > 1 else np.zeros(n)
            )  # leaves the mean exactly as set
            rows += [(a, b, mean + e) for e in scatter]
        fit = ols("y ~ A * B", pd.DataFrame(rows, columns=["A", "B", "y"]))
        draw_interaction(axes[0], fit.design, "B", "A")
        axes[0].set_ylim(-1, 21)
        tables = {f"type {name}": anova(fit, name).iloc[:3] for name in ("I", "II", "III")}
        for i, (name, table) in enumerate(tables.items()):
            axes[1].bar(
                np.arange(3) + 0.27 * (i - 1), table["ss"], 0.25, color=style.COLOURS[i], label=name
            )
        style.name_columns(axes[1], fit.terms)
        style.legend(axes[1])
        style.label(axes[1], "term", "sum of squares")
        return [
            Table({name: table[column] for name, table in tables.items()}).described(title)
            for column, title in [("ss", "Sums of squares"), ("f", "F")]
        ]

    controls = {}
    for (a, b), mean in zip(CELLS, (6, 12, 6, 12)):
        controls[f"mean_{a}{b}"] = slider(f"mean of {a} {b}", 0, 20, 1, mean)
        controls[f"n_{a}{b}"] = slider(f"rows in {a} {b}", 0, 30, 1, 10)
    return Explorer(
        "An interaction plot for constructed data, and its three types of sums.", controls, view
    )


def coding(formula: str, data: Any) -> Explorer:
    """Switch a one-way model's coding, and see what each coefficient measures.

    With indicators, a coefficient is a group's mean less the reference group's. With effects, it is
    a group's mean less the average of the group means. With cell means, it is the mean itself.

    Parameters
    ----------
    formula
        A formula with one factor and nothing else, such as "y ~ g".
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with lists for the coding and for the level that has no column.

    Examples
    --------
    >>> cl.explore.coding("weight ~ feed", cl.load("chicks"))
    Explorer: The group means of weight, ...
    """
    design = build(formula, data)
    if (
        len(design.formula.terms) != 1
        or list(design.factors) != design.formula.predictors[:1]
        or len(design.factors) > 1
    ):
        raise CourseError('This explorer takes one factor, as in "y ~ g".')
    ((variable, factor),) = design.factors.items()
    levels, terms = list(factor.levels), design.formula.terms

    def view(axes: list[Axes], scheme: str, omitted: str) -> Readout:
        coded = replace(factor, left_out=levels.index(omitted), effect=scheme == "effect")
        shape = replace(design.formula, intercept=scheme != "means")
        fit = LinearFit(
            replace(design, formula=shape, values=design.values | {variable: coded}).with_terms(
                terms
            )
        )
        base = fit.b[0] if shape.intercept else 0.0
        matrix, named = coded.coding(full=not shape.intercept)
        means = base + matrix @ fit.b[shape.intercept :]
        draw_strips(axes[0], design.y, pd.Categorical.from_codes(factor.codes, levels))
        style.guide(
            axes[0], base, color=style.INK, label="intercept" if shape.intercept else "zero"
        )
        own = [levels.index(level) for level in named]
        axes[0].vlines(
            np.add(own, 0.25), base, means[own], color=style.RED, lw=3, label="coefficient"
        )
        axes[0].hlines(
            means, np.arange(len(levels)) - 0.3, np.arange(len(levels)) + 0.3, color=style.INK
        )
        style.legend(axes[0], loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)
        style.label(axes[0], variable.label, design.axis_label(design.formula.response))
        columns = Table(matrix, levels, [style.shorten(level, 9) for level in named])
        return [
            headline(fit),
            fit.coefficients[["estimate", "p"]],
            columns.described("Each group's row of X"),
        ]

    schemes = {"indicators": "reference", "effects": "effect", "cell means": "means"}
    controls = {
        "scheme": choice("coding", schemes),
        "omitted": choice("level with no column", levels),
    }
    return Explorer(
        f"The group means of {design.response}, with each coefficient drawn in.", controls, view, 1
    )
