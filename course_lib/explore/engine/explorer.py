"""The class behind every explorer: controls, interactive panels, and a readout of text and tables.

An explorer's own part is a `view`: a function that takes empty panels and the settings, draws,
and returns the readout's lines and tables. It keeps no state, so tests can call it directly.
Everything that a student can change is a control, and a drag or a click only sets controls.
"""

import json
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets
from IPython.display import display

from ...core.errors import CourseError
from ...core.markup import as_html
from ...core.suggestions import TabCompletion
from ...plots import style
from . import svg
from .controls import button, nearest_allowed, row, value_of
from .panel import Changes, Panel
from .static_image import CAPTION, static_image

Readout = Sequence[object]
Action = Callable[[dict[str, Any]], Changes]

# Sizes are in points. On a laptop's screen a point is about 1.3 pixels.
PANEL_WIDTHS = {1: 460, 2: 300}  # of a panel, by how many there are to a row
FULL_WIDTH = 680
TITLE_HEIGHT = 28  # the space for titles and legends is used only in the static image
LEGEND_HEIGHT = 26
MAX_CACHED_FRAMES = 100
MARGINS = {"left": 46, "right": 10, "top": 6, "bottom": 36}


class Problem(str):
    """The reason why these settings give no model. It is shown beside the controls."""


class Headline(str):
    """One short line of the readout to show above the panels."""


def readout_html(parts: Readout) -> str:
    """Lines of text take the full width, and tables sit side by side."""
    blocks = []
    for part in parts:
        if isinstance(part, Problem):
            blocks.append(f'<div role="alert" class="course-problem">{as_html(part)}</div>')
        elif hasattr(part, "_repr_html_"):
            blocks.append(f'<div class="course-table">{part._repr_html_()}</div>')
        elif part:
            blocks.append(f'<div class="course-line">{as_html(part)}</div>')
    return f'<div class="course-parts">{"".join(blocks)}</div>'


