"""The one style that all figures share. matplotlib's global settings are left alone."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..core.markup import as_label

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = [
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
]
GREY, PALE, INK = "#777777", "#d9d9d9", "#222222"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
MARKERS = "os^DvP*X<"
DASHES = ("-", "--", "-.", ":")
DPI, SCREEN_DPI = 110, 88


class Picture(Figure):
    """A figure that carries a description, for readers who cannot see it."""

    alt = ""

    def png(self, small: bool = True) -> bytes:
        """The figure as a PNG: small for a saved notebook, or else quick for a widget."""
        canvas = self.canvas if isinstance(self.canvas, FigureCanvasAgg) else FigureCanvasAgg(self)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
            canvas.draw()
        image, file = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
        if small:
            image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        image.save(file, "png", compress_level=9 if small else 1)
        return file.getvalue()

    @property
    def screen_width(self) -> int:
        return round(self.get_figwidth() * SCREEN_DPI)

    def __repr__(self) -> str:
        return f"Figure: {self.alt}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        about = {"image/png": {"width": self.screen_width, "alt": self.alt}}
        return {"image/png": self.png(), "text/plain": repr(self)}, about


def figure(
    alt: str, panels: int = 1, across: int = 3, size: tuple[float, float] | None = None
) -> tuple[Picture, list[Axes]]:
    """A figure with this many panels, at most `across` to a row."""
    across = min(panels, across)
    down = -(-panels // across)
    size = size or ((6.0, 8.8, 9.4)[min(across, 3) - 1], (3.6, 3.4, 3.0)[min(across, 3) - 1] * down)
    picture = Picture(figsize=size, dpi=DPI, layout="constrained", facecolor="white")
    picture.alt = alt
    axes = [picture.add_subplot(down, across, i + 1, facecolor="white") for i in range(panels)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(GREY)
        ax.tick_params(labelsize=9, color=GREY, labelcolor=INK)
    return picture, axes


def label(ax: Axes, x: object = "", y: object = "", title: object = "") -> None:
    ax.set_xlabel(as_label(x), fontsize=10, color=INK)
    ax.set_ylabel(as_label(y), fontsize=10, color=INK)
    ax.set_title(as_label(title), fontsize=10.5, color=INK, loc="left", y=1.0)


def legend(ax: Axes, title: str = "", loc: Any = "best", **options: Any) -> None:
    style = {"fontsize": 8.5, "title_fontsize": 8.5, "framealpha": 0.85, "edgecolor": "none"}
    ax.legend(title=as_label(title) or None, loc=loc, **style | options)


def group_style(i: int) -> dict[str, Any]:
    """Groups differ in shape as well as colour."""
    return {"color": COLOURS[i % len(COLOURS)], "marker": MARKERS[i % len(MARKERS)]}


def dots(ax: Axes, x: Any, y: Any, name: object = None, **options: Any) -> None:
    """Points, smaller and fainter the more there are."""
    n = np.size(x)
    size, alpha = (5.5, 0.85) if n <= 80 else (4, 0.6) if n <= 600 else (2, 0.35)
    style: dict[str, Any] = {
        "marker": "o",
        "color": BLUE,
        "ms": size,
        "alpha": alpha,
        "mew": 0,
        "ls": "",
    }
    ax.plot(x, y, label=None if name is None else as_label(name), **style | options)


def curve(ax: Axes, x: Any, y: Any, name: object = None, **options: Any) -> None:
    style: dict[str, Any] = {"color": RED, "lw": 1.8}
    ax.plot(x, y, label=None if name is None else as_label(name), **style | options)


def guide(ax: Axes, y: float | None = None, x: float | None = None, **options: Any) -> None:
    """A thin reference line across the panel."""
    style: dict[str, Any] = {"color": GREY, "lw": 0.9, "ls": "--", "zorder": 1} | options
    if y is not None:
        ax.axhline(y, **style)
    if x is not None:
        ax.axvline(x, **style)


def name_rows(ax: Axes, names: Sequence[object]) -> None:
    """Put these names on the vertical axis at 0, 1, ..., from the top down."""
    ax.set_yticks(range(len(names)), [as_label(shorten(name)) for name in names])
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def name_columns(ax: Axes, names: Sequence[object]) -> None:
    """Put these names on the horizontal axis at 0, 1, ..."""
    texts = [as_label(shorten(name, 16)) for name in names]
    crowded = len(texts) * max(map(len, texts)) > 60
    ax.set_xticks(
        range(len(names)), texts, rotation=30 * crowded, ha="right" if crowded else "center"
    )
    ax.set_xlim(-0.5, len(names) - 0.5)


def shorten(name: object, limit: int = 36) -> str:
    text = str(name)
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[1 - limit // 2 :]}"


def wipe(ax: Axes) -> None:
    """Empty a panel for redrawing. Unlike `ax.clear()` this keeps its ticks, which are slow."""
    drawn = [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images, ax.get_legend()]
    for artist in filter(None, drawn):
        artist.remove()
    ax.containers.clear()
    ax.set(xscale="linear", yscale="linear", xlim=(0, 1), ylim=(0, 1), autoscale_on=True)
    ax.relim()
    label(ax)
