"""A notebook as HTML, from its saved outputs. Only explorers and exercises are run."""

import base64
import html
import io
import re
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from click import ClickException
from PIL import Image

from course_tools.notebook.written import PROMPT, is_checklist

from . import ROOT, frames, text
from .running import explorer_of, run_given

RUN_FIRST = re.compile(r"^To begin, choose \*\*Run > Run All Cells\*\*.*$", re.MULTILINE)
REWORDED = {
    ". Choose **Run >": ". In the notebook, choose **Run >",
    "This page is a notebook. Click": "In JupyterLab this page is a notebook. There, click",
    PROMPT: "*Write it in the notebook, or on paper.*",
}


def lab_address(source: str) -> str:
    """Where JupyterLite opens a notebook, as seen from that notebook's page."""
    return f"../lab/lab/index.html?path={source}"


def _for_a_page(markdown: str) -> str:
    """A notebook's text, without the instructions that cannot be followed on a page."""
    for in_a_notebook, on_a_page in REWORDED.items():
        markdown = markdown.replace(in_a_notebook, on_a_page)
    return RUN_FIRST.sub("", markdown)


def _without_key(source: str) -> str:
    """Of the cell that holds an exercise's key, only the imports are for reading."""
    if "cl.assignment(" not in source:
        return source
    return "\n".join(re.findall(r"^(?:import|from) .*", source, re.MULTILINE))


def _without_caption(png: bytes) -> bytes:
    """Cut off the top of a still, which tells the reader to choose a menu in JupyterLab."""
    image = Image.open(io.BytesIO(png))
    inked = np.flatnonzero(np.asarray(image.convert("L")).min(axis=1) < 200)
    gaps = np.flatnonzero(np.diff(inked) > 12)  # lines of the caption are closer than this
    top = int(inked[gaps[0]]) + 4
    file = io.BytesIO()
    image.crop((0, top, image.width, image.height)).save(file, "png")
    return file.getvalue()


def _picture(png: bytes, about: dict[str, Any], file: Path) -> str:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(png)
    image = Image.open(file)
    with image:
        width = about.get("width", image.width)
        height = round(width * image.height / image.width)
    alt = html.escape(about.get("alt", "A figure that the code above draws."))
    return (
        f'<img src="{file.parent.name}/{file.name}" alt="{alt}" width="{width}" height="{height}">'
    )


def _caption(is_live: bool, missing: list[str], settings: list[str], lab: str | None) -> str:
    run = "run the notebook in JupyterLab"
    if lab:
        run = f'<a href="{lab}">open and run the chapter</a>'
    if not is_live:
        state = f" ({html.escape('; '.join(settings))})" if settings else ""
        return (
            f"A still of the opening state{state}. To use its controls, or to drag or click, {run}."
        )
    if missing:
        return f"This explorer is live. For {html.escape(' and '.join(missing))}, {run}."
    return f"This explorer is live. To try it on other data, {run}."


def _explorer(cells: list[str], output: Any, stem: Path, lab: str | None) -> str:
    """The saved picture, which `explorer.js` replaces once it has fetched the frames."""
    still = _without_caption(base64.b64decode(output.data["image/png"]))
    picture = _picture(still, output.metadata["image/png"], stem.with_suffix(".png"))
    explorer = explorer_of(cells)
    is_variables = "explore.variables(" in cells[-1]
    controls = frames.live_controls(explorer, is_variables)
    missing = frames.left_out(explorer, controls) if controls else []
    caption = _caption(bool(controls), missing, frames.settings_of(explorer), lab)
    recording = frames.record(explorer, controls, is_variables)
    stem.with_suffix(".frames").write_bytes(frames.packed(recording))
    kind = "live" if controls else "still"
    return (
        f'<figure class="explorer {kind}" data-frames="{stem.parent.name}/{stem.name}.frames">'
        f"<figcaption>{caption}</figcaption>{picture}</figure>"
    )


def _output(output: Any, stem: Path) -> str:
    data = output.get("data", {})
    if output.output_type == "error":
        inside = f"<pre>{html.escape(f'{output.ename}: {output.evalue}')}</pre>"
    elif "image/png" in data:
        png = base64.b64decode(data["image/png"])
        inside = _picture(png, output.metadata.get("image/png", {}), stem.with_suffix(".png"))
    elif "text/html" in data:
        inside = data["text/html"]
    elif "text/markdown" in data:
        inside = text.markdown(data["text/markdown"])
    else:
        inside = f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"
    return f'<div class="output">{inside}</div>'


def body(source: str, out: Path, has_lab: bool) -> str:
    """The cells of a notebook such as "notebooks/NAME.ipynb". Its pictures are written to `out`."""
    folder = (out / source).with_suffix("")
    lab = lab_address(source) if has_lab else None
    cells = nbformat.read(ROOT / source, 4).cells
    if source.startswith("exercises/"):
        try:
            run_given(cells)
        except Exception as error:
            raise ClickException(f"The given code of {source} fails: {error!r}") from None
    blocks = []
    code: list[str] = []
    for i, cell in enumerate(cells):
        if cell.cell_type == "markdown":
            block = text.markdown(_for_a_page(cell.source))
            if is_checklist(cell):  # neither a search nor a printout may give it away
                block = block.replace("<details>", "<details data-pagefind-ignore>")
            blocks.append(block)
        elif cell.cell_type == "code":
            if i and cell.source == cells[i - 1].source:  # room for the student's own code
                continue
            code.append(cell.source)
            if shown := _without_key(cell.source):
                blocks.append(text.code(shown))
            for j, output in enumerate(cell.outputs):
                stem = folder / f"{i}-{j}"
                if output.get("data", {}).get("text/plain", "").startswith("Explorer: "):
                    blocks.append(_explorer(code, output, stem, lab))
                else:
                    blocks.append(_output(output, stem))
    return "\n".join(blocks)
