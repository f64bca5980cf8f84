"""Re-execute notebooks in place: python scripts/refresh.py notebooks/01_*.ipynb

Timings and widget state are stripped, so a notebook changes on disk only when its content does.
"""

import base64
import io
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from course_tools.lab.server_extension import remove_explorer_widgets

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def smallest(png: str) -> str:
    """The same pixels in a twentieth less space. That is too slow to do for every figure shown."""
    file = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(png))).save(file, "png", compress_level=9)
    return base64.b64encode(file.getvalue()).decode()


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata.pop("lines_to_next_cell", None)
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = smallest(output.data["image/png"])
    remove_explorer_widgets(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"  # a progress bar must not be saved as output
    for name in sys.argv[1:]:
        refresh(Path(name))
