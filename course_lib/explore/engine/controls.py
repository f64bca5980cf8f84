"""The controls that explorers are made of. Each has a `value`."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from ...core.markup import as_html

ECHO_SECONDS = 2  # how late an echo from the browser may arrive
ECHO_TOLERANCE = 1e-4  # in slider steps: above rounding error, and far below a real move


def _label_options(label: str) -> dict[str, Any]:
    return {
        "description": as_html(label),
        "description_allow_html": True,
        "style": {"description_width": "initial"},
    }


def row(children: Iterable[widgets.DOMWidget]) -> widgets.Box:
    layout = {"flex_flow": "row wrap", "align_items": "center", "grid_gap": "0 .8em"}
    return widgets.Box(list(children), layout=layout).add_class("course-controls")


class _Slider(widgets.FloatSlider):
    """A slider that a drag on the picture can set many times a second.

    The browser echoes each value that Python sets, with a rounding error. A late echo would undo the
    newer part of the drag, so echoes are ignored.
    """

    # Python sends no echo of its own, because that would delay the new picture.
    value = traitlets.CFloat(0.0).tag(sync=True, echo_update=False)

    def __init__(self, **options: Any) -> None:
        self._set_by_python: deque[tuple[float, float]] = deque(maxlen=100)  # (time, value)
        self._browser_is_setting = False
        super().__init__(**options)
        self.observe(self._record, "value")

    def _record(self, change: traitlets.Bunch) -> None:
        if not self._browser_is_setting:
            self._set_by_python.append((time.monotonic(), change.new))

    def _is_echo(self, received: float) -> bool:
        now = time.monotonic()
        recent = [value for when, value in self._set_by_python if now - when < ECHO_SECONDS]
        tolerance = ECHO_TOLERANCE * self.step
        return any(abs(received - value) < tolerance for value in [self.value, *recent])

    def set_state(self, state: dict[str, Any]) -> None:
        """ipywidgets calls this with each message from the browser."""
        if self._is_echo(state.get("value", self.value)):
            state = state | {"value": self.value}
        self._browser_is_setting = True
        try:
            super().set_state(state)
        finally:
            self._browser_is_setting = False


def slider(
    label: str, low: float, high: float, step: float, value: float
) -> widgets.IntSlider | widgets.FloatSlider:
    """A slider. It gives integers if all four numbers are integers."""
    options = _label_options(label) | {"value": value, "min": low, "max": high, "step": step}
    options["layout"] = {"width": f"{200 + 7 * len(label)}px", "max_width": "100%"}
    if all(isinstance(x, int) for x in (low, high, step, value)):
        return widgets.IntSlider(**options)
    decimals = len(f"{step:.12f}".rstrip("0").split(".")[1])
    return _Slider(**options, readout_format=f".{decimals}f")


def value_of(control: Any) -> Any:
    """A control's value, without the rounding error that a browser's slider adds."""
    if isinstance(control, widgets.FloatSlider):
        decimals = 9 - math.floor(math.log10(control.step))
        return round(control.value, decimals) + 0.0  # adding 0 turns -0.0 into 0.0
    return control.value


def nearest_allowed(control: object, value: Any) -> object:
    """For a slider, the nearest of its steps. Any other control takes the value as it is."""
    if not isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        return value
    steps = round((min(max(value, control.min), control.max) - control.min) / control.step)
    nearest = control.min + steps * control.step
    if isinstance(control, widgets.IntSlider):
        return nearest
    nearest = round(nearest / control.step, 6) * control.step  # so that 0 is exactly 0
    return float(f"{nearest:.12g}")


def choice(
    label: str, options: Sequence[object] | Mapping[str, object], value: object = None
) -> widgets.Dropdown:
    """A drop-down list. A dict maps what is shown to what is passed on."""
    if not isinstance(options, Mapping):
        options = {str(option): option for option in options}
    if value is None:
        value = next(iter(options.values()))
    layout = {"width": "auto", "max_width": "100%"}
    return widgets.Dropdown(
        options=list(options.items()), value=value, layout=layout, **_label_options(label)
    )


def switch(label: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(
        value=value, indent=False, layout={"width": "auto"}, **_label_options(label)
    )


def button(label: str, action: Callable[[], object]) -> widgets.Button:
    widget = widgets.Button(description=label, layout={"width": "auto"})
    widget.on_click(lambda _: action())
    return widget


def reveal(label: str = "Reveal") -> widgets.ToggleButton:
    """A toggle button. Its value says whether the answer is to be shown."""
    return widgets.ToggleButton(description=label, layout={"width": "auto"})


class NewSample(widgets.Button):
    """A button whose value counts its presses. Use that, with the seed, to seed a simulation."""

    value = traitlets.Int(0)

    def __init__(self, label: str = "New sample") -> None:
        super().__init__(description=label, layout={"width": "auto"})
        self.on_click(self._count)

    def _count(self, _: object) -> None:
        self.value += 1


class HiddenSetting(traitlets.HasTraits):
    """A setting with no widget of its own, such as the points that a student has clicked."""

    value = traitlets.Any()

    def __init__(self, value: object) -> None:
        super().__init__(value=value)


class Checkboxes(widgets.Box):
    """A checkbox for each option. The value is the ticked ones, in the options' order."""

    value = traitlets.Tuple()

    def __init__(self, label: str, options: Iterable[str], ticked: Iterable[str] = ()) -> None:
        super().__init__(layout=row([]).layout)
        self.label = label
        self.offer(options, ticked)
        self.observe(self._show, "value")

    def offer(self, options: Iterable[str], ticked: Iterable[str] = ()) -> None:
        """Replace the options."""
        chosen = set(ticked)
        self.boxes = {option: switch(option, option in chosen) for option in options}
        self.children = [widgets.HTML(as_html(self.label)), *self.boxes.values()]
        for box in self.boxes.values():
            box.observe(self._read_boxes, "value")
        self._read_boxes()

    def _read_boxes(self, _: object = None) -> None:
        self.value = tuple(option for option, box in self.boxes.items() if box.value)

    def _show(self, _: object) -> None:
        for option, box in self.boxes.items():
            box.unobserve(self._read_boxes, "value")
            box.value = option in self.value
            box.observe(self._read_boxes, "value")


class Order(widgets.Box):
    """A drop-down list for each position. Choosing an option swaps it with the one there."""

    value = traitlets.Tuple()

    def __init__(self, options: Sequence[str]) -> None:
        self.places = [choice(f"{i + 1}.", options, option) for i, option in enumerate(options)]
        super().__init__([widgets.HTML("Order of entry"), *self.places], layout=row([]).layout)
        self.value = tuple(options)
        for place in self.places:
            place.observe(self._swap, "value")
        self.observe(self._show, "value")

    def _swap(self, change: traitlets.Bunch) -> None:
        swapped = {change.old: change.new, change.new: change.old}
        self.value = tuple(swapped.get(option, option) for option in self.value)

    def _show(self, _: object) -> None:
        for place, option in zip(self.places, self.value):
            place.unobserve(self._swap, "value")
            place.value = option
            place.observe(self._swap, "value")
