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

MARK = '<meta name="generator" content="course export">'
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = Path(__file__).with_name("export.css")
_PACKED = r"""["'][A-Za-z0-9+/=]+["']"""
_KEY = re.compile(rf"\bkey\s*=\s*(?:{_PACKED}|\(\s*(?:{_PACKED}\s*)+\))")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


def _plain(text: str, kind: str = "") -> str:
    text = _COLOUR_CODE.sub("", text)
    text = re.sub(r"(?m)^.*\r(?!\n|$)", "", text)  # a progress bar writes over its own line
    return f'<pre class="{kind}">{html.escape(_without_key(text))}</pre>'


def _without_key(code: str) -> str:
    before, call, after = code.partition(".assignment(")
    return before + call + _KEY.sub("key=...", after, count=1)


def _picture(output: NotebookNode, kind: str) -> str:
    content = output.data[kind]
    if kind == "image/svg+xml":
        content = base64.b64encode(content.encode()).decode()
    about = output.get("metadata", {}).get(kind, {})
    alt = about.get("alt") or output.data.get("text/plain", "A figure")
    attributes = {"src": f"data:{kind};base64,{content}", "alt": alt, "width": about.get("width")}
    written = [f'{name}="{html.escape(str(value))}"' for name, value in attributes.items() if value]
    return f"<img {' '.join(written)}>"


def _output(output: NotebookNode, page: Page) -> str:
    if output.output_type == "stream":
        return _plain(output.text)
    if output.output_type == "error":
        return _plain("\n".join(output.traceback) or f"{output.ename}: {output.evalue}", "error")
    for kind in IMAGES.values():
        if kind in output.data:
            return _picture(output, kind)
    if "text/html" in output.data:
        return from_html(output.data["text/html"], page)
    if "text/markdown" in output.data:
        return from_markdown(output.data["text/markdown"], page)
    if "text/latex" in output.data:
        return from_html(html.escape(output.data["text/latex"]), page)
    return _plain(output.data.get("text/plain", ""))


def _cell(cell: NotebookNode, page: Page) -> str:
    page.attachments = cell.get("attachments", {})
    if cell.cell_type == "markdown":
        return from_markdown(cell.source, page)
    if cell.cell_type != "code":
        return _plain(cell.source)
    code = highlight(_without_key(cell.source), PythonLexer(), HtmlFormatter(cssclass="code"))
    outputs = [f'<div class="output">{_output(output, page)}</div>' for output in cell.outputs]
    return "\n".join([code, *outputs])


def _read(path: Path) -> list[NotebookNode]:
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
    cells = _read(notebook)
    if out.exists() and MARK.encode() not in out.read_bytes():
        raise CourseError(
            f"{out} is not an earlier export, so it is kept. Name another with --out."
        )
    page = Page(notebook.parent)
    sections = [f"<section>{_cell(cell, page)}</section>" for cell in cells]
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        MARK,
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(notebook.stem)}</title>",
        f"<style>\n{HtmlFormatter().get_style_defs('.code')}",
        f"{STYLE.read_text(encoding='utf-8')}</style>\n</head>\n<body>\n<main>",
        *sections,
        "</main>\n</body>\n</html>\n",
    ]
    storage.write(out, "\n".join(lines).encode(errors="replace"))
    code = [cell for cell in cells if cell.cell_type == "code"]
    unrun = [cell for cell in code if not cell.get("execution_count") and not cell.outputs]
    errors = [output for cell in code for output in cell.outputs if output.output_type == "error"]
    if unrun:
        remedy = "Choose Run > Run All Cells"
        if errors:
            name = errors[0].get("ename", "error")
            remedy = f"Run All Cells stops at an error. Mend the cell with the {name}, run all"
        page.remarks.append(
            f"Code cells that were not run: {len(unrun)} of {len(code)}. "
            f"{remedy}, save, and export again."
        )
    return [f"Wrote {out}.", *dict.fromkeys(page.remarks)]
