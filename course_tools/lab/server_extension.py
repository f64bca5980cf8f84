"""A Jupyter Server extension, so that a saved notebook reopens with its explorers' images.

A widget ends with its kernel. If a saved output still refers to one, JupyterLab shows "model not
found" in place of the picture beside it. So that reference is removed as the notebook is saved.
"""

import os
from collections.abc import Mapping
from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
FOR_STUDENTS = "COURSE_LAB"  # `course lab` sets this


def remove_explorer_widgets(notebook: Mapping[str, Any]) -> None:
    """Remove the widget from each explorer's output, and keep its image. Other widgets stay."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data and _is_explorer(data):
                data.pop(WIDGET, None)


def _is_explorer(data: Mapping[str, Any]) -> bool:
    return "".join(data.get("text/plain", "")).startswith("Explorer:")


def _before_saving(model: Mapping[str, Any], **_: object) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), Mapping):
        remove_explorer_widgets(model["content"])


def _disable_extensions(_: object, page_config: dict[str, Any]) -> dict[str, Any]:
    """Hide nbgrader's menus and Jupyter's news prompt. A plain `jupyter lab` shows them."""
    page_config["disabledExtensions"] = [
        *page_config.get("disabledExtensions", []),
        "@jupyter/nbgrader",
        "@jupyterlab/apputils-extension:announcements",
    ]
    return page_config


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    from tornado.ioloop import IOLoop  # here, because `course --help` imports this file too

    # Wait until the server runs, because another extension may yet replace the contents manager.
    IOLoop.current().add_callback(
        lambda: server.contents_manager.register_pre_save_hook(_before_saving)
    )
    if os.environ.get(FOR_STUDENTS):
        server.web_app.settings.setdefault("page_config_hook", _disable_extensions)
