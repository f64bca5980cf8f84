"""Draw every state of an explorer in advance, for `assets/explorer.js` to show.

A state is named by each control's index among its options, such as "5,0". Boxes count in binary.
"""

import gzip
import html
import json
import math
import re
from collections.abc import Iterator
from itertools import permutations
from typing import Any

import ipywidgets as widgets

from course_lib.core.errors import CourseError
from course_lib.explore.engine.controls import Checkboxes, HiddenSetting, Order, nearest_allowed
from course_lib.explore.engine.explorer import Explorer, Headline, Problem, readout_html

MAX_STATES = 500
Slider = widgets.IntSlider | widgets.FloatSlider
Json = dict[str, Any]


def options(control: Any) -> list[Any]:
    """Every value that a control can take. There are none to list for a text box or a hidden setting."""
    if isinstance(control, Checkboxes):
        return [
            tuple(box for i, box in enumerate(control.boxes) if bits >> i & 1)
            for bits in range(2 ** len(control.boxes))
        ]
    if isinstance(control, Order):
        return list(permutations(sorted(control.value)))
    if isinstance(control, Slider):
        steps = range(round((control.max - control.min) / control.step) + 1)
        return [nearest_allowed(control, control.min + i * control.step) for i in steps]
    if isinstance(control, widgets.Dropdown):
        return [value for _, value in control.options]
    if isinstance(control, widgets.Checkbox | widgets.ToggleButton):
        return [False, True]
    return []


def live_controls(explorer: Explorer, is_variables: bool) -> Json:
    """The controls that will work on the page. With too many states, there are none."""
    controls = {name: control for name, control in explorer.controls.items() if options(control)}
    if math.prod(len(options(control)) for control in controls.values()) <= MAX_STATES:
        return controls
    if is_variables:
        return {"terms": controls["terms"]}
    return {}


def _option_index(control: Any) -> int:
    return options(control).index(nearest_allowed(control, control.value))


def _describe(control: Any) -> Json:
    """What the page needs to make a control of its own."""
    if isinstance(control, Checkboxes):
        return {"kind": "ticks", "label": control.label, "options": list(control.boxes)}
    if isinstance(control, Order):
        orders = [", ".join(order) for order in options(control)]
        return {"kind": "order", "label": "Order of entry", "options": orders}
    label = html.unescape(control.description)
    if isinstance(control, Slider):
        values = [format(value, control.readout_format) for value in options(control)]
        return {"kind": "slider", "label": label, "options": values}
    if isinstance(control, widgets.Dropdown):
        return {"kind": "list", "label": label, "options": [text for text, _ in control.options]}
    return {"kind": "switch", "label": label, "options": []}


def settings_of(explorer: Explorer) -> list[str]:
    """The settings of the sliders, lists and checkboxes, which a static image does not show."""
    results = []
    for control in filter(options, explorer.controls.values()):
        if control.layout.display == "none":
            continue
        if isinstance(control, Checkboxes) and control.value:
            results.append(f"{control.label.rstrip(':')}: {', '.join(control.value)}")
        elif isinstance(control, Slider | widgets.Dropdown) and not control.disabled:
            about = _describe(control)
            results.append(
                f"{about['label'].rstrip(':')}: {about['options'][_option_index(control)]}"
            )
    return results


def _visit_states(explorer: Explorer, controls: list[Any]) -> Iterator[tuple[int, ...]]:
    """Put the controls in each state in turn. One control's options may depend on those before."""
    if not controls:
        yield ()
        return
    for index, value in enumerate(options(controls[0])):
        with explorer.held():
            controls[0].value = value
        for indices in _visit_states(explorer, controls[1:]):
            yield (index, *indices)


def _clicks(target: Any, controls: Json) -> list[dict[int, int]] | None:
    """For each point of a target, the indices to which a click sets the controls."""
    if target.click is None:
        return None
    clicks = []
    for position in target.positions:
        changes = target.click(position)
        if not changes.keys() <= controls.keys():
            return None
        clicks.append(
            {
                list(controls).index(name): options(controls[name]).index(value)
                for name, value in changes.items()
            }
        )
    return clicks


