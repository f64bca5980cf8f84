"""One widget for any table: choose the data and the model, and take away the code (chapter 0)."""

import html
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...core import arguments
from ...core.errors import CourseError, count
from ...data.catalogue import catalogue
from ...explain.asking import interpret
from ..engine.controls import button, choice, row
from ..engine.explorer import Explorer, Headline, Problem, Readout, readout_html
from ..engine.panel import Panel
from ..shared.fitted_curves import draw_model, plottable, predictor_grid
from ..shared.model_readout import Coefficients, summary
from ..shared.residual_plots import AnyFit, PlotLimits, draw_residuals
from ..workbench_parts import advice, model_controls, sources
from ..workbench_parts.code_generation import model_code
from ..workbench_parts.model_controls import MODEL_ROW, TERM_OPTIONS, collapse_button, show
from ..workbench_parts.model_spec import ModelSpec

YOURS = "(your table)"
UPLOADED = "(uploaded file)"


class Code(str):
    """Code to copy."""

    def _repr_html_(self) -> str:
        copy = "navigator.clipboard.writeText(this.nextSibling.textContent); this.textContent = 'Copied'"
        text = html.escape(self)  # nothing typesets inside <pre>
        css = "margin:.3em 0;white-space:pre-wrap;user-select:all"
        return f'<button onclick="{copy}">Copy the code</button><pre style="{css}">{text}</pre>'


