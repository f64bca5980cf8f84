"""Convert a panel to SVG, in two layers.

The frame is the axes, ticks, labels and backdrop. It is slow to draw, so it is cached. The scene is
everything else, and is drawn for each new setting.
"""

import io
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.path import Path

from ... import _compat
from ...core.arrays import Matrix
from ...plots import style
from .panel import Panel, Target

# These colours are swapped for the notebook's own, so that the picture follows its theme.
THEME = {
    style.INK: "currentColor",
    "#000000": "currentColor",
    "#ffffff": "var(--course-paper)",
    style.PALE: "var(--course-pale)",
    style.GREY: "var(--course-grey)",
    style.BLUE: "var(--course-blue)",
}
LEGEND_SYMBOLS = {
    "o": "●",
    "s": "■",
    "^": "▲",
    "D": "◆",
    "v": "▼",
    "P": "✚",
    "*": "★",
    "X": "✖",
    "x": "×",
    "<": "◀",
}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
LAYERS = 8  # paths for one set of points, because overlaps within one path do not darken
MAX_COORDINATE = 1e6  # in points: far outside any panel, and small enough for an integer


class _Renderer(RendererSVG):
    """matplotlib's renderer, but it writes many points as a few paths, which a browser draws faster."""

    def __init__(self, width: float, height: float) -> None:
        self.file = io.StringIO()
        super().__init__(width, height, self.file, metadata=_NO_METADATA)

    def draw_markers(
        self,
        gc: Any,
        marker_path: Path,
        marker_trans: Any,
        path: Path,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        """Draw the marker at every point. If the fast way fails, use matplotlib's own."""
        points = trans.transform(path.vertices)
        points = points[np.isfinite(points).all(axis=1)].clip(-MAX_COORDINATE, MAX_COORDINATE)
        if not len(points):
            return
        css = _compat.svg_style(self, gc, rgbFace)
        if css is not None:
            outline, css = _marker(marker_path, marker_trans, css, gc.get_linewidth())
            paths = _marker_paths(points, self.height, outline, css)
            if _compat.write_svg_paths(self, gc, "course-cloud", paths):
                return
        super().draw_markers(gc, marker_path, marker_trans, path, trans, rgbFace)


def _marker(
    path: Path, transform: Any, css: dict[str, str], line_width: float
) -> tuple[str, dict[str, str]]:
    """A marker's outline as SVG path data, in tenths of a point, and its CSS properties."""
    vertices = transform.transform(path.vertices) * [10, -10]
    if path is Path.unit_circle() and "stroke" not in css:
        # A line of length 0 with round ends is a dot, and the quickest to draw.
        return "h0", {
            "stroke": css.get("fill", "#000000"),
            "stroke-opacity": css.get("fill-opacity", css.get("opacity", "1")),
            "stroke-width": f"{np.ptp(vertices[:, 0]):.1f}",
            "stroke-linecap": "round",
        }
    codes = None if path.codes is None else tuple(np.ravel(path.codes))
    outline = _relative_path(tuple(vertices.ravel()), codes)
    return outline, css | {"stroke-width": f"{10 * line_width:.1f}"}


def _marker_paths(
    points: Matrix, height: float, outline: str, css: dict[str, str]
) -> list[dict[str, str]]:
    """The attributes of a few <path> elements that together repeat the outline at every point."""
    tenths = (10 * points * [1, -1] + [0, 10 * height]).round().astype(int).tolist()
    css_text = "; ".join(f"{name}: {value}" for name, value in css.items())
    paths = []
    for first in range(min(LAYERS, len(tenths))):
        data = "".join([f"M{x} {y}{outline}" for x, y in tenths[first::LAYERS]])
        paths.append({"d": data, "transform": "scale(.1)", "style": css_text})
    return paths


@lru_cache(maxsize=256)
def _relative_path(vertices: tuple[float, ...], codes: tuple[int, ...] | None) -> str:
    """An outline in relative SVG path commands, so that it can be drawn at any point."""
    outline = Path(np.reshape(vertices, (-1, 2)), codes)
    letters = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE3: "q", Path.CURVE4: "c"}
    text = ""
    here = start = np.zeros(2)
    for points, code in outline.iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            text += "z"
            here = start
            continue
        ends = points.reshape(-1, 2).round()
        text += letters[code] + " ".join(f"{step:g}" for step in (ends - here).ravel())  # type: ignore[index]
        here = ends[-1]
        if code == Path.MOVETO:
            start = here
    return text


