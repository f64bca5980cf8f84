"""The response, its fit and its residual as a right triangle (chapter 2).

The triangle is drawn in the plane that holds all three, with the response as the unit of length.
"""

import math

import numpy as np
from matplotlib.patches import Polygon

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.numbers import column, fixed, number
from ...inference.candidates import LinearCandidates
from ...linear.base import Model
from ...linear.least_squares import ss_decrease
from ...linear.ols import LinearFit, design_of
from ...plots import style
from ..engine.controls import Checkboxes, slider, switch
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.stacked_bars import add_legend_colours, draw_stacked_bar

COLOURS = {"response": style.GREY, "fit": style.BLUE, "residual": style.ORANGE}
ORIGIN = np.array([0.0, 0.0])
RESPONSE_END = np.array([1.0, 0.0])
MAX_STRETCH = 1.3
X_LIMITS = (-1.05, 2.05)  # these hold the squares at every angle and every stretch
Y_LIMITS = (-1.04, 1.6)
LENGTH_TOLERANCE = 1e-9  # a shorter side is 0 but for rounding


def projection(formula: Model, data: Data | None = None) -> Explorer:
    """The response, its fit and its residual as a right triangle, with a square on each side.

    The squares are the sums of squares, and R² = cos²θ, where θ is the angle between the response
    and its fit. Drag the fit away from the foot of the perpendicular, and the residual grows.

    Parameters
    ----------
    formula
        A formula with an intercept and at least one predictor, such as "y ~ x + z". A model from
        `cl.ols` will do instead. If it has weights, so does every sum.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget with a checkbox for each term, and one that measures from the mean or from zero.
        Its slider multiplies the fit, measured in the same way, by a constant.

    Examples
    --------
    >>> cl.explore.projection("personal ~ outdoor + home", cl.load("ozone"))
    Explorer: A right triangle of personal, its fit and its residual, ...
    """
    design = design_of(formula, data, "explore.projection")
    fit = LinearFit(design)
    models = LinearCandidates(design)

    def view(axes: list[Panel], terms: tuple[str, ...], centred: bool, stretch: float) -> Readout:
        sse, _ = models.sse_and_df(models.chosen(design.terms("terms", terms)))
        total = fit.ssto if centred else fit.uss
        ssr = ss_decrease(total, sse)
        angle = math.atan2(math.sqrt(sse), math.sqrt(ssr))
        fitted = stretch**2 * ssr
        residual = sse + (1 - stretch) ** 2 * ssr

        names = ["SSR" if centred else "SSR + SSI", "SSE"]
        if stretch != 1:
            names = ["fit", "residual"]
        texts = [f"{name}\n{number(area)}" for name, area in zip(names, [fitted, residual])]
        triangle, areas = axes
        triangle.backdrop(lambda: _draw_response(triangle, centred, total), key=centred)
        _draw_triangle(triangle, angle, stretch, texts)
        _draw_areas(areas, [100 * fitted / total, 100 * residual / total])

        kind = "R²" if centred else "uncorrected R²"
        return [
            Headline(
                f"θ = {fixed(math.degrees(angle), 1)}°, and the least-squares fit has "
                f"{kind} = cos²θ = {fixed(ssr / total, 3)}."
            ),
            _describe_sums(total, fitted, residual, sse, stretch),
        ]

    controls = {
        "terms": Checkboxes("terms", fit.terms, fit.terms),
        "centred": switch("measure from the mean", True),
        "stretch": slider("stretch the fit", 0.0, MAX_STRETCH, 0.05, 1.0),
    }
    about = (
        f"A right triangle of {design.response}, its fit and its residual, "
        "with the sums of squares on its sides."
    )
    margins = {0: {"left": 4, "right": 4, "top": 2, "bottom": 2}}
    return Explorer(about, controls, view, height=3.2, widths=[300, 230], margins=margins)


def _direction(angle: float) -> Vector:
    return np.array([math.cos(angle), math.sin(angle)])


def _rotate_90(side: Vector) -> Vector:
    """A quarter turn anticlockwise."""
    return np.array([-side[1], side[0]])


