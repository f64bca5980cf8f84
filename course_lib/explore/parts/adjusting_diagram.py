"""The causal diagram (DAG) of a treatment, an outcome and a third variable."""

import textwrap
from typing import NamedTuple

import numpy as np

from ...core.markup import as_label
from ...core.numbers import number
from ...plots import style
from ..engine.panel import Panel
from .adjusting_simulation import CausalModel

# Places are in points, from the panel's lower left corner.
TREATMENT = (38, 62)
OUTCOME = (172, 62)
THIRD = (105, 160)
LOTTERY = (38, 8)


class Names(NamedTuple):
    treatment: str
    outcome: str
    third: str


def arrow_labels(names: Names, role: str) -> dict[str, str]:
    """Each arrow's name, from its cause to its effect."""
    x, y, z = [style.shorten(name, 14) for name in names]
    return {
        "direct": f"{x} → {y}",
        "with_treatment": f"{z} → {x}" if role == "confounder" else f"{x} → {z}",
        "with_outcome": f"{y} → {z}" if role == "collider" else f"{z} → {y}",
    }


def _write(panel: Panel, place: tuple[float, float], text: str, size: float = 9.5) -> None:
    panel.text(*place, as_label(text), ha="center", va="center", size=size, color=style.INK)


def _draw_names(panel: Panel, names: Names) -> None:
    for name, place in zip(names, [TREATMENT, OUTCOME, THIRD]):
        _write(panel, place, textwrap.fill(name, 12, max_lines=2, placeholder="…"))


def _draw_arrow(
    panel: Panel, cause: tuple[int, int], effect: tuple[int, int], strength: float, gap: float
) -> None:
    """It stops `gap` short of each name. An arrow of strength 0 is a dotted line."""
    direction = np.subtract(effect, cause) / np.hypot(*np.subtract(effect, cause))
    side = np.array([-direction[1], direction[0]])
    tail = cause + gap * direction
    tip = effect - gap * direction
    if strength == 0:
        style.curve(panel, *np.array([tail, tip]).T, color=style.GREY, ls=":", lw=0.8)
        return
    head_base = tip - 9 * direction
    colour = style.BLUE if strength > 0 else style.RED
    width = 0.8 + 2.5 * abs(strength)
    style.curve(
        panel, *np.array([tail, head_base]).T, color=colour, lw=width, solid_capstyle="butt"
    )
    panel.fill(
        *np.array([tip, head_base + 4.5 * side, head_base - 4.5 * side]).T, color=colour, lw=0
    )


def draw_diagram(panel: Panel, names: Names, model: CausalModel, adjust: bool) -> None:
    """A box round the third variable means that the model adjusts for it."""
    panel.backdrop(lambda: _draw_names(panel, names))
    arrow_is_removed = model.randomize and model.role == "confounder"
    left = (THIRD, TREATMENT) if model.role == "confounder" else (TREATMENT, THIRD)
    right = (OUTCOME, THIRD) if model.role == "collider" else (THIRD, OUTCOME)
    _draw_arrow(panel, TREATMENT, OUTCOME, model.direct, gap=36)
    _draw_arrow(panel, *left, 0 if arrow_is_removed else model.with_treatment, gap=21)
    _draw_arrow(panel, *right, model.with_outcome, gap=21)
    for place, strength in [((105, 49), model.direct), ((158, 118), model.with_outcome)]:
        _write(panel, place, number(strength).replace("-", "−"))
    _write(
        panel,
        (52, 118),
        "cut" if arrow_is_removed else number(model.with_treatment).replace("-", "−"),
    )
    if model.randomize:
        _write(panel, LOTTERY, "lottery")
        _draw_arrow(panel, LOTTERY, TREATMENT, 0.5, gap=13)
    if model.error:
        _write(panel, (THIRD[0], THIRD[1] + 24), "measured with error", size=8.5)
    if adjust:
        across = THIRD[0] + 40 * np.array([-1, 1, 1, -1, -1])
        up = THIRD[1] + 14 * np.array([-1, -1, 1, 1, -1])
        style.curve(panel, across, up, color=style.INK, lw=1.1)
    panel.set_axis_off()
    panel.set_xlim(0, 210)
    panel.set_ylim(-4, 196)
    style.label(panel, title="What causes what")
