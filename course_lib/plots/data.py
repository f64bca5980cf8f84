"""Plots of a table, before any model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.markup import as_label
from ..core.numbers import fixed
from ..design.columns import as_categories, get_column
from ..design.design import Design, build
from ..design.expressions import quote
from . import style
from .elements import draw_least_squares_line, sqrt_rule_bins
from .style import Picture

MAX_GROUPS = 12
MAX_PAIRS_COLUMNS = 8
MAX_BINS = 1000
MAX_MARKED_POINTS = 30  # a longer line has no markers


def scatter(
    data: pd.DataFrame,
    x: str,
    y: str,
    by: str | None = None,
    line: bool = False,
    apart: bool = False,
) -> Picture:
    """y against x, with a colour for each group of `by`, or a panel each if `apart`.

    Parameters
    ----------
    data
        A table. Rows that lack x or y are left out.
    x, y
        The names of two numeric columns, or expressions such as "log(body)".
    by
        The name of a column that sorts the rows into at most 12 groups.
    line
        True adds the least-squares line, or one for each group.
    apart
        True gives each group of `by` a panel of its own. All panels have the same scales.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> cl.plots.scatter(cl.load("cement"), "x1", "y", line=True)
    Figure: Scatter plot of y against x1, with the least-squares line.
    """
    data = arguments.data_frame(data)
    line = arguments.one_of("line", line, (True, False))
    if by is not None:
        by = str(get_column(data, by).name)
    design = pair_design(data, x, y)

    alt = f"Scatter plot of {y} against {x}"
    if by:
        alt += f" by {by}"
    if line:
        alt += ", with the least-squares line"
    if line and by:
        alt += " of each"
    alt += "."

    if by is None:
        return _scatter_ungrouped(design, alt, line=line)
    if apart:
        return _scatter_by_panel(design, alt, by=by, line=line)
    return _scatter_by_colour(design, alt, by=by, line=line)


def _scatter_ungrouped(design: Design, alt: str, line: bool) -> Picture:
    """One panel, in one colour."""
    x = one_predictor(design)
    picture, (ax,) = style.figure(alt)
    style.dots(ax, x, design.y)
    if line:
        draw_least_squares_line(ax, x, design.y)
    style.label(ax, x=x_label(design), y=y_label(design))
    return picture


def _scatter_by_colour(design: Design, alt: str, by: str, line: bool) -> Picture:
    """One panel, with a colour and a shape for each group."""
    x = one_predictor(design)
    y = design.y
    groups = groups_of(design, by)
    picture, (ax,) = style.figure(alt)
    for i, level in enumerate(groups.categories):
        rows = groups.codes == i
        style.dots(ax, x[rows], y[rows], name=level, ms=4.5, alpha=0.7, **style.group_style(i))
        if line:
            draw_least_squares_line(ax, x[rows], y[rows], color=style.group_colour(i))
    style.legend_beside(ax, title=by)
    style.label(ax, x=x_label(design), y=y_label(design))
    return picture


def _scatter_by_panel(design: Design, alt: str, by: str, line: bool) -> Picture:
    """A panel for each group."""
    x = one_predictor(design)
    y = design.y
    groups = groups_of(design, by)
    across = 4
    picture, axes = style.figure(alt, panels=len(groups.categories), across=across)
    for i, level in enumerate(groups.categories):
        ax = axes[i]
        rows = groups.codes == i
        style.dots(ax, x, y, alpha=0)  # invisible, so that all panels get the same scales
        style.dots(ax, x[rows], y[rows])
        if line:
            draw_least_squares_line(ax, x[rows], y[rows])
        y_text = y_label(design) if i % across == 0 else ""
        style.label(ax, x=x_label(design), y=y_text, title=level)
    return picture


def pairs(data: pd.DataFrame, columns: list[str] | None = None) -> Picture:
    """Every numeric column against every other, each panel headed by its correlation.

    Parameters
    ----------
    data
        A table. Each panel uses the rows that have both of its columns.
    columns
        The names of 2 to 8 numeric columns, or expressions such as "log(body)". The default is
        every numeric column.

    Returns
    -------
    Picture
        A matplotlib figure with a triangle of panels, one for each pair.

    Examples
    --------
    >>> cl.plots.pairs(cl.load("body_fat"), ["triceps", "thigh"])
    Figure: Scatter plots of each pair of triceps and thigh, with their correlations.
    """
    data = arguments.data_frame(data)
    names = arguments.names("columns", columns)
    if not names:
        names = list(data.select_dtypes("number"))
    if not 2 <= len(names) <= MAX_PAIRS_COLUMNS:
        raise CourseError(
            f"pairs shows 2 to {MAX_PAIRS_COLUMNS} numeric columns, not {len(names)}. "
            "Use columns=[...]."
        )

    alt = f"Scatter plots of each pair of {listing(names)}, with their correlations."
    side = len(names) - 1
    width = min(9.4, 1.5 + 1.9 * side)
    height = min(9, 1.1 + 1.55 * side)
    picture, axes = style.figure(alt, panels=side * side, across=side, size=(width, height))
    for position, ax in enumerate(axes):
        row, column = divmod(position, side)
        if column > row:
            ax.set_visible(False)
            continue
        design = pair_design(data, x=names[column], y=names[row + 1])
        x = one_predictor(design)
        style.dots(ax, x, design.y, ms=4)
        x_text = _units_below(x_label(design)) if row == side - 1 else ""
        y_text = _units_below(y_label(design)) if column == 0 else ""
        style.label(ax, x=x_text, y=y_text, title=_correlation_title(x, design.y))
    return picture


def _units_below(label: str) -> str:
    """Move a label's bracketed units to a second line, to fit a small panel."""
    return label.replace(" (", "\n(")


