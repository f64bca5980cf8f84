"""The workbench's controls, and which of them make sense together."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...core.markup import as_html
from ..engine.controls import Checkboxes, choice, switch
from .model_spec import KINDS

MAX_INTERACTING = 7
MODEL_ROW = ("response", "scale", "kind", "order", "trials", "exposure", "counts")
TERM_OPTIONS = ("logged", "squared", "grouped", "interactions")
LANGUAGES = {"course_lib": "course_lib", "statsmodels": "statsmodels", "R": "r"}

# The controls that only some kinds of model have.
KINDS_WITH = {
    "scale": ("linear",),
    "order": ("ordinal",),
    "trials": ("logistic",),
    "exposure": ("poisson",),
    "counts": tuple(kind for kind in KINDS if kind != "linear"),
}
# The controls that name a numeric column, and what each shows when it names none.
COLUMN_CHOICES = {"counts": "1", "trials": "1", "exposure": "equal"}


class ChangingCheckboxes(Checkboxes):
    """Checkboxes whose options often change. A checkbox is slow to make, so each is kept for reuse."""

    def __init__(self, label: str) -> None:
        self._cache: dict[str, widgets.Checkbox] = {}
        self._heading = widgets.HTML(as_html(label))
        self._shared_style = {
            "layout": widgets.Layout(width="auto", max_width="100%"),
            "style": switch("").style,
        }
        super().__init__(label, [])

    def _box(self, option: str, ticked: bool) -> widgets.Checkbox:
        if option not in self._cache:
            self._cache[option] = widgets.Checkbox(
                description=as_html(option),
                description_allow_html=True,
                indent=False,
                **self._shared_style,
            )
        else:
            self._cache[option].unobserve(self._read_boxes, "value")
        box = self._cache[option]
        box.value = ticked
        box.observe(self._read_boxes, "value")
        return box

    def offer(self, options: Iterable[str], ticked: Iterable[str] = ()) -> None:
        chosen = set(ticked)
        self.boxes = {option: self._box(option, option in chosen) for option in options}
        self.children = [self._heading, *self.boxes.values()]
        show(self, bool(self.boxes))
        self._read_boxes()


def show(widget: widgets.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def _text(label: str, hint: str) -> widgets.Text:
    return widgets.Text(
        description=label,
        placeholder=hint,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": f"{5 + 0.55 * len(label + hint):.0f}em"},
    )


def collapse_button(
    label: str, content: widgets.DOMWidget, is_open: bool = False
) -> widgets.ToggleButton:
    """A button that shows or hides some content."""
    toggle = widgets.ToggleButton(is_open, description=label, layout={"width": "auto"})

    def follow(_: object = None) -> None:
        toggle.icon = "caret-down" if toggle.value else "caret-right"
        show(content, toggle.value)

    toggle.observe(follow, "value")
    follow()
    return toggle


def reading_controls() -> dict[str, widgets.ValueWidget]:
    return {
        "sheet": _text("sheet", "the first"),
        "decimal": choice("decimal mark", {"detect": "", "point": ".", "comma": ","}),
        "dayfirst": choice("dates", {"detect": "", "day first": "day", "month first": "month"}),
        "header": _text("names on line", "detect; 0 for none"),
        "missing": _text("means unknown", "such as ? or -99"),
    }


def model_controls() -> dict[str, Any]:
    """The controls, before they know of any table."""
    return {
        "response": choice("response", [""]),
        "scale": choice("scale", {"as it is": "", "log": "log", "square root": "sqrt"}),
        "kind": choice("model", KINDS),
        "counts": choice("cases per row", [""]),
        "order": _text("order", "lowest, ..., highest"),
        "language": choice("code in", LANGUAGES),
        "predictors": ChangingCheckboxes("Predictors:"),
        "logged": ChangingCheckboxes("Take the log of:"),
        "squared": ChangingCheckboxes("Add the square of:"),
        "grouped": ChangingCheckboxes("Treat as groups:"),
        "interactions": ChangingCheckboxes("Interactions:"),
        "trials": choice("out of", [""]),
        "exposure": choice("exposure", [""]),
        "against": choice("plot against", {"automatic": ""}),
        "zoom": switch("Zoom in on the residuals"),
    }


def default_settings() -> dict[str, object]:
    """A linear model with nothing ticked."""
    settings: dict[str, object] = {"response": None, "kind": "linear", "language": "course_lib"}
    settings["zoom"] = False
    settings |= dict.fromkeys([*KINDS_WITH, "against"], "")
    return settings | dict.fromkeys(["predictors", *TERM_OPTIONS], ())


def interaction_pairs(predictors: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The interactions on offer, by their labels."""
    return {f"{a} × {b}": (a, b) for a, b in combinations(predictors[:MAX_INTERACTING], 2)}


def offer_columns(controls: dict[str, Any], data: pd.DataFrame) -> None:
    """Fill the lists that name a table's columns."""
    controls["response"].options = [(column, column) for column in data]
    numeric = [(column, column) for column in data.select_dtypes("number")]
    for name, none in COLUMN_CHOICES.items():
        controls[name].options = [(none, ""), *numeric]


def _offer(checkboxes: Checkboxes, options: list[str]) -> None:
    in_order = tuple(option for option in options if option in checkboxes.value)
    if list(checkboxes.boxes) != options or checkboxes.value != in_order:
        checkboxes.offer(options, in_order)


def offer_valid_choices(controls: dict[str, Any], columns: list[str], numeric: list[str]) -> None:
    """Show only the choices that go with the present response, kind and predictors."""
    for name, kinds in KINDS_WITH.items():
        applies = controls["kind"].value in kinds
        show(controls[name], applies)
        if not applies:
            controls[name].value = ""
    show(controls["zoom"], controls["kind"].value not in ("multinomial", "ordinal"))
    taken = [controls[name].value for name in ("response", *COLUMN_CHOICES)]
    _offer(controls["predictors"], [column for column in columns if column not in taken])
    ticked = controls["predictors"].value
    for name in ("logged", "squared", "grouped"):
        _offer(controls[name], [column for column in ticked if column in numeric])
    _offer(controls["interactions"], list(interaction_pairs(ticked)))

    against = controls["against"]
    chosen = against.value
    against.options = (("automatic", ""), *[(column, column) for column in ticked])
    against.value = chosen if chosen in ticked else ""
    show(against, len(ticked) > 1)
