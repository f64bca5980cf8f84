"""A result for a report: LaTeX, Markdown or HTML, with the text that the screen shows."""

import html
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

from .table_text import TextTable

Destination: TypeAlias = str | Path | IO[str] | None


@dataclass(frozen=True)
class Document:
    """A title, and under it tables and notes, all as plain text."""

    title: str
    parts: list[TextTable | str]


_LATEX = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    '"': r'\texttt{"}',
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",  # or the \\ of the row above would take it for the start of a length
    "*": "{*}",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "′": "$'$",
    "✓": r"$\surd$",
    "○": r"$\circ$",
    "✎": r"$\dagger$",
    "✗": r"$\times$",
}
LATEX_LINE = 70  # about how many characters fit on a line of a standard article
_GREEK_LETTER = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # LaTeX has no commands for those that look like Latin letters
_ACCENTS = {"\u0302": r"\^", "\u0304": r"\="}  # the hat of a fitted value, and the bar of a mean


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    kind, _, code = unicodedata.decomposition(character).partition(" ")
    if kind in ("<super>", "<sub>") and " " not in code:
        command = r"\textsuperscript" if kind == "<super>" else r"\textsubscript"
        return f"{command}{{{_latex_character(chr(int(code, 16)))}}}"
    greek = _GREEK_LETTER.fullmatch(unicodedata.name(character, ""))
    if greek:
        name = greek[2].lower().replace("lamda", "lambda")
        if character in _GREEK_CAPITALS:
            return f"$\\{name.title()}$"
        if greek[1] == "SMALL" and name != "omicron":
            return f"$\\{name}$"
    return character


def escape_latex(text: str) -> str:
    """Text that LaTeX prints as it is, with no extra package."""
    pieces: list[str] = []
    for character in " ".join(text.split()):
        if character in _ACCENTS and pieces:
            pieces[-1] = f"{_ACCENTS[character]}{{{pieces[-1]}}}"
        else:
            pieces.append(_latex_character(character))
    return re.sub("-(?=-)", "-{}", "".join(pieces))  # LaTeX would join two hyphens into a dash


def _latex_table(table: TextTable) -> list[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(escape_latex, cells)) + r" \\"

    columns = "".join("l" if j in table.left else "r" for j in range(len(table.header)))
    width = sum(max(map(len, cells)) + 2 for cells in zip(table.header, *table.rows))
    smaller = r"\footnotesize\setlength{\tabcolsep}{4pt}" if width > LATEX_LINE else ""
    # The box centres a table that is wider than the text, so that it uses both margins.
    lines = [rf"\makebox[\linewidth]{{{smaller}\begin{{tabular}}{{{columns}}}", r"\hline"]
    if any(table.header):
        lines += [line(table.header), r"\hline"]
    lines += map(line, table.rows)
    return [*lines, r"\hline", r"\end{tabular}}\par\smallskip"]


def write_latex(document: Document, label: str | None = None) -> str:
    """A `table` environment, with the title as its caption."""
    lines = [r"\begin{table}[htbp]", r"\centering"]
    if document.title:
        lines.append(rf"\caption{{{escape_latex(document.title)}}}\smallskip")
    if label:
        lines.append(rf"\label{{{label}}}")
    for part in document.parts:
        if isinstance(part, TextTable):
            lines += _latex_table(part)
        else:
            lines.append(rf"{{\footnotesize\raggedright {escape_latex(part)}\par}}")
    return "\n".join([*lines, r"\end{table}", ""])


def escape_markdown(text: str) -> str:
    """Text that Markdown shows as it is, in a cell or on a line of its own."""
    text = " ".join(text.split())
    return re.sub(r"[\\`*_\[\]|~^$@]|<(?![ \d=])|&(?=\S)", r"\\\g<0>", text)


def _markdown_paragraph(text: str) -> str:
    """A sign at the start of a line could begin a heading, a quotation or a list."""
    return re.sub(r"^(\d*)([-+#>=]|[.)](?= ))", r"\1\\\2", escape_markdown(text))


def _markdown_table(table: TextTable) -> str:
    lines = [list(map(escape_markdown, cells)) for cells in [table.header, *table.rows]]
    widths = [max(4, *map(len, cells)) for cells in zip(*lines)]
    rule = [
        ":" + "-" * (w - 1) if j in table.left else "-" * (w - 1) + ":"
        for j, w in enumerate(widths)
    ]
    lines.insert(1, rule)

    def padded(j: int, cell: str) -> str:
        return cell.ljust(widths[j]) if j in table.left else cell.rjust(widths[j])

    rows = [" | ".join(padded(j, cell) for j, cell in enumerate(cells)) for cells in lines]
    return "\n".join(f"| {row} |" for row in rows)


def write_markdown(document: Document) -> str:
    """The title in bold, a pipe table, and a paragraph for each note."""
    blocks = [f"**{escape_markdown(document.title)}**"] if document.title else []
    for part in document.parts:
        if isinstance(part, TextTable):
            blocks.append(_markdown_table(part))
        else:
            blocks.append(_markdown_paragraph(part))
    return "\n\n".join(blocks) + "\n"


def _html_table(table: TextTable) -> list[str]:
    """Word ignores style sheets and the borders of rows, so each cell carries its own style."""

    def line(cells: list[str], tag: str, top: bool, bottom: bool) -> str:
        style = "padding:2px 8px"
        if top:
            style += ";border-top:1px solid"
        if bottom:
            style += ";border-bottom:1px solid"
        text = ""
        for j, cell in enumerate(cells):
            side = "left" if j in table.left else "right"
            text += f'<{tag} style="{style};text-align:{side}">{html.escape(cell)}</{tag}>'
        return f"<tr>{text}</tr>"

    has_header = any(table.header)
    lines = ['<table style="border-collapse:collapse">']
    if has_header:
        lines.append(f"<thead>{line(table.header, 'th', top=True, bottom=True)}</thead>")
    lines.append("<tbody>")
    for i, cells in enumerate(table.rows, start=1):
        lines.append(line(cells, "td", top=i == 1, bottom=i == len(table.rows)))
    return [*lines, "</tbody>", "</table>"]


def write_html(document: Document) -> str:
    """HTML in ASCII alone, so that a saved file opens rightly in any encoding."""
    lines = [f"<p><b>{html.escape(document.title)}</b></p>"] if document.title else []
    for part in document.parts:
        if isinstance(part, TextTable):
            lines += _html_table(part)
        else:
            lines.append(f'<p style="font-size:90%">{html.escape(part)}</p>')
    return "\n".join([*lines, ""]).encode("ascii", "xmlcharrefreplace").decode()


def deliver(text: str, destination: Destination) -> str | None:
    """Return the text or, as pandas does, write it to a file and return nothing."""
    if destination is None:
        return text
    if isinstance(destination, str | Path):
        Path(destination).expanduser().write_text(text, encoding="utf-8")
    else:
        destination.write(text)
    return None
