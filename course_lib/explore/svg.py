"""A panel as SVG. Ticks and text are slow, so the frame is drawn only when it changes."""

import hashlib
import io
import math
import re
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from ..plots import style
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
_ONE_MARKER = re.compile(r'<use (xlink:href="[^"]*") x="[^"]*" y="[^"]*" ?(style="[^"]*")?\s*/>')


class _Renderer(RendererSVG):
    """matplotlib's own, but a cloud of points is one element, which a browser draws much faster."""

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
        """Let matplotlib write one marker, then repeat that at every point."""
        start = self.file.tell()
        middle = Path([[self.width / 2, self.height / 2]])
        super().draw_markers(gc, marker_path, marker_trans, middle, IdentityTransform(), rgbFace)
        self.writer.flush()
        self.file.seek(start)
        written = self.file.read()
        xy = trans.transform(path.vertices) * [1, -1] + [0, self.height]
        tenths = np.clip(10 * xy[np.isfinite(xy).all(axis=1)], -1e8, 1e8).round().astype(int)
        points = " ".join(map(str, tenths.ravel().tolist()))

        def repeated(one: re.Match[str]) -> str:
            name = "k" + hashlib.sha256(one[0].encode()).hexdigest()[:12]
            marker = f'<marker id="{name}" markerUnits="userSpaceOnUse" overflow="visible">'
            marker += f'<use {one[1]} transform="scale(10)" {one[2] or ""}/></marker>'
            # An unseen line, in tenths of a point, with the marker at each corner between its ends.
            line = f'<polyline class="course-cloud" points="0 0 {points} 0 0" fill="none"'
            return f'{marker}{line} transform="scale(0.1)" marker-mid="url(#{name})"/>'

        self.file.seek(start)
        self.file.truncate()
        self.file.write(_ONE_MARKER.sub(repeated, written))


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
