"""A Jupyter Server extension, so that a saved notebook reopens with its explorers' stills.

A widget dies with its kernel. If a saved output still refers to one, JupyterLab shows "model not
found" in place of the picture beside it. So that reference is dropped as the notebook is saved.
"""

import os
from collections.abc import Mapping
from typing import Any

from tornado.ioloop import IOLoop

WIDGET = "application/vnd.jupyter.widget-view+json"
FOR_STUDENTS = "COURSE_LAB"  # `course lab` sets this


def keep_stills(notebook: Mapping[str, Any]) -> None:
    """Drop the live widget from each explorer's output. Other widgets are left alone."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data and "".join(data.get("text/plain", "")).startswith("Explorer:"):
                data.pop(WIDGET, None)


def _before_saving(model: Mapping[str, Any], **_: object) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), Mapping):
        keep_stills(model["content"])


def _hide_extras(_: object, page_config: dict[str, Any]) -> dict[str, Any]:
    """nbgrader's menus, which instructors get from a plain `jupyter lab`, and an offer of news."""
    page_config["disabledExtensions"] = [
        *page_config.get("disabledExtensions", []),
        "@jupyter/nbgrader",
        "@jupyterlab/apputils-extension:announcements",
    ]
    return page_config


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    # Wait until the server runs, because another extension may yet replace the contents manager.
    IOLoop.current().add_callback(
        lambda: server.contents_manager.register_pre_save_hook(_before_saving)
    )
    if os.environ.get(FOR_STUDENTS):
        server.web_app.settings.setdefault("page_config_hook", _hide_extras)
