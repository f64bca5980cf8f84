"""Pictures of a table, before any model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.markup import as_label
from ..core.numbers import fixed
from ..design.columns import as_categories, get_column
from ..design.design import Design, build
from ..design.expressions import quote
from ..linear.least_squares import least_squares
from . import style
from .style import Picture

MOST_GROUPS = 12


def code_for(data: pd.DataFrame, name: Any) -> str:
    """A column's name, or an expression such as log(x), as a formula needs it."""
    if not isinstance(name, str):
        raise CourseError(f"Name each column in quotes, not as {arguments.kind_of(name)}.")
    return quote(name) if name in data.columns or "(" not in name else name


def one_predictor(design: Design) -> Vector:
    """The values of the only predictor, which must be numbers."""
    predictors = design.formula.predictors
    x = design.values[predictors[0]] if len(predictors) == 1 else None
    if not isinstance(x, np.ndarray) or x.ndim != 1:
        raise CourseError(
            f"This needs one numeric predictor, and {design.formula} does not have that."
        )
    return x


def draw_line(ax: Axes, x: Vector, y: Vector, name: object = None, **options: Any) -> None:
    """The least-squares line through some points, over their own range."""
    if len(x) and np.ptp(x) > 0:
        centre = x.mean()
        a, b = least_squares(np.column_stack([np.ones(len(x)), x - centre]), y).coef
        ends = np.array([x.min(), x.max()])
        style.curve(ax, ends, a + b * (ends - centre), name, **options)


def groups_of(design: Design, by: str) -> pd.Categorical:
    groups = as_categories(get_column(design.source, by))[design.rows].remove_unused_categories()
    if not 1 <= len(groups.categories) <= MOST_GROUPS:
        raise CourseError(
            f"{by} has {len(groups.categories):,} different values, and a plot can tell apart 1 to "
            f"{MOST_GROUPS}. Group them first, for instance with pd.qcut."
        )
    return groups


def scatter(
    data: pd.DataFrame,
    x: str,
    y: str,
    by: str | None = None,
    line: bool = False,
    apart: bool = False,
) -> Picture:
    """y against x, with a colour for each group of `by`, or a panel each if `apart`.

    `line` adds least-squares lines.

    >>> cl.plots.scatter(cl.load("cement"), "x1", "y", line=True)
    Figure: Scatter plot of y against x1, with the least-squares line.
    """
    data, line = arguments.frame(data), arguments.one_of("line", line, (True, False))
    by = by if by is None else str(get_column(data, by).name)
    design = build(f"{code_for(data, y)} ~ {code_for(data, x)}", data)
    xs, ys = one_predictor(design), design.y
    lines = f", with the least-squares line{' of each' if by else ''}" if line else ""
    alt = f"Scatter plot of {y} against {x}{f' by {by}' if by else ''}{lines}."
    labels = [design.axis_label(v) for v in (design.formula.predictors[0], design.formula.response)]
    if by is not None and apart:
        groups = groups_of(design, by)
        picture, axes = style.figure(alt, len(groups.categories), 4)
        for i, (ax, level) in enumerate(zip(axes, groups.categories)):
            style.dots(ax, xs, ys, alpha=0)  # unseen, so that all panels get the same scales
            style.dots(ax, xs[groups.codes == i], ys[groups.codes == i])
            if line:
                draw_line(ax, xs[groups.codes == i], ys[groups.codes == i])
            style.label(ax, labels[0], labels[1] * (i % 4 == 0), level)
        return picture
    picture, (ax,) = style.figure(alt)
    if by is None:
        style.dots(ax, xs, ys)
        if line:
            draw_line(ax, xs, ys)
    else:
        groups = groups_of(design, by)
        for i, level in enumerate(groups.categories):
            rows, look = groups.codes == i, style.group_style(i)
            style.dots(ax, xs[rows], ys[rows], level, ms=4.5, alpha=0.7, **look)
            if line:
                draw_line(ax, xs[rows], ys[rows], color=look["color"])
        style.legend(ax, by, "center left", bbox_to_anchor=(1, 0.5))
    style.label(ax, *labels)
    return picture