def _scene(explorer: Explorer, panels: list[Any], controls: Json) -> Json:
    """What the stage shows at present, with only the drags and clicks that the page can answer."""
    scene = json.loads(explorer.stage.scene)
    del scene["serial"]
    for shown, panel in zip(scene["panels"], panels):
        if shown is None:
            continue
        for sent, target in zip(shown["targets"], panel.targets):
            sent["click"] = _clicks(target, controls)
            for axis in "xy":  # a point's name gives five digits
                sent[axis] = [None if at is None else float(f"{at:.5g}") for at in sent[axis]]
        if not controls:
            points = [sent for sent in shown["targets"] if sent["shape"] == "point"]
            shown["targets"] = [sent | {"along": ""} for sent in points]
            shown["title"] = re.sub(r"[.:]? ?\b(Drag|[Cc]lick) .*", "", shown["title"])
    return scene | {"frames": [{"svg": frame} for frame in explorer.stage.frames]}


def _readout(explorer: Explorer, terms: tuple[str, ...], before: tuple[str, ...]) -> str:
    """What `explore.variables` says under its panels. Nothing is drawn."""
    try:
        parts = explorer.view([], terms=terms, against="", before={"terms": before})
    except CourseError:  # there is no such model, and the reason stands above the panels
        parts = []
    return readout_html([part for part in parts if not isinstance(part, Problem | Headline)])


def _comparisons(explorer: Explorer) -> dict[str, str]:
    """The readout after each tick. "4>5" goes from the model at index 4 to that at index 5."""
    boxes = explorer.controls["terms"]
    models = options(boxes)
    results = {}
    for new, terms in enumerate(models):
        for i in range(len(boxes.boxes)):
            old = new ^ 2**i
            results[f"{old}>{new}"] = _readout(explorer, terms, models[old])
    return results


def left_out(explorer: Explorer, controls: Json) -> list[str]:
    """What a live explorer can do in a notebook and not on the page."""
    missing = [label for label in explorer.buttons if label != "Reset"]
    for name, control in explorer.controls.items():
        if isinstance(control, HiddenSetting):
            if any(target.click for panel in _panels(explorer) for target in panel.targets):
                missing.append("clicking a point")
        elif name not in controls:
            missing.append(f"“{html.unescape(control.description)}”")
    return missing


def _panels(explorer: Explorer) -> list[Any]:
    return list(explorer.figure.axes)


def record(explorer: Explorer, controls: Json, is_variables: bool) -> Json:
    """The explorer in every state of these controls. With none, that is the opening state alone."""
    panels = _panels(explorer)
    start = [_option_index(control) for control in controls.values()]
    described = [_describe(control) for control in controls.values()]
    states = {}
    for indices in _visit_states(explorer, list(controls.values())):
        explorer.update()
        scene = _scene(explorer, panels, controls)
        if is_variables:  # its readout must not compare it with the state drawn last
            terms = explorer.settings["terms"]
            scene["below"] = _readout(explorer, terms, terms)
        states[",".join(map(str, indices))] = scene
        for i, control in enumerate(controls.values()):
            if indices[i] >= len(described[i]["options"]):  # a slider has grown
                described[i] = _describe(control)
    return {
        "about": explorer.about,
        "windows": explorer.stage.windows,
        "controls": described,
        "start": start,
        "states": states,
        "comparisons": _comparisons(explorer) if is_variables else {},
    }


def packed(recording: Json) -> bytes:
    """Compressed JSON. States have much in common, so each long part is stored once, in `parts`."""
    indices: dict[str, int] = {}

    def deduplicate(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: deduplicate(inner) for key, inner in value.items()}
        if isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
            return [deduplicate(inner) for inner in value]
        text = json.dumps(value, separators=(",", ":"))
        if len(text) < 60:
            return value
        return {"$part": indices.setdefault(text, len(indices))}

    whole = json.dumps(deduplicate(recording), separators=(",", ":"))
    parts = ",".join(indices)
    return gzip.compress(f'{{"whole":{whole},"parts":[{parts}]}}'.encode(), 6, mtime=0)
