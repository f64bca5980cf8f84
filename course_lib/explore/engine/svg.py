"""A panel as SVG. Ticks and text are slow, so the frame is drawn only when it changes."""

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
GLYPHS = {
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
LAYERS = 8  # a cloud is dealt into this many paths, since overlaps within one path do not darken


class _Renderer(RendererSVG):
    """matplotlib's own, but a cloud of points is a few paths, which a browser draws much faster."""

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
        """Write the marker's outline at every point. Faint points still darken where they overlap."""
        xy = trans.transform(path.vertices)
        xy = xy[np.isfinite(xy).all(axis=1)].clip(-1e6, 1e6)
        if not len(xy):
            return
        tenths = (10 * xy * [1, -1] + [0, 10 * self.height]).round().astype(int).tolist()
        look = self._get_style_dict(gc, rgbFace)  # type: ignore[attr-defined]
        outline = marker_trans.transform(marker_path.vertices) * [10, -10]
        if marker_path is Path.unit_circle() and "stroke" not in look:
            # A line of no length with round ends is a dot, and the quickest to draw.
            shape = "h0"
            look = {
                "stroke": look.get("fill", "#000000"),
                "stroke-opacity": look.get("fill-opacity", look.get("opacity", "1")),
                "stroke-width": f"{np.ptp(outline[:, 0]):.1f}",
                "stroke-linecap": "round",
            }
        else:
            codes = None if marker_path.codes is None else tuple(np.ravel(marker_path.codes))
            shape = _relative(tuple(outline.ravel()), codes)
            look["stroke-width"] = f"{10 * gc.get_linewidth():.1f}"
        css = "; ".join(f"{name}: {value}" for name, value in look.items())
        self.writer.start("g", attrib={"class": "course-cloud"}, **self._get_clip_attrs(gc))  # type: ignore[attr-defined]
        for first in range(min(LAYERS, len(tenths))):
            d = "".join([f"M{x} {y}{shape}" for x, y in tenths[first::LAYERS]])
            self.writer.element("path", d=d, transform="scale(.1)", style=css)
        self.writer.end("g")


@lru_cache(maxsize=256)
def _relative(vertices: tuple[float, ...], codes: tuple[int, ...] | None) -> str:
    """A marker as moves from its centre, so that it can be drawn anywhere."""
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
        start = here if code == Path.MOVETO else start
    return text


def themed(text: str) -> str:
    """Swap the colours in style attributes, and never in a user's text."""

    def swap(attribute: re.Match[str]) -> str:
        return re.sub("#[0-9a-f]{6}", lambda colour: THEME.get(colour[0], colour[0]), attribute[0])

    return re.sub(r' style="[^"<>]*"(?=[^<>]*>)', swap, text)


def _draw(panel: Panel, artists: Iterable[Artist], salt: str) -> str:
    """The inside of an SVG. The salt keeps its ids apart from all others on the page."""
    figure = panel.figure
    settings = {"svg.fonttype": "none", "svg.hashsalt": salt}
    before = {name: matplotlib.rcParams[name] for name in settings}  # type: ignore[index]
    matplotlib.rcParams.update(settings)  # type: ignore[arg-type]  # quicker than rc_context
    try:
        renderer = _Renderer(figure.bbox.width, figure.bbox.height)
        renderer.writer.flush()
        start = renderer.file.tell()
        for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
            artist.draw(renderer)
        renderer.finalize()
    finally:
        matplotlib.rcParams.update(before)  # type: ignore[arg-type]
    inside = renderer.file.getvalue()[start:].rpartition("</svg>")[0]
    return themed(re.sub(r'<g id="[^"]*"', "<g", inside))


def frame_key(panel: Panel) -> tuple[object, ...]:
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


def _plain(label: str) -> str:
    return label.replace(r"\$", "$").strip()


def _swatch(artist: Any) -> dict[str, str]:
    """A sign and a colour that stand for something drawn."""
    if isinstance(artist, Line2D):
        colour: Any = artist.get_color()
        dashes = {"--": "– –", ":": "· · ·", "-.": "– ·"}.get(str(artist.get_linestyle()), "━━")
        sign = GLYPHS.get(str(artist.get_marker()), dashes)
    else:
        first = artist[0] if isinstance(artist, tuple) else artist  # a set of bars is a tuple
        filled = np.size(first.get_facecolor()) > 0 and np.ravel(first.get_facecolor())[3] > 0
        colour = np.ravel(first.get_facecolor() if filled else first.get_edgecolor())[:3]
        sign = "■" if filled else "━━"
    return {"sign": sign, "colour": THEME.get(to_hex(colour), to_hex(colour))}


def _listed(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.asarray(values).tolist()]


def _target(target: Target) -> dict[str, object]:
    names = target.names
    if isinstance(names, pd.Index):
        texts = [f"row {label}" for label in names[target.positions].tolist()]
    else:
        texts = [str(names[i]) for i in target.positions]
    return {
        "names": texts,
        "x": _listed(target.x),
        "y": _listed(target.y),
        "positions": target.positions.tolist(),
        "along": target.along if target.drag else "",
        "click": target.click is not None,
        "shape": target.shape,
    }


def _axis(panel: Panel, name: str) -> dict[str, object]:
    axis = panel.xaxis if name == "x" else panel.yaxis
    return {
        "label": _plain(axis.label.get_text()),
        "limits": list(axis.get_view_interval()),
        "log": axis.get_scale() == "log",
        "numeric": panel.is_numeric(name),
    }


def scene(panel: Panel) -> dict[str, object]:
    """All that the browser needs to show one setting, apart from the frame."""
    key = []
    if panel.key_title is not None:
        for artist, name in zip(*panel.get_legend_handles_labels()):
            key.append(_swatch(artist) | {"name": _plain(name)})
    left, bottom, width, height = panel.bbox.bounds
    return {
        "marks": _draw(panel, panel.marks(), f"marks {id(panel)}"),
        "title": _plain(panel.heading),
        "note": panel.thinned,
        "keyTitle": _plain(panel.key_title or ""),
        "key": key,
        "box": [left, panel.figure.bbox.height - bottom - height, width, height],
        "x": _axis(panel, "x"),
        "y": _axis(panel, "y"),
        "targets": [_target(target) for target in panel.targets],
    }
