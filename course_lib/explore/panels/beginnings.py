"""What the explorers for beginners share: a straight line's data, and scales in the data's units."""

import math
from dataclasses import dataclass

import ipywidgets as widgets
import numpy as np
from numpy.typing import ArrayLike

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.errors import CourseError
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of
from ...plots.data import one_predictor
from ..engine.controls import nearest_allowed, slider

Limits = tuple[float, float]


def straight_line(formula: Model, data: Data | None, caller: str) -> LinearFit:
    """The unweighted least-squares fit of a response on one numeric predictor."""
    design = design_of(formula, data, caller)
    one_predictor(design)
    if "weights" in design.extras:
        raise CourseError(f"{caller} counts every row alike. Give it a model without weights.")
    if design.n < 3:
        raise CourseError(f"{caller} needs at least 3 rows, as a line passes through any 2.")
    return LinearFit(design)


def room_for(values: ArrayLike, margin: float) -> Limits:
    """Limits that hold these values, with this share of their range to spare at each end."""
    numbers = np.asarray(values, dtype=float)
    spare = margin * np.ptp(numbers)
    return float(numbers.min() - spare), float(numbers.max() + spare)


def round_step(size: float) -> float:
    """The largest power of ten that is no more than this."""
    return 10.0 ** math.floor(math.log10(size))


@dataclass(frozen=True)
class Scale:
    """The range of a slider in the data's own units, and about how fine its steps must be."""

    low: float
    high: float
    finest: float

    def slider(self, label: str, value: float) -> widgets.FloatSlider:
        """A slider that stops only at round numbers inside the range."""
        step = round_step(self.finest)
        low = math.ceil(self.low / step) * step
        high = math.floor(self.high / step) * step
        made = slider(label, low, high, step, low)
        made.value = nearest_allowed(made, value)
        if step < 1e-5 or max(-low, high) >= 1e7:
            made.readout_format = ".3e"  # all its digits would not fit beside the slider
        return made


def segments(starts: ArrayLike, ends: ArrayLike) -> Vector:
    """One coordinate of many separate strokes, with gaps, to be drawn as a single line."""
    gaps = np.full(np.shape(starts), np.nan)
    return np.column_stack([starts, ends, gaps]).ravel()
