"""A two-by-two layout, and its three types of sums of squares (chapter 11)."""

from functools import partial

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...core.numbers import number
from ...core.tables import Table
from ...plots import style
from ..engine.controls import slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..shared.segments import draw_vertical_segments

A = ("a1", "a2")
B = ("b1", "b2")
TERMS = ["A", "B", "A:B"]
TYPES = ["type I", "type II", "type III"]
X_OFFSETS = (-0.13, 0.13)  # so that neither level of A hides the other


def cells() -> Explorer:
    """Set the means and sizes of a constructed two-by-two layout, and compare types I, II and III.

    The model is y ~ A * B. Type I adjusts each term for those before it, type II for all that do
    not contain it, and type III for all the others.

    Returns
    -------
    Explorer
        A widget with sliders for the mean and the number of rows in each of the four cells. The
        means can also be dragged.

    Examples
    --------
    >>> cl.explore.cells()
    Explorer: An interaction plot for constructed data, ...
    """
    controls = {}
    for a in A:
        for b, mean in zip(B, (6, 12)):
            controls[f"mean_{a}{b}"] = slider(f"mean of {a} {b}", 0, 20, 1, mean)
            controls[f"n_{a}{b}"] = slider(f"rows in {a} {b}", 0, 30, 1, 10)
    for control in controls.values():
        control.layout.width = "max(40%, 280px)"  # a line of sliders for each cell
    about = "An interaction plot for constructed data, and its three types of sums."
    return Explorer(about, controls, _view, height=2.2)


def _errors(n: int) -> Vector:
    """The errors of a cell's n rows. They leave its mean exactly as set."""
    return np.linspace(-3, 3, n) if n > 1 else np.zeros(n)


def _raw_means(means: Matrix, sizes: Matrix) -> Vector:
    """The mean of all the rows at each level of A."""
    return np.average(means, axis=1, weights=sizes)


def _adjusted_ss(means: Matrix, sizes: Matrix) -> float:
    """The sum of squares for the factor down the side, after the one across the top."""
    gaps = means[1] - means[0]
    weights = 1 / (1 / sizes[0] + 1 / sizes[1])
    return float((weights @ gaps) ** 2 / weights.sum())


def _sums_of_squares(means: Matrix, sizes: Matrix) -> Matrix:
    """A row for each term, and a column for each type.

    Each is a contrast of the cell means, squared, over its variance in units of σ².
    """
    raw = _raw_means(means, sizes)
    a_first = (raw[1] - raw[0]) ** 2 / np.sum(1 / sizes.sum(axis=1))
    a_after_b = _adjusted_ss(means, sizes)
    b_after_a = _adjusted_ss(means.T, sizes.T)

    variance = np.sum(1 / sizes)
    a_last = np.sum(means[1] - means[0]) ** 2 / variance
    b_last = np.sum(means[:, 1] - means[:, 0]) ** 2 / variance
    both = (means[0, 0] - means[0, 1] - means[1, 0] + means[1, 1]) ** 2 / variance
    sums = [[a_first, a_after_b, a_last], [b_after_a, b_after_a, b_last], [both, both, both]]
    return np.round(sums, 9)


def _set_mean(cell: str, _: float, height: float) -> Changes:
    return {f"mean_{cell}": height}


def _draw_cells(panel: Panel, means: Matrix, sizes: Matrix) -> None:
    """Each cell's rows and mean, and then the means of A that take no account of B."""
    raw = _raw_means(means, sizes)
    for i, a in enumerate(A):
        properties = style.group_style(i)
        places = np.arange(2) + X_OFFSETS[i]
        x = np.repeat(places, sizes[i])
        x += 0.035 * (np.arange(len(x)) % 5 - 2)
        y = np.concatenate([means[i, j] + _errors(sizes[i, j]) for j in range(2)])
        style.dots(panel, x, y, ms=3.5, alpha=0.6, **properties)
        panel.hover([f"a row in {a} {b}" for b in np.repeat(B, sizes[i])])
        style.curve(panel, places, means[i], a, **style.line_style(i))
        style.dots(panel, [2 + X_OFFSETS[i]], [raw[i]], ms=9, alpha=1, **properties)
        panel.hover([f"mean of all {a} rows"])
    for i, j in np.ndindex(2, 2):
        drag = partial(_set_mean, A[i] + B[j])
        mean = float(means[i, j])
        panel.handle(f"mean of {A[i]} {B[j]}", drag, j + X_OFFSETS[i], mean, along="y")
    style.name_columns(panel, [*B, "both together"])
    panel.set_ylim(-4, 24)
    style.legend(panel, "A")
    style.label(panel, "B", "y", "Constructed rows. Drag a cell's mean")


def _draw_sums(panel: Panel, shares: Matrix) -> None:
    colours = (style.GREEN, style.PURPLE, style.GREY)
    for k, name in enumerate(TYPES):
        places = np.arange(3) + 0.26 * (k - 1)
        draw_vertical_segments(
            panel, places, 0, 100 * shares[:, k], name, colour=colours[k], width=18
        )
    style.name_columns(panel, TERMS)
    panel.set_ylim(0, 100)
    style.legend(panel)
    style.label(panel, "term", "% of the total", "Sums of squares")


def _view(axes: list[Panel], **settings: float) -> Readout:
    means = np.array([[settings[f"mean_{a}{b}"] for b in B] for a in A], float)
    sizes = np.array([[settings[f"n_{a}{b}"] for b in B] for a in A], int)
    for i, j in np.argwhere(sizes < 1):
        raise CourseError(
            f"No row has A = {A[i]} and B = {B[j]}. With that cell empty, A:B cannot be "
            f'estimated. Raise "rows in {A[i]} {B[j]}" above 0.'
        )

    sums = _sums_of_squares(means, sizes)
    sse = sum(np.sum(_errors(n) ** 2) for n in sizes.flat)
    ssto = sums[:, 0].sum() + sse
    df_error = sizes.sum() - 4
    _draw_cells(axes[0], means, sizes)
    _draw_sums(axes[1], sums / (ssto or 1))

    tests: Table | str = "With one row in each cell, no error is left for an F test."
    if df_error:
        tests = Table(sums / (sse / df_error), TERMS, TYPES).rename_axis("F")
    for_a = " · ".join(f"{name} {number(ss)}" for name, ss in zip(TYPES, sums[0]))
    table = Table(sums, TERMS, TYPES).rename_axis("sum of squares")
    return [table, tests, Headline(f"Sum of squares for A: {for_a}")]
