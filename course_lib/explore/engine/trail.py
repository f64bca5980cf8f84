"""An explorer that keeps a history of the settings that a student has tried."""

from collections.abc import Callable
from typing import Any

from .controls import HiddenSetting
from .explorer import Explorer


class Trail(HiddenSetting):
    """A history, kept as a setting. `extend` takes all the settings, and gives its next value."""

    def __init__(self, value: object, extend: Callable[[dict[str, Any]], object]) -> None:
        super().__init__(value)
        self.extend = extend


class TrailExplorer(Explorer):
    """Extends each `Trail` just before it draws, so a trail holds only what was really shown."""

    def settle(self) -> None:
        for control in self.controls.values():
            if isinstance(control, Trail):
                control.value = control.extend(self.settings)
