"""Explorers for model selection (chapter 5)."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import CourseError
from ..core.numbers import p_value
from ..core.tables import Table
from ..explain.searches import BEST
from ..linear.ols import LinearFit, design_of
from ..plots import style
from ..selection import stepwise as searching
from ..selection.subsets import best_subsets, criteria
from .controls import choice, slider
from .models import label_margin, term_boxes, ticked_design
from .shell import Explorer, Readout


def stepwise(formula: Any, data: Any = None) -> Explorer:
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
        A widget with lists for the method and α, and a slider for the step.

    Examples
    --------
    >>> cl.explore.stepwise("y ~ .", cl.load("cement"))
    Explorer: Each candidate's partial F ...
    """
    design = design_of(formula, data, "explore.stepwise")
    labels = [term.label for term in design.formula.terms]

    @cache
    def search(direction: str, alpha: float) -> searching.Selection:
        return searching.stepwise(formula, data, direction, enter=alpha)

    def view(axes: list[Axes], direction: str, alpha: float, step: int) -> Readout:
        found = search(direction, alpha)
        step, steps = min(step, len(found.path)), found.steps
        for move in found.options[step]:
            size = np.sqrt(min(move.statistic, 1e6))
            axes[0].barh(move.term, size, color=style.ORANGE if move.adds else style.BLUE)
            axes[0].text(size, move.term, f" p {p_value(move.p)}", va="center", size=8)
        axes[0].margins(x=0.3)
        style.name_rows(axes[0], [style.shorten(name, 19) for name in labels])
        style.label(
            axes[0], "square root of the partial F", "", "Blue: could leave. Orange: could enter."
        )
        style.curve(axes[1], steps.index, steps["sigma"], color=style.PALE, marker="o")
        style.curve(axes[1], steps.index[: step + 1], steps["sigma"].iloc[: step + 1], marker="o")
        axes[1].set_xticks(steps.index)
        style.label(axes[1], "step", "residual standard deviation")
        coming = (
            f"Next: {steps['action'].iloc[step + 1]}."
            if step < len(found.path)
            else "The search stops here."
        )
        return [f"Now: {found.fits[step].formula}. {coming}", steps.iloc[: step + 1, :-1]]

    controls = {
        "direction": choice(
            "method", {"stepwise": "both", "forward": "forward", "backward": "backward"}
        ),
        "alpha": choice("α", [0.01, 0.05, 0.1, 0.15, 0.25], 0.1),
        "step": slider("step", 0, len(labels) + 2, 1, 0),
    }
    about = "Each candidate's partial F at one step of a search, and the path so far."
    return Explorer(
        about, controls, view, height=max(3, min(6, 0.26 * len(labels))), left=label_margin(labels)
    )


def subsets(formula: Any, data: Any = None, start: Any = None) -> Explorer:
    """Tick terms, and see where your model stands among the subsets (up to 200 of each size).

    Parameters
    ----------
    formula
        A formula with an intercept and 1 to 20 candidate terms. A model from `cl.ols` will do
        instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.

    Returns
    -------
    Explorer
        A widget with a box for each term, and a list of measures to judge by: adjusted R², Cp, AIC,
        AICc and BIC.

    Examples
    --------
    >>> cl.explore.subsets("y ~ .", cl.load("cement"))
    Explorer: Your model for y among the subsets of each size. ...
    """
    design = design_of(formula, data, "explore.subsets")
    if len(design.formula.terms) > 20:
        raise CourseError("This explorer takes up to 20 terms. For more, use cl.best_subsets.")
    full, table = LinearFit(design), best_subsets(formula, data, keep=200)

    def view(axes: list[Axes], terms: tuple[str, ...], measure: str) -> Readout:
        fit = LinearFit(ticked_design(design, terms))
        yours, sign = criteria(full, fit.sse, fit.df_model), -1 if measure == "r2_adj" else 1
        best = table.loc[(sign * table[measure]).idxmin()]
        for ax, name, title in [(axes[0], "r2", "R²"), (axes[1], measure, BEST[measure])]:
            style.dots(ax, table["size"], table[name], color=style.GREY, alpha=0.4)
            style.dots(
                ax,
                best["size"],
                best[name],
                f"best by {BEST[measure]}",
                marker="*",
                ms=15,
                color=style.ORANGE,
            )
            style.dots(ax, fit.df_model, yours[name], "yours", ms=8, alpha=1)
            ax.locator_params("x", integer=True)
            style.label(ax, "number of slopes", title)
        style.legend(axes[0], loc="lower right")
        ahead = int(np.sum(sign * table[measure] < sign * yours[measure] - 1e-9))
        rows = Table([yours, best[list(yours)].to_dict()], ["yours", "best"])
        return [
            f"{ahead} of the {len(table)} models shown beat yours. The best has {', '.join(best['terms'])}.",
            rows,
        ]

    measures = {name: key for key, name in BEST.items()}
    controls = {"terms": term_boxes(design, start), "measure": choice("judge by", measures, "aicc")}
    return Explorer(
        f"Your model for {design.response} among the subsets of each size.", controls, view
    )
