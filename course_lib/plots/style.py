"""The one style that all figures share. matplotlib's global settings are left alone."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from ..core.markup import as_label

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"

GREY = "#777777"
PALE = "#d9d9d9"
INK = "#222222"

COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
MARKERS = "os^DvP*X<"
DASHES = ("-", "--", "-.", ":")

DPI = 110  # pixels to an inch in the PNG
SCREEN_DPI = 88  # and on the page

# In inches, for one, two, and three or more panels to a row: the figure's width and a row's height.
ROW_SIZES = {1: (6.0, 3.6), 2: (8.8, 3.4), 3: (9.4, 3.0)}

# Dots are drawn smaller above each of these numbers of points.
MAX_LARGE_DOTS = 80
MAX_MEDIUM_DOTS = 600
# Names on a horizontal axis are rotated if together they need more characters than this.
MAX_AXIS_CHARACTERS = 60


def as_png(image: Image.Image, small: bool = True) -> bytes:
    """The image as a PNG. `small` gives a smaller file, for a notebook, but takes longer."""
    if small:
        image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    image.save(file, "png", compress_level=6 if small else 1)
    return file.getvalue()


class Picture(Figure):
    """A figure that carries a description, for readers who cannot see it."""

    alt = ""

    def png(self, small: bool = True) -> bytes:
        """The figure as a PNG: small for a saved notebook, or else quick for a widget."""
        canvas = self.canvas
        if not isinstance(canvas, FigureCanvasAgg):
            canvas = FigureCanvasAgg(self)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
            canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        return as_png(Image.fromarray(pixels).convert("RGB"), small)

    @property
    def screen_width(self) -> int:
        """The width on the page, in pixels."""
        return round(self.get_figwidth() * SCREEN_DPI)

    def __repr__(self) -> str:
        return f"Figure: {self.alt}"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, object], dict[str, object]]:
        """What a notebook displays, and the image's width and description."""
        content: dict[str, object] = {"image/png": self.png(), "text/plain": repr(self)}
        return content, {"image/png": {"width": self.screen_width, "alt": self.alt}}


def figure(
    alt: str, panels: int = 1, across: int = 3, size: tuple[float, float] | None = None
) -> tuple[Picture, list[Axes]]:
    """A figure with this many panels, at most `across` to a row."""
    across = min(panels, across)
    down = math.ceil(panels / across)
    if size is None:
        width, row_height = ROW_SIZES[min(across, 3)]
        size = (width, row_height * down)
    picture = Picture(figsize=size, dpi=DPI, layout="constrained", facecolor="white")
    picture.alt = alt
    axes = [picture.add_subplot(down, across, i + 1, facecolor="white") for i in range(panels)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(GREY)
        ax.tick_params(labelsize=9, color=GREY, labelcolor=INK)
    return picture, axes


def label(ax: Axes, x: object = "", y: object = "", title: object = "") -> None:
    """Write a panel's two axis labels and its title."""
    ax.set_xlabel(as_label(x), fontsize=10, color=INK)
    ax.set_ylabel(as_label(y), fontsize=10, color=INK)
    ax.set_title(as_label(title), fontsize=10.5, color=INK, loc="left", y=1.0)


def legend(ax: Axes, title: str = "", loc: str = "best", **options: Any) -> None:
    """A key to everything in the panel that was drawn with a name."""
    defaults = {
        "title": as_label(title) or None,
        "loc": loc,
        "fontsize": 8.5,
        "title_fontsize": 8.5,
        "framealpha": 0.85,
        "edgecolor": "none",
    }
    ax.legend(**(defaults | options))


def legend_beside(ax: Axes, title: str = "") -> None:
    """A legend to the right of the panel, where it hides no data."""
    legend(ax, title, loc="center left", bbox_to_anchor=(1, 0.5))


def group_colour(i: int) -> str:
    return COLOURS[i % len(COLOURS)]


def group_style(i: int) -> dict[str, Any]:
    """Options for the points of group i. Groups differ in shape as well as colour."""
    return {"color": group_colour(i), "marker": MARKERS[i % len(MARKERS)]}


def line_style(i: int) -> dict[str, Any]:
    """Options for the line of group i. Lines differ in their dashes as well as colour."""
    return {"color": group_colour(i), "ls": DASHES[i % len(DASHES)]}


def dots(ax: Axes, x: ArrayLike, y: ArrayLike, name: object = None, **options: Any) -> None:
    """Points, smaller and fainter the more there are."""
    defaults = {"marker": "o", "color": BLUE, "mew": 0, "ls": ""}
    n = np.size(x)
    if n <= MAX_LARGE_DOTS:
        defaults.update(ms=5.5, alpha=0.85)
    elif n <= MAX_MEDIUM_DOTS:
        defaults.update(ms=4, alpha=0.6)
    else:
        defaults.update(ms=2, alpha=0.35)
    _plot(ax, x, y, name, **(defaults | options))


def curve(ax: Axes, x: ArrayLike, y: ArrayLike, name: object = None, **options: Any) -> None:
    """A line that joins the points in the order given."""
    defaults = {"color": RED, "lw": 1.8}
    _plot(ax, x, y, name, **(defaults | options))


def _plot(ax: Axes, x: ArrayLike, y: ArrayLike, name: object, **options: Any) -> None:
    """matplotlib's `plot`. Whatever has a name gets a place in the legend."""
    text = None if name is None else as_label(name)
    ax.plot(x, y, label=text, **options)


def diagonal(ax: Axes, x: ArrayLike) -> None:
    """The dashed line y = x, through these values."""
    curve(ax, x, x, color=GREY, lw=0.9, ls="--")


def guide(ax: Axes, y: float | None = None, x: float | None = None, **options: Any) -> None:
    """A thin reference line across the panel: horizontal at y, vertical at x, or both."""
    options = {"color": GREY, "lw": 0.9, "ls": "--", "zorder": 1, **options}
    if y is not None:
        ax.axhline(y, **options)
    if x is not None:
        ax.axvline(x, **options)


def name_rows(ax: Axes, names: Sequence[object]) -> None:
    """Put these names on the vertical axis at 0, 1, ..., from the top down."""
    texts = [as_label(shorten(name)) for name in names]
    ax.set_yticks(range(len(names)), texts)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def name_columns(ax: Axes, names: Sequence[object]) -> None:
    """Put these names on the horizontal axis at 0, 1, ..., slanted if they are crowded."""
    texts = [as_label(shorten(name, limit=16)) for name in names]
    longest = max(len(text) for text in texts)
    if len(texts) * longest > MAX_AXIS_CHARACTERS:
        ax.set_xticks(range(len(names)), texts, rotation=30, ha="right")
    else:
        ax.set_xticks(range(len(names)), texts, rotation=0, ha="center")
    ax.set_xlim(-0.5, len(names) - 0.5)


def shorten(name: object, limit: int = 36) -> str:
    """The name, with its middle cut out if it is longer than the limit."""
    text = str(name)
    if len(text) <= limit:
        return text
    half = limit // 2
    return text[:half] + "…" + text[-(half - 1) :]
