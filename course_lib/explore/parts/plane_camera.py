"""Orthographic projection of a 3D scene, which lies in a box from -1 to 1 on each axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Matrix, Vector
from ...core.markup import as_label
from ...plots import style
from ..engine.panel import Changes, Panel

SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
MAX_TILT = 90.0
TEXT_STYLE: dict[str, Any] = {"size": 9, "color": style.INK}


@dataclass(frozen=True)
class Camera:
    """A viewpoint: how far the box is turned, and how far above it we are, in degrees."""

    turn: float
    tilt: float

    @classmethod
    def along(cls, direction: Vector) -> "Camera":
        """The view from above in which a line with this direction shrinks to a point."""
        x, y, z = direction if direction[2] >= 0 else -direction
        turn = math.atan2(-x, -y)
        tilt = math.atan2(z, math.hypot(x, y))
        return cls(math.degrees(turn), math.degrees(tilt))

    def project(self, points: ArrayLike) -> tuple[Vector, Vector]:
        """Where points (x, y, z) fall across and up the picture."""
        x, y, z = np.asarray(points).T
        turn = math.radians(self.turn)
        tilt = math.radians(self.tilt)
        across = x * math.cos(turn) - y * math.sin(turn)
        depth = x * math.sin(turn) + y * math.cos(turn)
        return across, z * math.cos(tilt) + depth * math.sin(tilt)

    def project_paths(self, paths: ArrayLike) -> tuple[Vector, Vector]:
        """Many paths of equal length as one line with gaps, which is quick to draw."""
        paths = np.asarray(paths)
        gaps = np.full((len(paths), 1, 3), np.nan)
        return self.project(np.concatenate([paths, gaps], axis=1).reshape(-1, 3))

    def dragged(self, across: float, up: float) -> Changes:
        """A drag across the whole panel is half a turn."""
        turn = (self.turn + 180 * across + 180) % 360 - 180
        return {"turn": turn, "tilt": self.tilt - MAX_TILT * up}


def at_height(places: Matrix, heights: Vector | float) -> Matrix:
    """Points (x, y, z), from places (x, y) on the floor."""
    return np.column_stack([places, np.broadcast_to(heights, len(places))])


def _label_edge(panel: Panel, camera: Camera, ends: Matrix, name: str) -> None:
    """Write beside an edge of the floor, with an arrow that points the way its variable grows."""
    across, up = camera.project(ends)
    if np.ptp(across) > np.ptp(up):
        arrow = "→" if across[1] > across[0] else "←"
    else:
        arrow = "↑" if up[1] > up[0] else "↓"
    text = as_label(f" {style.shorten(name, 14)} {arrow} ")
    outward = "left" if across.mean() > 0 else "right"
    panel.text(across.mean(), up.mean() - 0.08, text, ha=outward, va="top", **TEXT_STYLE)


def draw_box(panel: Panel, camera: Camera, names: list[str]) -> None:
    """The floor, named on its two nearest edges, and a vertical axis at its leftmost corner."""
    floor = at_height(SQUARE, -1)
    style.curve(panel, *camera.project(floor), color=style.PALE, lw=1)
    turn = math.radians(camera.turn)
    near_x = -math.copysign(1, math.sin(turn))
    near_y = -math.copysign(1, math.cos(turn))
    first = np.array([[-1, near_y, -1], [1, near_y, -1]])
    second = np.array([[near_x, -1, -1], [near_x, 1, -1]])
    foot = floor[np.argmin(camera.project(floor)[0])]
    vertical_axis = np.array([foot, foot + [0, 0, 2]])
    style.curve(
        panel, *camera.project_paths([first, second, vertical_axis]), color=style.GREY, lw=1
    )

    _label_edge(panel, camera, first, names[0])
    _label_edge(panel, camera, second, names[1])
    across, up = camera.project(vertical_axis)
    text = as_label(f"{style.shorten(names[2], 12)} ↑ ")
    panel.text(across[1], up[1], text, ha="right", va="bottom", **TEXT_STYLE)
    panel.set_axis_off()
    panel.set_xlim(-2.15, 1.95)
    panel.set_ylim(-1.75, 1.75)
