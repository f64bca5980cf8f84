"""Lay a table of text out, for a notebook or for a terminal."""

from collections.abc import Collection, Iterable

from .markup import as_html

# No colours are set, so the notebook's theme supplies them, light or dark.
_TABLE = (
    "border-collapse:collapse;margin:.3em 0;font-variant-numeric:tabular-nums;table-layout:auto"
)
_CELL = "padding:.15em .7em;max-width:none"
_RULE = "border-bottom:1px solid #888"


def html_title(title: str) -> str:
    return f'<div style="font-weight:600">{as_html(title)}</div>' if title else ""


def html_notes(notes: Iterable[str]) -> str:
    style = "font-size:.9em;line-height:1.5;opacity:.85;max-width:56em"
    return "".join(f'<div style="{style}">{as_html(note)}</div>' for note in notes)


def html_table(header: list[str], rows: Iterable[list[str]], left: Collection[int] = (0,)) -> str:
    """A compact HTML table of text. The columns in `left` are words, the rest numbers."""

    def line(cells: list[str], tag: str, style: str) -> str:
        text = ""
        for j, cell in enumerate(cells):
            side = "left" if j in left else "right"
            text += f'<{tag} style="{style};text-align:{side}">{as_html(cell)}</{tag}>'
        return f"<tr>{text}</tr>"

    head = ""
    if any(header):
        head = f"<thead>{line(header, 'th', f'{_CELL};{_RULE}')}</thead>"
    body = "".join(line(row, "td", _CELL) for row in rows)
    return f'<table style="{_TABLE}">{head}<tbody>{body}</tbody></table>'


def text_table(header: list[str], rows: Iterable[list[str]], left: Collection[int] = (0,)) -> str:
    """The same table for a terminal."""
    lines = [header, *rows] if any(header) else list(rows)
    widths = [max(map(len, cells)) for cells in zip(*lines)]

    def padded(j: int, cell: str) -> str:
        return cell.ljust(widths[j]) if j in left else cell.rjust(widths[j])

    texts = ["  ".join(padded(j, cell) for j, cell in enumerate(line)) for line in lines]
    return "\n".join(text.rstrip() for text in texts)