def _draw_square(panel: Panel, start: Vector, end: Vector, colour: str, text: str) -> None:
    """One side of the triangle, with its square. A small square has its text outside."""
    out = _rotate_90(end - start)
    length = math.hypot(*out)
    if length < LENGTH_TOLERANCE:
        return
    corners = [start, end, end + out, start + out]
    panel.add_artist(Polygon(corners, facecolor=colour, alpha=0.25, lw=0))
    style.curve(panel, [start[0], end[0]], [start[1], end[1]], color=colour, lw=2.2)
    distance = length / 2 if length > 0.45 else length + 0.27
    x, y = (start + end) / 2 + distance * out / length
    panel.text(x, y, text, ha="center", va="center", size=9, color=style.INK)


def _draw_response(panel: Panel, centred: bool, total: float) -> None:
    name = "SSTO" if centred else "USS"
    _draw_square(panel, RESPONSE_END, ORIGIN, COLOURS["response"], f"{name}\n{number(total)}")
    text = "y − ȳ" if centred else "y"
    panel.text(0.5, -0.05, text, ha="center", va="top", size=9, color=style.INK, style="italic")


def _draw_angles(panel: Panel, angle: float) -> None:
    """The line of the model's fits, the perpendicular to it, and the two angles."""
    along = _direction(angle)
    foot = math.cos(angle) * along
    gap = [np.nan, np.nan]
    dashed = np.array([-0.25 * along, 1.5 * along, gap, foot, RESPONSE_END])
    style.curve(panel, *dashed.T, color=style.GREY, lw=0.9, ls="--")

    size = min(0.08, math.sin(angle) / 2)
    down = -size * _rotate_90(along)
    back = -size * along
    corner = [foot + down, foot + down + back, foot + back]
    arc = [0.14 * _direction(part) for part in np.linspace(0, angle, 10)]
    style.curve(panel, *np.array([*corner, gap, *arc]).T, color=style.INK, lw=0.8)
    if 0.4 < angle < 1.3:  # otherwise the triangle is too thin to hold a letter
        x, y = 0.23 * _direction(angle / 2)
        panel.text(x, y, "θ", ha="center", va="center", size=9, color=style.INK)


def _draw_triangle(panel: Panel, angle: float, stretch: float, texts: list[str]) -> None:
    along = _direction(angle)
    length = math.cos(angle)  # of the least-squares fit
    corner = stretch * length * along
    _draw_angles(panel, angle)
    _draw_square(panel, ORIGIN, corner, COLOURS["fit"], texts[0])
    _draw_square(panel, corner, RESPONSE_END, COLOURS["residual"], texts[1])
    title = "There is no fit to drag. Tick a term"
    if length > LENGTH_TOLERANCE:
        title = "Drag the ring along the dashed line"
        panel.handle("the fit", lambda x, y: {"stretch": along @ [x, y] / length}, *corner)
    panel.set_xlim(X_LIMITS)
    panel.set_ylim(Y_LIMITS)
    panel.set_aspect("equal")
    panel.set_axis_off()
    style.label(panel, title=title)


def _draw_areas(panel: Panel, percents: list[float]) -> None:
    """The square on the response, beside the other two."""

    def draw_whole() -> None:
        draw_stacked_bar(panel, 0, [100], [COLOURS["response"]], vertical=True)
        style.guide(panel, 100)
        add_legend_colours(panel, COLOURS)

    panel.backdrop(draw_whole)
    draw_stacked_bar(panel, 1, percents, [COLOURS["fit"], COLOURS["residual"]], vertical=True)
    style.name_columns(panel, ["response", "fit + residual"])
    panel.set_ylim(0, 185)
    style.legend(panel)
    style.label(panel, "", "area, as % of the response's square", "Do the squares add up?")


def _describe_sums(total: float, fitted: float, residual: float, sse: float, stretch: float) -> str:
    first, second, added, whole = column([fitted, residual, fitted + residual, total])
    if residual == sse:
        return f"The squares add up: {first} + {second} = {whole}."
    excess = f"The residual's square is {number(residual - sse)} more than SSE."
    if stretch == 0:
        return f"The fit has shrunk to nothing, so the residual is the whole response. {excess}"
    return f"No right angle: {first} + {second} = {added}, not {whole}. {excess}"
