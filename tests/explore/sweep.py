"""Move each control of an explorer through its range."""

import json
from collections import defaultdict

import ipywidgets as widgets
import numpy as np

from course_lib.explore.engine.controls import Checkboxes, HiddenSetting, NewSample, Order


def moves(control):
    """(widget, value) pairs: what a student could do to this control."""
    if isinstance(control, HiddenSetting):
        return []
    if isinstance(control, NewSample):
        return [(control, control.value + 1), (control, control.value + 2)]
    if isinstance(control, Checkboxes):
        boxes = list(control.boxes.values())[:5]
        return [(box, True) for box in boxes] + [(box, False) for box in boxes]
    if isinstance(control, Order):
        return [(control.places[0], option) for option in reversed(control.value)]
    if isinstance(control, widgets.Dropdown):
        return [(control, value) for _, value in control.options[::-1]]
    if isinstance(control, widgets.Checkbox | widgets.ToggleButton):
        return [(control, not control.value), (control, control.value)]
    return [(control, value) for value in (control.min, control.max, control.value)]


def scene(explorer):
    """What the browser was last sent."""
    sent = json.loads(explorer.stage.scene)
    del sent["serial"]
    return sent


def sweep(explorer):
    """Check that every control changes what is shown, and return each readout."""
    readouts = [explorer.readout.value]
    for name, control in explorer.controls.items():
        before = control.value
        states = {(str(scene(explorer)), *explorer.stage.frames)}
        for widget, value in moves(control):
            widget.value = value
            states.add((str(scene(explorer)), *explorer.stage.frames))
            readouts.append(explorer.readout.value)
        has_choices = len(moves(control)) > 1 or isinstance(control, Order)
        assert len(states) > 1 or not has_choices, f"{name} changes nothing"
        if not isinstance(control, Order):
            control.value = before
    assert not any("nan" in text.replace("determinant", "") for text in readouts)
    return readouts


def moving_axes(explorer):
    """The (panel, axis, label) of each axis whose limits differ between settings of the controls."""
    seen = defaultdict(set)

    def note():
        for i, panel in enumerate(scene(explorer)["panels"]):
            for axis in "xy" if panel else "":
                seen[i, axis, panel[axis]["label"]].add(tuple(panel[axis]["limits"]))

    note()
    for control in explorer.controls.values():
        for widget, value in moves(control):
            widget.value = value
            note()
        explorer.reset()
    return [axis for axis, limits in seen.items() if len(limits) > 1]


def heights(explorer, panel):
    """The y values of a panel's first set of points."""
    return np.array(scene(explorer)["panels"][panel]["targets"][0]["y"])
