"""The controls that explorers are made of. Each has a `value`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from ..core.markup import as_html

_LABEL = {"description_width": "initial"}


def row(children: Iterable[Any]) -> widgets.Box:
    layout = {"flex_flow": "row wrap", "align_items": "center", "grid_gap": "0 1em"}
    return widgets.Box(list(children), layout=layout)


def slider(label: str, low: float, high: float, step: float, value: float) -> Any:
    whole = all(isinstance(x, int) for x in (low, high, step, value))
    digits = {} if whole else {"readout_format": f".{len(f'{step:f}'.rstrip('0').split('.')[1])}f"}
    return (widgets.IntSlider if whole else widgets.FloatSlider)(
        **{"value": value, "min": low, "max": high, "step": step, **digits},
        **{"description": as_html(label), "description_allow_html": True, "style": _LABEL},
        layout={"width": f"{250 + 7 * len(label)}px"},
    )


def choice(label: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None) -> Any:
    """A drop-down list. A dict maps what is shown to what is passed on."""
    shown = (
        list(options.items()) if isinstance(options, Mapping) else [(str(o), o) for o in options]
    )
    return widgets.Dropdown(
        **{"options": shown, "value": shown[0][1] if value is None else value},
        **{"description": as_html(label), "description_allow_html": True, "style": _LABEL},
        layout={"width": "auto"},
    )


def switch(label: str, value: bool = False) -> Any:
    return widgets.Checkbox(
        **{"value": value, "description": as_html(label), "description_allow_html": True},
        indent=False,
        layout={"width": "auto"},
    )


class Ticks(widgets.Box):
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
            box.observe(self._read, "value")
        self._read()

    def _read(self, _: Any = None) -> None:
        self.value = tuple(option for option, box in self.boxes.items() if box.value)

    def _show(self, _: Any) -> None:
        for option, box in self.boxes.items():
            box.unobserve(self._read, "value")
            box.value = option in self.value
            box.observe(self._read, "value")


class Order(widgets.Box):
    """A drop-down list for each place. Choosing an option for one place swaps it with its holder."""

    value = traitlets.Tuple()

    def __init__(self, options: Sequence[str]) -> None:
        self.places = [choice(f"{i + 1}.", options, option) for i, option in enumerate(options)]
        super().__init__([widgets.HTML("Order of entry"), *self.places], layout=row([]).layout)
        self.value = tuple(options)
        for place in self.places:
            place.observe(self._swap, "value")

    def _swap(self, change: Any) -> None:
        for place in self.places:
            if place is not change.owner and place.value == change.new:
                place.value = change.old
        self.value = tuple(place.value for place in self.places)
