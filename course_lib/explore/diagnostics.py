"""Move a point, or leave points out (chapter 6)."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.numbers import number
from ..diagnostics.influence import influence as influence_table
from ..explain.ols import headline, right_side
from ..linear.ols import LinearFit, design_of
from ..plots import style
from ..plots.data import draw_line, one_predictor
from .controls import Ticks, choice, slider
from .shell import Explorer, Readout


def influence(formula: Any, data: Any = None) -> Explorer:
    """Move one point of a one-predictor model, or leave some out, and watch the line respond.

    The rows on offer are the eight with the most leverage or influence, and the most central one.

    Parameters
    ----------
    formula
        A formula with an intercept and one numeric predictor, such as "y ~ x". A model from
        `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget with a list of rows, sliders that move the chosen row across and up in standard
        deviations, and a box to leave out each of the eight.

    Examples
    --------
    >>> cl.explore.influence("light ~ temperature", cl.load("stars"))
    Explorer: A line for light, ...
    """
    design = design_of(formula, data, "explore.influence")
    x, y, table = one_predictor(design), design.y, influence_table(LinearFit(design))
    notable = (
        table["leverage"] / table["leverage"].max() + table["cooks"] / table["cooks"].max()
    ).to_numpy()
    offered = sorted(np.argsort(-notable.round(10), kind="stable")[:8].tolist())
    central = int(table["leverage"].round(10).argmin())
    names = {
        i: str(design.index[i]) if design.index.is_unique else f"#{i}" for i in [central, *offered]
    }
    predictor, response = design.formula.predictors[0], design.formula.response

    def view(axes: list[Axes], row: int, across: float, up: float, out: tuple[str, ...]) -> Readout:
        xs, ys = x.copy(), y.copy()
        xs[row] += across * x.std()
        ys[row] += up * y.std()
        kept = np.delete(np.arange(design.n), [i for i in offered if names[i] in out])
        moved = replace(design, values={predictor: xs, response: ys}).with_terms(
            design.formula.terms
        )
        fit = LinearFit(moved.take(kept))
        now = influence_table(fit)
        style.dots(
            axes[0], np.delete(xs, kept), np.delete(ys, kept), marker="x", mew=1.5, color=style.GREY
        )
        draw_line(axes[0], x, y, "original", color=style.GREY, ls="--", lw=1.2)
        draw_line(axes[0], xs[kept], ys[kept], "now")
        style.legend(axes[0])
        style.label(axes[0], design.axis_label(predictor), design.axis_label(response))
        mine = kept == row
        for ax, values, title in zip(
            axes, [ys[kept], now["leverage"], now["cooks"]], ["", "leverage", "Cook's distance"]
        ):
            style.dots(ax, xs[kept], values)
            style.dots(
                ax,
                xs[kept][mine],
                np.asarray(values)[mine],
                color=style.ORANGE,
                marker="D",
                ms=8,
                alpha=1,
            )
            if title:
                style.label(ax, design.axis_label(predictor), title)
        return [
            f"fitted {design.response} = {right_side(fit.names, fit.b)}",
            f"{headline(fit)} · largest Cook's distance {number(now['cooks'].max(), 3)}",
            now[mine] if mine.any() else "The chosen row is left out.",
        ]

    controls = {
        "row": choice("move row", {name: i for i, name in names.items()}),
        "across": slider("across (sd)", -8.0, 8.0, 0.25, 0.0),
        "up": slider("up (sd)", -8.0, 8.0, 0.25, 0.0),
        "out": Ticks("Leave out:", [names[i] for i in offered]),
    }
    about = f"A line for {design.response}, with each point's leverage and Cook's distance."
    return Explorer(about, controls, view, 3, 3.0)