def _correlation_title(x: Vector, y: Vector) -> str:
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return "r = undefined"
    r = np.corrcoef(x, y)[0, 1]
    return f"r = {fixed(r, 2)}"


def histogram(
    values: ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame,
    label: str = "value",
    mark: float | None = None,
    bins: int | ArrayLike | None = None,
) -> Picture:
    """A histogram of some numbers, or one for each entry of a dict. `mark` adds a vertical line.

    Parameters
    ----------
    values
        Numbers, with none missing or infinite. A dict of such lists, or a table, gives
        overlapping histograms on the same bins.
    label
        The label of the horizontal axis.
    mark
        A value at which to draw a vertical line.
    bins
        How many bins of equal width, from 1 to 1,000, or a rising list of their edges that spans
        all the numbers. By default, n numbers get about √n bins, but from 6 to 45.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> cl.plots.histogram(cl.load("cement")["y"], "heat (cal/g)")
    Figure: Histogram of heat (cal/g).
    """
    if isinstance(values, dict | pd.DataFrame):
        several = True
        samples = {name: arguments.numbers(str(name), sample) for name, sample in values.items()}
        alt = f"Histogram of {label} for {listing(samples)}."
    else:
        several = False
        samples = {"values": arguments.numbers("values", values)}
        alt = f"Histogram of {label}."

    all_values: list[float] = []
    for sample in samples.values():
        all_values.extend(sample)
    pooled = arguments.numbers("values", all_values)  # refuses an empty dict
    edges = _bin_edges(pooled, bins)

    picture, (ax,) = style.figure(alt, size=(6, 3))
    alpha = 0.6 if several else 0.85
    for i, (name, sample) in enumerate(samples.items()):
        counts, _ = np.histogram(sample, edges)
        colour = style.group_colour(i)
        ax.stairs(counts, edges, fill=True, label=as_label(name), color=colour, alpha=alpha)
    if mark is not None:
        style.guide(ax, x=arguments.real("mark", mark), color=style.INK, lw=1.4, zorder=3)
    if several:
        style.legend(ax)
    style.label(ax, x=label, y="count")
    return picture


