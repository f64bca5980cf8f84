"""One widget for any table: choose the data and the model, and take away the code (chapter 0)."""

import base64
import html
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.errors import CourseError, CourseWarning
from ..data.catalogue import catalogue, load
from ..data.conversion import Choices
from ..data.reading import read_bytes
from ..explain.asking import interpret
from .controls import Ticks, choice, row
from .models import draw_checks, draw_slopes
from .recipes import KINDS, Recipe, clean_csv
from .shell import Explorer, Problem, Readout, readout_html

MOST_COLUMNS = 60
YOURS, UPLOADED = "(your table)", "(uploaded file)"


class Code(str):
    """Code to copy."""

    def _repr_html_(self) -> str:
        copy = "navigator.clipboard.writeText(this.nextSibling.textContent); this.textContent = 'Copied'"
        text = html.escape(self)  # nothing typesets inside <pre>
        look = "margin:.3em 0;white-space:pre-wrap;user-select:all"
        return f'<button onclick="{copy}">Copy the code</button><pre style="{look}">{text}</pre>'


@contextmanager
def doubts() -> Iterator[list[Any]]:
    """Collect warnings, since inside a widget nobody would see them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", CourseWarning)
        yield caught


def _text(label: str, hint: str) -> widgets.Text:
    look = {"style": {"description_width": "initial"}, "layout": {"width": "17em"}}
    return widgets.Text(description=label, placeholder=hint, continuous_update=False, **look)


class Workbench(Explorer):
    """`data` is the table in use, `fit` the model on screen, and `code` the code shown."""

    def __init__(self, data: pd.DataFrame | None) -> None:
        self._given, self._busy, self._pairs = data, True, dict[str, tuple[str, str]]()
        self.fit: Any = None
        self.code = ""
        self.source = choice(
            "data",
            [YOURS] * (data is not None) + list(catalogue()),
            None if data is not None else "penguins",
        )
        self.upload = widgets.FileUpload(description="Upload a file", layout={"width": "12em"})
        self.reading = {
            "sheet": _text("sheet", "the first"),
            "decimal": choice("decimal mark", {"detect": "", "point": ".", "comma": ","}),
            "dayfirst": choice("dates", {"detect": "", "day first": "day", "month first": "month"}),
            "header": _text("names on line", "detect; 0 for none"),
            "missing": _text("means unknown", "such as ? or -99"),
        }
        self._reading_row, self._about = row(self.reading.values()), widgets.HTML()
        controls = {
            "response": choice("response", [""]),
            "scale": choice("scale", {"as it is": "", "log": "log", "square root": "sqrt"}),
            "kind": choice("model", KINDS),
            "counts": choice("cases per row", {"1": ""}),
            "order": _text("order", "lowest, ..., highest"),
            "language": choice(
                "code in", {"course_lib": "course_lib", "statsmodels": "statsmodels", "R": "r"}
            ),
            "predictors": Ticks("Predictors:", []),
            "logged": Ticks("Take the log of:", []),
            "squared": Ticks("Add the square of:", []),
            "grouped": Ticks("Treat as groups:", []),
            "interactions": Ticks("Interactions:", []),
        }
        self.controls = controls
        self._load()
        super().__init__(
            "A workbench for choosing data and a model.", controls, self._show, 3, 3.0, 0.17
        )
        parts = list(controls.values())
        top = [row([self.source, self.upload]), self._reading_row, self._about, row(parts[:6])]
        self.widget.children = [*top, *parts[6:], self.stage]
        self.upload.observe(self._uploaded, "value")
        for control in (self.source, *self.reading.values()):
            control.observe(self._reload, "value")

    def _uploaded(self, _: Any) -> None:
        if self.upload.value:
            self._busy = True
            self.source.options = list(dict.fromkeys([(UPLOADED, UPLOADED), *self.source.options]))
            self.source.value = UPLOADED
            for control in self.reading.values():
                control.value = ""
            self._busy = False
            self._reload()

    def _reload(self, _: Any = None) -> None:
        if not self._busy:
            self._load()
            self.update()

    def _read_upload(self) -> tuple[pd.DataFrame, str, list[str]]:
        file, given = (
            self.upload.value[0],
            {name: c.value.strip() for name, c in self.reading.items()},
        )
        options: dict[str, Any] = {name: value for name, value in given.items() if value}
        if "dayfirst" in options:
            options["dayfirst"] = options["dayfirst"] == "day"
        if "header" in options:
            if not given["header"].isdecimal():
                raise CourseError(
                    "The line of the names must be a whole number, or 0 if there is none."
                )
            options["header"] = int(given["header"]) or False
        choices = Choices(
            options.get("decimal"),
            options.get("dayfirst"),
            (given["missing"],) * ("missing" in options),
        )
        data, notes = read_bytes(
            bytes(file["content"]),
            file["name"],
            choices,
            options.get("sheet"),
            None,
            options.get("header"),
        )
        more = "".join(f", {name}={value!r}" for name, value in options.items())
        return (
            data,
            f"data = cl.read_table({file['name']!r}{more})  # put the file beside this notebook",
            notes,
        )

    def _load(self) -> None:
        """Fetch the chosen table, and start again from a simple model of it."""
        name, notes = self.source.value, list[Any]()
        self._busy, self._trouble, self.data = True, "", pd.DataFrame()
        try:
            with doubts() as caught:
                if name == UPLOADED:
                    self.data, self._loading, notes = self._read_upload()
                elif name == YOURS:
                    self.data, self._loading = (
                        arguments.frame(self._given),
                        "# data is the table you gave the workbench",
                    )
                else:
                    self.data, self._loading = load(name), f"data = cl.load({name!r})"
                    notes = [f"{catalogue()[name]['story']} ({catalogue()[name]['kind']} data)"]
            notes += [Problem(doubt.message) for doubt in caught]
            if not 1 <= self.data.shape[1] <= MOST_COLUMNS or not self.data.columns.is_unique:
                raise CourseError(
                    f"The workbench takes 1 to {MOST_COLUMNS} differently named columns. Pass it fewer."
                )
        except CourseError as error:
            self._trouble, self.data = str(error), pd.DataFrame()
        self._reading_row.layout.display = "flex" if name == UPLOADED else "none"
        self._about.value = readout_html(notes) + self._download()
        columns, numeric = list(self.data), list(self.data.select_dtypes("number"))
        self.controls["response"].options = [(column, column) for column in columns]
        self.controls["response"].value = (numeric or columns or [None])[-1]
        self.controls["counts"].options = [("1", ""), *((column, column) for column in numeric)]
        for key, value in {"kind": "linear", "scale": "", "counts": "", "order": ""}.items():
            self.controls[key].value = value
        for key in ("logged", "squared", "grouped", "interactions"):
            self.controls[key].offer([])
        self.controls["predictors"].offer(columns, numeric[-2:-1])
        self._busy = False

    def _download(self) -> str:
        if not 0 < self.data.size <= 200_000:
            return "For R, save a clean copy with .data.to_csv('data.csv', index=False)." * bool(
                self.data.size
            )
        packed = base64.b64encode(clean_csv(self.data).encode()).decode()
        link = f'download="data.csv" href="data:text/csv;base64,{packed}" style="text-decoration:underline"'
        return f"<a {link}>Download a clean copy</a>"

    def _offer(self, key: str, options: list[str]) -> None:
        control = self.controls[key]
        if list(control.boxes) != options:
            control.offer(options, control.value)
        control.layout.display = "flex" if options else "none"

    def update(self, _: Any = None) -> None:
        """Offer only the choices that now make sense, then redraw."""
        if self._busy:
            return
        self._busy, kind = True, self.controls["kind"].value
        shown = {"scale": kind == "linear", "counts": kind != "linear", "order": kind == "ordinal"}
        for key, visible in shown.items():
            self.controls[key].layout.display = "flex" if visible else "none"
            self.controls[key].value = self.controls[key].value if visible else ""
        taken = (self.controls["response"].value, self.controls["counts"].value)
        self._offer("predictors", [column for column in self.data if column not in taken])
        ticked = self.controls["predictors"].value
        for key in ("logged", "squared", "grouped"):
            self._offer(key, list(self.data[list(ticked)].select_dtypes("number")))
        self._pairs = {f"{a} × {b}": (a, b) for a, b in combinations(ticked[:7], 2)}
        self._offer("interactions", list(self._pairs))
        self._busy = False
        super().update()

    def _show(
        self, axes: list[Axes], language: str, interactions: Any, order: str, **chosen: Any
    ) -> Readout:
        self.fit, self.code = None, ""
        if self._trouble:
            raise CourseError(self._trouble)
        pairs, levels = (
            tuple(map(self._pairs.__getitem__, interactions)),
            filter(None, map(str.strip, order.split(","))),
        )
        recipe = Recipe(self._loading, interactions=pairs, order=tuple(levels), **chosen)
        with doubts() as caught:
            self.fit = fit = recipe.fit(self.data)
        self.code = getattr(recipe, language)(fit)
        draw_slopes(axes[0], fit.names, fit, None)
        draw_checks(axes[1:], fit)
        return [*(Problem(doubt.message) for doubt in caught), fit, interpret(fit), Code(self.code)]


def workbench(data: pd.DataFrame | None = None) -> Workbench:
    """Pick a bundled data set or upload a file, build a model by ticking boxes, and copy its code.

    The model can be linear, logistic, poisson, gamma, multinomial or ordinal. The code can be for
    course_lib, statsmodels or R.

    Parameters
    ----------
    data
        A table of your own to start with, of up to 60 columns. The default is the penguins.

    Returns
    -------
    Workbench
        A widget. Its `data` is the table in use, `fit` the model on screen, and `code` the code
        shown.

    Examples
    --------
    >>> cl.explore.workbench().fit.formula
    'body_mass ~ flipper_length'
    """
    return Workbench(None if data is None else arguments.frame(data))
