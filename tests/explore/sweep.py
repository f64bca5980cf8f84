"""Move each control of an explorer through its range."""

import ipywidgets as widgets

from course_lib.explore.controls import Order, Ticks


def moves(control):
    """(widget, value) pairs: what a student could do to this control."""
    if isinstance(control, Ticks):
        boxes = list(control.boxes.values())[:5]
        return [(box, True) for box in boxes] + [(box, False) for box in boxes]
    if isinstance(control, Order):
        return [(control.places[0], option) for option in reversed(control.value)]
    if isinstance(control, widgets.Dropdown):
        return [(control, value) for _, value in control.options[::-1]]
    if isinstance(control, widgets.Checkbox):
        return [(control, not control.value), (control, control.value)]
    return [(control, value) for value in (control.min, control.max, control.value)]


def sweep(explorer):
    """Check that every control changes what is shown, and return each readout."""
    readouts = [explorer.readout.value]
    for name, control in explorer.controls.items():
        before = control.value
        states = {(bytes(explorer.image.value), explorer.readout.value)}
        for widget, value in moves(control):
            widget.value = value
            states.add((bytes(explorer.image.value), explorer.readout.value))
            readouts.append(explorer.readout.value)
        assert len(states) > 1, f"{name} changes nothing"
        if not isinstance(control, Order):
            control.value = before
    assert not any("nan" in text.replace("determinant", "") for text in readouts)
    return readouts
