"""The shell that every explorer shares: controls, a picture and a readout.

An explorer's own part is a `view`: a function that takes empty panels and the settings, draws,
and returns the readout's lines and tables. It keeps no state, so tests can call it directly.
"""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from ..core.errors import CourseError
from ..core.markup import as_html
from ..plots import style
from .controls import row

Readout = Sequence[Any]


class Problem(str):
    """The reason why these settings give no model."""


def readout_html(parts: Readout) -> str:
    """Lines of text take the full width, and tables sit side by side."""
    blocks = []
    for part in parts:
        if isinstance(part, Problem):
            look = "width:100%;border-left:3px solid #d55e00;padding-left:.7em;white-space:pre-wrap"
            blocks.append(f'<div role="alert" style="{look}">{as_html(part)}</div>')
        elif hasattr(part, "_repr_html_"):
            blocks.append(f"<div>{part._repr_html_()}</div>")
        elif part:
            blocks.append(f'<div style="width:100%">{as_html(part)}</div>')
    look = "display:flex;flex-wrap:wrap;gap:.3em 2em;line-height:1.45"
    return f'<div aria-live="polite" style="{look}">{"".join(blocks)}</div>'


class Explorer:
    """Redraws one figure whenever a control changes."""

    def __init__(
        self,
        about: str,
        controls: dict[str, Any],
        view: Callable[..., Readout],
        panels: int = 2,
        height: float = 3.2,
        left: float = 0.08,
        remember: bool = False,
    ) -> None:
        """`left` is the left margin's share. With `remember`, the view gets `before` as well."""
        self.about, self.controls, self._view, self._remember = about, controls, view, remember
        self.figure, self._axes = style.figure(about, panels, size=(9.4, height))
        self.figure.set_layout_engine(None)  # fixed margins: nothing jumps, and it draws faster
        top, bottom = 1 - 0.38 / height, 0.58 / height
        self.figure.subplots_adjust(left, bottom, 0.98, top, wspace=0.2 + 0.05 * panels)
        layout = {"width": f"{self.figure.screen_width}px", "max_width": "100%"}
        self.image = widgets.Image(format="png", layout=layout)
        self.readout = widgets.HTML().add_class("jp-RenderedHTMLCommon")
        self.widget = widgets.VBox([row(controls.values()), self.image, self.readout])
        self._before: dict[str, Any] | None = None
        self.update()
        for control in controls.values():
            control.observe(self.update, "value")

    @property
    def settings(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def render(self, **settings: Any) -> tuple[style.Picture, Readout]:
        """The figure and readout for these settings. The others stay as the controls have them."""
        for ax in self._axes:
            style.wipe(ax)
        try:
            readout = self._view(self._axes, **self.settings | settings)
        except CourseError as error:
            for ax in self._axes:
                style.wipe(ax)
            readout = [Problem(error)]
        for ax in self._axes:
            ax.set_visible(ax.has_data() or bool(ax.texts))
        return self.figure, readout

    def update(self, _: Any = None) -> None:
        figure, readout = self.render(**{"before": self._before} if self._remember else {})
        self._before = self.settings
        self.image.value = figure.png(small=False)
        self.readout.value = readout_html(readout)

    def __repr__(self) -> str:
        return f"Explorer: {self.about} Run this cell in JupyterLab to use it."

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live widget, with a still of it for GitHub and for a notebook not yet run."""
        still, about = self.figure._repr_mimebundle_()
        return self.widget._repr_mimebundle_() | still | {"text/plain": repr(self)}, about
