"""A saved notebook as one HTML file, for handing in. Nothing is run."""

import base64
import html
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from course_lib.core.errors import CourseError

from .. import storage
from .safe_html import IMAGES, Page, from_html, from_markdown

GENERATOR_TAG = (
    '<meta name="generator" content="course export">'  # marks a file that may be replaced
)
CONTENT_SECURITY_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = Path(__file__).with_name("export.css")
_BASE64_LITERAL = r"""["'][A-Za-z0-9+/=]+["']"""
_KEY = re.compile(rf"\bkey\s*=\s*(?:{_BASE64_LITERAL}|\(\s*(?:{_BASE64_LITERAL}\s*)+\))")
_ANSI_ESCAPE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


def _preformatted(text: str, css_class: str = "") -> str:
    text = _ANSI_ESCAPE.sub("", text)
    text = re.sub(r"(?m)^.*\r(?!\n|$)", "", text)  # a progress bar writes over its own line
    return f'<pre class="{css_class}">{html.escape(_without_key(text))}</pre>'


def _without_key(code: str) -> str:
    before, call, after = code.partition(".assignment(")
    return before + call + _KEY.sub("key=...", after, count=1)


def _image_html(output: NotebookNode, media_type: str) -> str:
    content = output.data[media_type]
    if media_type == "image/svg+xml":
        content = base64.b64encode(content.encode()).decode()
    metadata = output.get("metadata", {}).get(media_type, {})
    alt = metadata.get("alt") or output.data.get("text/plain", "A figure")
    attributes = {
        "src": f"data:{media_type};base64,{content}",
        "alt": alt,
        "width": metadata.get("width"),
    }
    pairs = [f'{name}="{html.escape(str(value))}"' for name, value in attributes.items() if value]
    return f"<img {' '.join(pairs)}>"


def _output_html(output: NotebookNode, page: Page) -> str:
    if output.output_type == "stream":
        return _preformatted(output.text)
    if output.output_type == "error":
        return _preformatted(
            "\n".join(output.traceback) or f"{output.ename}: {output.evalue}", "error"
        )
    for media_type in IMAGES.values():
        if media_type in output.data:
            return _image_html(output, media_type)
    if "text/html" in output.data:
        return from_html(output.data["text/html"], page)
    if "text/markdown" in output.data:
        return from_markdown(output.data["text/markdown"], page)
    if "text/latex" in output.data:
        return from_html(html.escape(output.data["text/latex"]), page)
    return _preformatted(output.data.get("text/plain", ""))


def _cell_html(cell: NotebookNode, page: Page) -> str:
    page.attachments = cell.get("attachments", {})
    if cell.cell_type == "markdown":
        return from_markdown(cell.source, page)
    if cell.cell_type != "code":
        return _preformatted(cell.source)
    code = highlight(_without_key(cell.source), PythonLexer(), HtmlFormatter(cssclass="code"))
    outputs = [f'<div class="output">{_output_html(output, page)}</div>' for output in cell.outputs]
    return "\n".join([code, *outputs])


def _read_nonempty_cells(path: Path) -> list[NotebookNode]:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), 4)
        return [cell for cell in notebook.cells if cell.source.strip() or cell.get("outputs")]
    except (ValueError, AttributeError, TypeError, LookupError, nbformat.ValidationError):
        raise CourseError(
            f"{path.name} is not a notebook, or is damaged. Give the .ipynb file that JupyterLab saved."
        ) from None


def export(notebook: Path, out: Path) -> list[str]:
    """Write the page, and say what the student should know before handing it in."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise CourseError(f"The name must end in .html, and {out.name} does not.")
    cells = _read_nonempty_cells(notebook)
    if out.exists() and GENERATOR_TAG.encode() not in out.read_bytes():
        raise CourseError(
            f"{out} is not an earlier export, so it is kept. Name another with --out."
        )
    page = Page(notebook.parent)
    sections = [f"<section>{_cell_html(cell, page)}</section>" for cell in cells]
    storage.atomic_write(out, _document(notebook.stem, sections).encode(errors="replace"))
    return [f"Wrote {out}.", *dict.fromkeys(page.remarks), *_remarks_on_unrun_cells(cells)]


def _document(title: str, sections: list[str]) -> str:
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        GENERATOR_TAG,
        f'<meta http-equiv="Content-Security-Policy" content="{CONTENT_SECURITY_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(title)}</title>",
        f"<style>\n{HtmlFormatter().get_style_defs('.code')}",
        f"{STYLE.read_text(encoding='utf-8')}</style>\n</head>\n<body>\n<main>",
        *sections,
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _remarks_on_unrun_cells(cells: list[NotebookNode]) -> list[str]:
    code = [cell for cell in cells if cell.cell_type == "code"]
    unrun = [cell for cell in code if not cell.get("execution_count") and not cell.outputs]
    if not unrun:
        return []
    errors = [output for cell in code for output in cell.outputs if output.output_type == "error"]
    remedy = "Choose Run > Run All Cells"
    if errors:
        name = errors[0].get("ename", "error")
        remedy = f"Run All Cells stops at an error. Mend the cell with the {name}, run all"
    return [
        f"Code cells that were not run: {len(unrun)} of {len(code)}. "
        f"{remedy}, save, and export again."
    ]