class Stage(anywidget.AnyWidget):
    """The part in the browser. `stage.js` draws what these hold, and reports drags and clicks."""

    _esm = Path(__file__).with_name("stage.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("stage.css").read_text(encoding="utf-8")
    about = traitlets.Unicode().tag(sync=True)
    windows: Any = traitlets.List().tag(sync=True)  # each panel's part of the figure
    frames: Any = traitlets.List().tag(sync=True)
    scene = traitlets.Unicode("{}").tag(sync=True)


class Explorer(TabCompletion):
    """Redraws its panels whenever a control changes.

    `controls` holds the widgets, `settings` their values, and `figure` the picture in matplotlib.
    """

    _offered = "controls settings figure reset"

    def __init__(
        self,
        about: str,
        controls: dict[str, Any],
        view: Callable[..., Readout],
        panels: int = 2,
        height: float = 2.7,
        left: float = 0.0,
        remember: bool = False,
        *,
        across: int = 3,
        widths: Sequence[float] | None = None,
        margins: Mapping[int, Mapping[str, float]] | None = None,
        actions: Mapping[str, Action] | None = None,
    ) -> None:
        """Make the widgets, and draw the first view.

        Parameters
        ----------
        about
            One sentence for a reader who cannot see the picture.
        controls
            A widget for each argument of the view. See `controls.py`.
        view
            Called as view(panels, **settings). It may raise CourseError to refuse a setting.
        panels, across, height, widths
            How many panels, how many to a row, a row's height in inches, and each column's width
            in points.
        left, margins
            The first panel's left margin as a share of a full row, and any panel's margins in
            points, such as {1: {"left": 90}}.
        remember
            Whether the view also gets `before`, the previous settings.
        actions
            Further buttons: a label, and a function from the settings to those that change.
        """
        self.about = about
        self.controls = controls
        self.view = view
        self._remember = remember
        self._previous_settings: dict[str, Any] | None = None
        self._initial_settings = self.settings
        self.is_held = False
        self._readout_parts: Readout = []
        self._frame_cache: dict[object, str] = {}
        self._serial = 0
        self._lazy_widgets: dict[str, Any] = {}

        margins = dict(margins or {})
        margins[0] = {"left": max(MARGINS["left"], left * FULL_WIDTH), **margins.get(0, {})}
        windows = self._make_panels(panels, min(panels, across), 72 * height, widths, margins)
        self.stage = Stage(about=about, windows=windows)
        self.stage.on_msg(lambda _, event, __: self.touch(**event))

        self.buttons = {
            label: button(label, self._button_callback(action))
            for label, action in (actions or {}).items()
        }
        self.buttons["Reset"] = button("Reset", self.reset)
        shown = [control for control in controls.values() if isinstance(control, widgets.DOMWidget)]
        self.control_row = row([*shown, *self.buttons.values()])
        self.widget = widgets.VBox([self.control_row, self.stage]).add_class("course-explorer")
        self.update()
        for control in controls.values():
            control.observe(self.update, "value")

    def _make_panels(
        self,
        panels: int,
        across: int,
        height: float,
        widths: Sequence[float] | None,
        margins: Mapping[int, Mapping[str, float]],
    ) -> list[list[float]]:
        """Make the figure. Return each panel's rectangle, so that the browser can stack them."""
        widths = widths or [PANEL_WIDTHS.get(across, FULL_WIDTH / across) for _ in range(across)]
        rows = math.ceil(panels / across)
        row_height = (TITLE_HEIGHT if rows == 1 else TITLE_HEIGHT / 2) + height
        total_width = sum(widths)
        total_height = rows * row_height + LEGEND_HEIGHT
        self._figure = style.Picture(
            figsize=(total_width / 72, total_height / 72), dpi=72, facecolor="white"
        )
        self._figure.alt = self.about
        self._panels: list[Panel] = []
        windows = []
        for i in range(panels):
            row_number, column = divmod(i, across)
            margin = MARGINS | dict(margins.get(i, {}))
            x = sum(widths[:column])
            y = (row_number + 1) * row_height - height  # from the top, as in SVG
            box = [
                (x + margin["left"]) / total_width,
                1 - (y + height - margin["bottom"]) / total_height,
                (widths[column] - margin["left"] - margin["right"]) / total_width,
                (height - margin["top"] - margin["bottom"]) / total_height,
            ]
            panel = Panel(self._figure, tuple(box), facecolor="white")  # type: ignore[arg-type]
            self._figure.add_axes(panel)
            panel.set_up()
            self._panels.append(panel)
            windows.append([x, y, widths[column], height])
        return windows

    @property
    def settings(self) -> dict[str, Any]:
        """Each control's value."""
        return {name: value_of(control) for name, control in self.controls.items()}

    @contextmanager
    def held(self) -> Iterator[None]:
        """Set controls without a redraw for each."""
        self.is_held = True
        try:
            yield
        finally:
            self.is_held = False

    def settle(self) -> None:
        """A subclass may adjust some controls to suit the others, just before each redraw."""

    def change(self, **settings: Any) -> None:
        """Set several controls, and redraw once. A slider takes the nearest value that it has."""
        with self.held():
            for name, value in settings.items():
                self.controls[name].value = nearest_allowed(self.controls[name], value)
        self.update()

    def reset(self) -> None:
        """Put everything back as it was at first."""
        self._previous_settings = None
        for panel in self._panels:
            panel.reset_limits()
        self.change(**self._initial_settings)

    def _button_callback(self, action: Action) -> Callable[[], None]:
        return lambda: self.change(**action(self.settings))

    def touch(
        self,
        panel: int,
        target: int,
        position: int = 0,
        x: float | None = None,
        y: float | None = None,
    ) -> None:
        """Drag one of a panel's targets to (x, y) or, without those, click it. The browser calls this."""
        changes: Changes = {}
        targets = self._panels[panel].targets
        # The view may have been redrawn since the browser drew that target.
        if target < len(targets) and position < len(targets[target].names):
            touched = targets[target]
            if x is not None and y is not None and touched.drag is not None:
                changes = touched.drag(position, x, y)
            elif x is None and touched.click is not None:
                changes = touched.click(position)
        self.change(**changes)  # even with no change, as the browser waits for an answer

    def _draw(self, settings: Mapping[str, Any]) -> Readout:
        if self._figure.dpi != 72:
            self._figure.set_dpi(72)
        for panel in self._panels:
            panel.clear_marks()
        try:
            readout = self.view(self._panels, **settings)
        except CourseError as error:
            for panel in self._panels:
                panel.clear_marks()
            readout = [Problem(error)]
        for panel in self._panels:
            panel.finish()
        return readout

    def render(self, **settings: Any) -> tuple[style.Picture, Readout]:
        """The figure and readout for these settings. The others stay as the controls have them."""
        readout = self._draw(self.settings | settings)
        return self.figure, readout

    def _cached_frame(self, panel: Panel) -> str:
        key = (id(panel), svg.frame_cache_key(panel))
        if key not in self._frame_cache:
            if len(self._frame_cache) > MAX_CACHED_FRAMES:
                self._frame_cache.clear()
            self._frame_cache[key] = svg.frame(panel)
        return self._frame_cache[key]

    def update(self, _: object = None) -> None:
        """Draw the present settings, and send what has changed to the browser."""
        if self.is_held:
            return
        with self.held():
            self.settle()
        settings = self.settings
        previous = {"before": self._previous_settings} if self._remember else {}
        self._readout_parts = self._draw(settings | previous)
        self._previous_settings = settings
        self._send_to_browser()
        self._refresh_lazy_widgets()

    def _send_to_browser(self) -> None:
        frames = []
        scenes = []
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
            for panel in self._panels:
                panel.apply_aspect()
                frames.append(self._cached_frame(panel) if panel.get_visible() else "")
                scenes.append(svg.scene(panel) if panel.get_visible() else None)
        above = [part for part in self._readout_parts if isinstance(part, Problem | Headline)]
        below = [part for part in self._readout_parts if not isinstance(part, Problem | Headline)]
        self._serial += 1
        scene = {
            "serial": self._serial,
            "panels": scenes,
            "above": readout_html(above),
            "below": readout_html(below),
        }
        with self.stage.hold_sync():
            self.stage.frames = frames
            self.stage.scene = json.dumps(scene)

    # The figure, its PNG and the readout are made only for a program that asks for them.

    @property
    def figure(self) -> style.Picture:
        """What was last drawn, as a matplotlib figure."""
        self._figure.set_dpi(1.25 * style.DPI)
        for panel in self._panels:
            panel.add_title_and_legend()
        return self._figure

    @property
    def image(self) -> widgets.Image:
        """A widget whose `value` is the figure as a PNG."""
        return self._lazy_widget("image", widgets.Image)

    @property
    def readout(self) -> widgets.HTML:
        """A widget whose `value` is the readout as HTML."""
        return self._lazy_widget("readout", widgets.HTML)

    def _lazy_widget(self, name: str, kind: type) -> Any:
        if name not in self._lazy_widgets:
            self._lazy_widgets[name] = kind()
            self._refresh_lazy_widgets()
        return self._lazy_widgets[name]

    def _refresh_lazy_widgets(self) -> None:
        if "image" in self._lazy_widgets:
            self._lazy_widgets["image"].value = self.figure.png(small=False)
        if "readout" in self._lazy_widgets:
            self._lazy_widgets["readout"].value = readout_html(self._readout_parts)

    def __repr__(self) -> str:
        return f"Explorer: {self.about} {CAPTION}"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, object], dict[str, object]]:
        """The live widget, with a static image for GitHub and for a notebook that is not running."""
        figure = self.figure
        texts = [part if isinstance(part, str) else repr(part) for part in self._readout_parts]
        content: dict[str, object] = {
            "image/png": static_image(figure, texts),
            "text/plain": repr(self),
        }
        if "google.colab" in sys.modules:
            # Colab may fail to draw a custom widget. In an output of its own it cannot hide the image.
            display(self.widget)
        else:
            content["application/vnd.jupyter.widget-view+json"] = {
                "version_major": 2,
                "version_minor": 0,
                "model_id": self.widget.model_id,
            }
        return content, {"image/png": {"width": figure.screen_width, "alt": self.about}}