def _bin_edges(values: Vector, bins: int | ArrayLike | None) -> Vector:
    """The edges of a histogram's bins, which leave none of the values out."""
    if bins is None:
        bins = sqrt_rule_bins(len(values), low=6, high=45)
    if not pd.api.types.is_list_like(bins):
        return np.histogram_bin_edges(values, arguments.integer("bins", bins, 1, MAX_BINS))
    edges = arguments.numbers("bins", bins)
    if len(edges) < 2 or np.any(np.diff(edges) <= 0):
        raise CourseError("bins needs two or more edges, each larger than the one before.")
    if values.min() < edges[0] or values.max() > edges[-1]:
        raise CourseError(
            f"bins runs from {edges[0]:g} to {edges[-1]:g}, and the numbers from "
            f"{values.min():g} to {values.max():g}. Widen it, so that none is left out."
        )
    return edges


def lines(
    table: pd.DataFrame | pd.Series | Mapping[str, ArrayLike],
    x: str = "",
    y: str = "",
    log_x: bool = False,
) -> Picture:
    """Each column of a table as a line against its index. `x` and `y` label the axes.

    Parameters
    ----------
    table
        A table or a single column with a numeric index, or a dict of columns. Only the numeric
        columns are drawn.
    x
        The label of the horizontal axis. The default is the index's name, or else "row".
    y
        The label of the vertical axis. The default names the columns.
    log_x
        True puts the horizontal axis on a log scale.

    Returns
    -------
    Picture
        A matplotlib figure. With 30 rows or fewer, each point is marked.

    Examples
    --------
    >>> cl.plots.lines({"squares": [0, 1, 4, 9]}, "n", "value")
    Figure: Line chart of squares against n.
    """
    if isinstance(table, pd.Series):
        table = table.to_frame()
    numeric = arguments.data_frame(table, "table").select_dtypes("number")
    index = numeric.index
    if numeric.empty or not pd.api.types.is_numeric_dtype(index):
        raise CourseError("lines needs numeric columns, and a numeric index to plot them against.")
    x = x or index.name or "row"
    y = y or listing(numeric, 2)

    picture, (ax,) = style.figure(f"Line chart of {listing(numeric)} against {x}.", size=(7, 3.3))
    marker_size = 4 if len(numeric) <= MAX_MARKED_POINTS else 0
    for i, (name, column) in enumerate(numeric.items()):
        values = column.to_numpy(float, na_value=np.nan)
        options = style.group_style(i) | style.line_style(i)
        style.curve(ax, index, values, name=name, lw=1.5, ms=marker_size, **options)
    if pd.api.types.is_integer_dtype(index):
        ax.locator_params("x", integer=True)
    if log_x:
        ax.set_xscale("log")
    if len(numeric.columns) > 1:
        style.legend_beside(ax)
    style.label(ax, x=x, y=y)
    return picture


def formula_code(data: pd.DataFrame, name: str) -> str:
    """A column's name, or an expression such as log(x), as a formula needs it."""
    if not isinstance(name, str):
        raise CourseError(f"Name each column in quotes, not as {arguments.describe_value(name)}.")
    is_expression = "(" in name and name not in data.columns
    return name if is_expression else quote(name)


def pair_design(data: pd.DataFrame, x: str, y: str) -> Design:
    """The design of y ~ x, which holds the values of both on the rows that have both."""
    return build(f"{formula_code(data, y)} ~ {formula_code(data, x)}", data)


def y_label(design: Design) -> str:
    """The axis label for the response."""
    return design.axis_label(design.formula.response)


def x_label(design: Design) -> str:
    """The axis label for the first predictor."""
    return design.axis_label(design.formula.predictors[0])


def one_predictor(design: Design) -> Vector:
    """The values of the only predictor, which must be numbers."""
    predictors = design.formula.predictors
    if len(predictors) == 1:
        x = design.values[predictors[0]]
        if isinstance(x, np.ndarray) and x.ndim == 1:
            return x
    raise CourseError(f"This needs one numeric predictor, and {design.formula} does not have that.")


def groups_of(design: Design, by: str) -> pd.Categorical:
    """The group of each row in use, according to the column `by`."""
    column = as_categories(get_column(design.source, by))
    groups = column[design.rows].remove_unused_categories()
    if not 1 <= len(groups.categories) <= MAX_GROUPS:
        raise CourseError(
            f"{by} has {len(groups.categories):,} different values, and a plot can tell apart 1 to "
            f"{MAX_GROUPS}. Group them first, for instance with pd.qcut."
        )
    return groups
