"""A slider in the data's own units."""

import math
from dataclasses import dataclass

import ipywidgets as widgets

from ..engine.controls import nearest_allowed, slider

# Beyond these, the digits would not fit beside the slider, so it uses scientific notation.
SMALLEST_PLAIN_STEP = 1e-5
LARGEST_PLAIN_VALUE = 1e7


def power_of_ten_below(size: float) -> float:
    """The largest power of ten that is no more than this."""
    return 10.0 ** math.floor(math.log10(size))


@dataclass(frozen=True)
class SliderRange:
    """The range of a slider in the data's own units, and the largest step that it may have."""

    low: float
    high: float
    max_step: float

    def slider(self, label: str, value: float) -> widgets.FloatSlider:
        """A slider that stops only at round numbers inside the range."""
        step = power_of_ten_below(self.max_step)
        low = math.ceil(self.low / step) * step
        high = math.floor(self.high / step) * step
        widget = slider(label, low, high, step, low)
        widget.value = nearest_allowed(widget, value)
        if step < SMALLEST_PLAIN_STEP or max(-low, high) >= LARGEST_PLAIN_VALUE:
            widget.readout_format = ".3e"
        return widget