def pairs(data: pd.DataFrame, columns: list[str] | None = None) -> Picture:
    """Every numeric column against every other, each panel headed by its correlation.

    >>> cl.plots.pairs(cl.load("body_fat"), ["triceps", "thigh"])
    Figure: Scatter plots of each pair of triceps and thigh, with their correlations.
    """
    data = arguments.frame(data)
    names = arguments.names("columns", columns) or list(data.select_dtypes("number"))
    if not 2 <= len(names) <= 8:
        raise CourseError(
            f"pairs shows 2 to 8 numeric columns, not {len(names)}. Use columns=[...]."
        )
    k, alt = (
        len(names) - 1,
        f"Scatter plots of each pair of {listing(names)}, with their correlations.",
    )
    picture, axes = style.figure(alt, k * k, k, (min(9.4, 1.5 + 1.9 * k), min(9, 1.1 + 1.55 * k)))
    for position, ax in enumerate(axes):
        row, column = divmod(position, k)
        if column > row:
            ax.set_visible(False)
            continue
        design = build(f"{code_for(data, names[row + 1])} ~ {code_for(data, names[column])}", data)
        x, y, formula = one_predictor(design), design.y, design.formula
        style.dots(ax, x, y, ms=4)
        r = fixed(np.corrcoef(x, y)[0, 1], 2) if np.ptp(x) and np.ptp(y) else "undefined"
        below = design.axis_label(formula.predictors[0]).replace(" (", "\n(") * (row == k - 1)
        beside = design.axis_label(formula.response).replace(" (", "\n(") * (column == 0)
        style.label(ax, below, beside, f"r = {r}")
    return picture


def histogram(values: Any, label: str = "value", mark: float | None = None) -> Picture:
    """A histogram of some numbers, or one for each entry of a dict. `mark` adds a vertical line.

    >>> cl.plots.histogram(cl.load("cement")["y"], "heat (cal/g)")
    Figure: Histogram of heat (cal/g).
    """
    several = isinstance(values, dict | pd.DataFrame)
    named = dict(values.items()) if several else {"values": values}
    samples = {name: arguments.numbers(str(name), sample) for name, sample in named.items()}
    pooled = arguments.numbers("values", [x for sample in samples.values() for x in sample])
    alt = f"Histogram of {label}{f' for {listing(samples)}' if several else ''}."
    picture, (ax,) = style.figure(alt, size=(6, 3))
    edges = np.histogram_bin_edges(pooled, int(np.clip(np.sqrt(len(pooled)), 6, 45)))
    for i, (name, sample) in enumerate(samples.items()):
        look = {"color": style.group_style(i)["color"], "alpha": 0.6 if several else 0.85}
        ax.stairs(np.histogram(sample, edges)[0], edges, fill=True, label=as_label(name), **look)
    if mark is not None:
        style.guide(ax, x=arguments.real("mark", mark), color=style.INK, lw=1.4, zorder=3)
    if several:
        style.legend(ax)
    style.label(ax, label, "count")
    return picture


def lines(table: Any, x: str = "", y: str = "", log_x: bool = False) -> Picture:
    """Each column of a table as a line against its index. `x` and `y` label the axes.

    >>> cl.plots.lines({"squares": [0, 1, 4, 9]}, "n", "value")
    Figure: Line chart of squares against n.
    """
    table = arguments.frame(table.to_frame() if isinstance(table, pd.Series) else table, "table")
    numeric = table.select_dtypes("number")
    if numeric.empty or not pd.api.types.is_numeric_dtype(table.index):
        raise CourseError("lines needs numeric columns, and a numeric index to plot them against.")
    x = x or table.index.name or "row"
    picture, (ax,) = style.figure(f"Line chart of {listing(numeric)} against {x}.", size=(7, 3.3))
    for i, (name, values) in enumerate(numeric.items()):
        look = style.group_style(i) | {"ms": 4 * (len(table) <= 30), "ls": style.DASHES[i % 4]}
        style.curve(ax, table.index, values.to_numpy(float, na_value=np.nan), name, lw=1.5, **look)
    if pd.api.types.is_integer_dtype(table.index):
        ax.locator_params("x", integer=True)
    if log_x:
        ax.set_xscale("log")
    if numeric.shape[1] > 1:
        style.legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    style.label(ax, x, y or listing(numeric, 2))
    return picture