def _apply_theme(text: str) -> str:
    """Swap the colours in style attributes, and never in a user's text."""

    def swap(attribute: re.Match[str]) -> str:
        return re.sub("#[0-9a-f]{6}", lambda colour: THEME.get(colour[0], colour[0]), attribute[0])

    return re.sub(r' style="[^"<>]*"(?=[^<>]*>)', swap, text)


def _draw(panel: Panel, artists: Iterable[Artist], salt: str) -> str:
    """The content of an <svg> element. The hash salt makes its ids unique on the page."""
    figure = panel.figure
    settings = {"svg.fonttype": "none", "svg.hashsalt": salt}
    before = {name: matplotlib.rcParams[name] for name in settings}  # type: ignore[index]
    matplotlib.rcParams.update(settings)  # type: ignore[arg-type]  # quicker than rc_context
    try:
        renderer = _Renderer(figure.bbox.width, figure.bbox.height)
        start = renderer.file.tell()
        for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
            artist.draw(renderer)
        renderer.finalize()
    finally:
        matplotlib.rcParams.update(before)  # type: ignore[arg-type]
    inside = renderer.file.getvalue()[start:].rpartition("</svg>")[0]
    return _apply_theme(re.sub(r'<g id="[^"]*"', "<g", inside))


def frame_cache_key(panel: Panel) -> tuple[object, ...]:
    """Everything that the frame depends on."""
    return (
        panel.viewLim.bounds,
        panel.bbox.bounds,
        panel.get_xlabel(),
        panel.get_ylabel(),
        tuple(panel.ticks.values()),
        panel.axison,
        panel.backdrop_key,
    )


def frame(panel: Panel) -> str:
    """The axes, their ticks and labels, and the backdrop."""
    artists = list(panel.backdrop_artists)
    if panel.axison:
        artists += [panel.xaxis, panel.yaxis, *panel.spines.values()]
    return _draw(panel, artists, f"frame {id(panel)}")


def _unescape(label: str) -> str:
    return label.replace(r"\$", "$").strip()


def _legend_symbol(artist: Any) -> dict[str, str]:
    """The symbol and colour of an artist's legend entry."""
    if isinstance(artist, Line2D):
        colour: Any = artist.get_color()
        dashes = {"--": "– –", ":": "· · ·", "-.": "– ·"}.get(str(artist.get_linestyle()), "━━")
        sign = LEGEND_SYMBOLS.get(str(artist.get_marker()), dashes)
    else:
        first = artist[0] if isinstance(artist, tuple) else artist  # a set of bars is a tuple
        filled = np.size(first.get_facecolor()) > 0 and np.ravel(first.get_facecolor())[3] > 0
        colour = np.ravel(first.get_facecolor() if filled else first.get_edgecolor())[:3]
        sign = "■" if filled else "━━"
    return {"sign": sign, "colour": THEME.get(to_hex(colour), to_hex(colour))}


def _json_numbers(values: Any) -> list[float | None]:
    """JSON has no NaN or infinity, so those become null."""
    return [value if math.isfinite(value) else None for value in np.asarray(values).tolist()]


def _target_json(target: Target) -> dict[str, object]:
    names = target.names
    if isinstance(names, pd.Index):
        texts = [f"row {label}" for label in names[target.positions].tolist()]
    else:
        texts = [str(names[i]) for i in target.positions]
    return {
        "names": texts,
        "x": _json_numbers(target.x),
        "y": _json_numbers(target.y),
        "positions": target.positions.tolist(),
        "along": target.along if target.drag else "",
        "click": target.click is not None,
        "shape": target.shape,
    }


def _axis_json(panel: Panel, name: str) -> dict[str, object]:
    axis = panel.xaxis if name == "x" else panel.yaxis
    return {
        "label": _unescape(axis.label.get_text()),
        "limits": list(axis.get_view_interval()),
        "log": axis.get_scale() == "log",
        "numeric": panel.is_numeric(name),
    }


def scene(panel: Panel) -> dict[str, object]:
    """All that the browser needs to show one setting, apart from the frame."""
    legend = []
    if panel.legend_title is not None:
        for artist, name in zip(*panel.get_legend_handles_labels()):
            legend.append(_legend_symbol(artist) | {"name": _unescape(name)})
    left, bottom, width, height = panel.bbox.bounds
    return {
        "marks": _draw(panel, panel.marks(), f"marks {id(panel)}"),
        "title": _unescape(panel.title_text),
        "note": panel.subsample_note,
        "keyTitle": _unescape(panel.legend_title or ""),
        "key": legend,
        "box": [left, panel.figure.bbox.height - bottom - height, width, height],
        "x": _axis_json(panel, "x"),
        "y": _axis_json(panel, "y"),
        "targets": [_target_json(target) for target in panel.targets],
    }