class Workbench(Explorer):
    """`data` is the table in use, `fit` the model on screen, and `code` the code shown.

    Reset keeps the table, and goes back to the model that it opened on.
    """

    _offered = "data fit code"

    def __init__(self, data: pd.DataFrame | None) -> None:
        self._given = data
        self.fit: AnyFit | None = None
        self.code = ""
        if data is None:
            self.source = choice("data", list(catalogue()), "penguins")
        else:
            self.source = choice("data", [YOURS, *catalogue()])
        self.upload = widgets.FileUpload(description="Upload a file", layout={"width": "12em"})
        self.reading = model_controls.reading_controls()
        self.save = button("Save the file here", self._save)
        self.suggestion = button("", lambda: self.change(kind=self._suggested().kind))
        self.suggestion.button_style = "info"
        self._table_notes = widgets.HTML()
        self._preview = widgets.HTML()
        self._load(sources.Source())
        super().__init__(
            "A workbench for choosing data and a model.",
            model_controls.model_controls(),
            self._show,
            panels=2,
            height=2.3,
            widths=[380, 300],
            margins={0: {"left": 62}, 1: {"left": 62}},
        )
        self._arrange()
        self._open()
        self.upload.observe(self._uploaded, "value")
        for control in (self.source, *self.reading.values()):
            control.observe(self._open, "value")

    def _arrange(self) -> None:
        """Put the controls in rows, and fold away those that are seldom needed."""
        controls = self.controls
        reading = row(self.reading.values())
        shapes = row(controls[name] for name in TERM_OPTIONS)
        shapes.layout.grid_gap = "0 2.5em"
        self.folds = {
            "table": collapse_button("Table", self._preview, is_open=True),
            "reading": collapse_button("Reading options", reading),
            "shapes": collapse_button("Logs, squares and interactions", shapes),
        }
        self.control_row.children = [
            self.folds["shapes"],
            controls["against"],
            controls["zoom"],
            controls["language"],
        ]
        about_table = [self.folds["table"], self.folds["reading"], self.save]
        self.widget.children = [
            row([self.source, self.upload, *about_table, self.buttons["Reset"]]),
            reading,
            self._table_notes,
            self._preview,
            row([*[controls[name] for name in MODEL_ROW], self.suggestion]),
            controls["predictors"],
            self.control_row,
            shapes,
            self.stage,
        ]

    # The table

    def _file(self) -> tuple[str, bytes]:
        if isinstance(self.upload.value, dict):  # as in ipywidgets 7, which Colab has
            name, file = next(iter(self.upload.value.items()))
            return name, bytes(file["content"])
        file = self.upload.value[0]
        return file["name"], bytes(file["content"])

    def _uploaded(self, _: object) -> None:
        if not self.upload.value:
            return
        with self.held():
            self.source.options = list(dict.fromkeys([(UPLOADED, UPLOADED), *self.source.options]))
            self.source.value = UPLOADED
            for control in self.reading.values():
                control.value = ""
        self._open()

    def _save(self) -> None:
        self._show_notes(sources.save_upload(*self._file()))

    def _show_notes(self, message: str = "") -> None:
        notes = readout_html([*self._table.notes, message])
        self._table_notes.value = f'<div style="line-height:1.4">{notes}</div>'

    def _fetch(self) -> sources.Source:
        try:
            if self.source.value == UPLOADED:
                typed = {name: control.value for name, control in self.reading.items()}
                return sources.uploaded(*self._file(), typed)
            if self.source.value == YOURS:
                return sources.given(arguments.data_frame(self._given))
            return sources.bundled(self.source.value)
        except CourseError as error:
            return sources.Source(error_message=str(error))

    def _load(self, table: sources.Source) -> None:
        self._table = table
        self.data = table.data
        self._numeric = list(table.data.select_dtypes("number"))
        self._limits_cache: dict[ModelSpec, PlotLimits] = {}
        self._suggestions: dict[str, advice.Suggestion] = {}
        self._preview.value = sources.preview(table.data)
        self._show_notes()

    def _open(self, _: object = None) -> None:
        """Fetch the chosen table, and start from its own model."""
        if self.is_held:
            return
        self._load(self._fetch())
        is_upload = self.source.value == UPLOADED
        show(self.save, is_upload)
        show(self.folds["reading"], is_upload)
        needs_options = self._table.error_message or any(c.value for c in self.reading.values())
        self.folds["reading"].value = is_upload and bool(needs_options)
        self.folds["shapes"].value = any(name in self._table.model for name in TERM_OPTIONS)
        with self.held():
            model_controls.offer_columns(self.controls, self.data)
        self._initial_settings = model_controls.default_settings() | dict(self._table.model)
        language = self.controls["language"].value
        for panel in self._panels:
            panel.reset_limits()
        self.change(**self._initial_settings | {"language": language})

    # The model

    def _suggested(self) -> advice.Suggestion:
        """The kind of model for the present response. A bundled set's own model comes first."""
        response = self.controls["response"].value
        if response not in self._suggestions:
            suggestion = advice.suggest(self.data[response])
            kind = str(self._table.model.get("kind", "linear"))
            if response == self._table.model["response"] and kind != suggestion.kind:
                suggestion = advice.Suggestion(kind, "is modelled so in the course")
            self._suggestions[response] = suggestion
        return self._suggestions[response]

    def _offer_suggestion(self) -> None:
        response = self.controls["response"].value
        differs = bool(response) and self._suggested().kind != self.controls["kind"].value
        show(self.suggestion, differs)
        if differs:
            kind, reason = self._suggested()
            self.suggestion.description = f"Suggested: {kind}"
            self.suggestion.tooltip = f"{response} {reason}. Click to use this model."

    def settle(self) -> None:
        """Offer only the choices that now make sense."""
        model_controls.offer_valid_choices(self.controls, list(self.data), self._numeric)
        self._offer_suggestion()

    def _plot_limits(self, spec: ModelSpec, fit: AnyFit) -> PlotLimits:
        """The axes are those of the model with no predictors, so they stay as boxes are ticked."""
        intercept_only = replace(
            spec, predictors=(), logged=(), squared=(), grouped=(), interactions=()
        )
        if intercept_only not in self._limits_cache:
            try:
                self._limits_cache[intercept_only] = PlotLimits.for_fit(
                    intercept_only.fit(self.data)
                )
            except CourseError:  # a row that only this model uses is at fault
                return PlotLimits.for_fit(fit)
        return self._limits_cache[intercept_only]

    def _model_spec(self, interactions: tuple[str, ...], order: str, **chosen: Any) -> ModelSpec:
        pairs = model_controls.interaction_pairs(chosen["predictors"])
        levels = [level.strip() for level in order.split(",")]
        return ModelSpec(
            self._table.loading,
            interactions=tuple(pairs[label] for label in interactions if label in pairs),
            order=tuple(filter(None, levels)),
            **chosen,
        )

    def _notes(self, spec: ModelSpec, fit: AnyFit, interpretation: str) -> str:
        notes = [*fit.design.coding_notes(), *fit.design.notes]
        unexposed = len(self.data) - len(fit.design.source)
        if unexposed:
            notes.append(f"Left out: {count(unexposed, 'row')} where {spec.exposure} is 0.")
        return " ".join(note for note in notes if note not in interpretation)

    def _show(
        self, axes: list[Panel], language: str, against: str, zoom: bool, **chosen: Any
    ) -> Readout:
        self.fit = None
        self.code = ""
        if not chosen["response"]:
            raise CourseError(self._table.error_message or "Choose a response.")
        spec = self._model_spec(**chosen)
        advice.check(spec, self.data)
        with sources.collect_warnings() as caught:
            try:
                fit = spec.fit(self.data)
            except CourseError as error:
                raise advice.in_terms_of_controls(error) from None
        with sources.collect_warnings():
            limits = self._plot_limits(spec, fit)
        self.fit = fit
        self.code = model_code(spec, fit, language)

        predictors = plottable(fit.design)
        asked = [variable for variable in predictors if variable.columns == (against,)]
        if predictors:
            draw_model(axes[0], fit, predictor_grid(fit.design, (asked or predictors)[0]), limits)
        draw_residuals(axes[1], fit, limits, zoom)
        meaning = interpret(fit)
        return [
            *[Problem(warning.message) for warning in caught],
            Headline(summary(fit)),
            Coefficients(fit, old=None, scales={}) if fit.names else "",
            self._notes(spec, fit, interpretation=meaning),
            meaning,
            Code(self.code),
        ]


def workbench(data: pd.DataFrame | None = None) -> Workbench:
    """Pick a bundled data set or upload a file, build a model by ticking boxes, and copy its code.

    The model can be linear, logistic, poisson, gamma, multinomial or ordinal. The code can be for
    course_lib, statsmodels or R. A bundled set opens on a model that the course fits to it. Any
    other table opens on its last numeric column, with the kind of model that suits that column.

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
    return Workbench(None if data is None else arguments.data_frame(data))
