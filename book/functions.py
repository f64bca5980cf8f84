"""The pages that give each public function's whole docstring."""

import html
import inspect
import re
from collections.abc import Callable
from typing import Any

from markdown_it import MarkdownIt

from . import reference, text

TITLES = {
    "cl": "Functions in cl",
    "cl.plots": "Plots in cl.plots",
    "cl.explore": "Explorers in cl.explore",
}
# A docstring marks only its code. A star or a dollar sign there is what it seems.
_PARSER = MarkdownIt("zero").enable(["backticks", "list", "code"])


def address(name: str) -> str:
    """Where a function such as "cl.ols" is described."""
    return f"functions/{name.rpartition('.')[0]}.html#{name}"


def _section(title: str, content: str) -> str:
    if title == "Examples":
        return text.code(content, "pycon")
    if title not in ("Parameters", "Returns", "Raises"):
        return _PARSER.render(content)
    entries = []
    for name, meaning in re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", content, re.MULTILINE):
        meaning = _PARSER.render(inspect.cleandoc(meaning))
        entries.append(f"<dt><code>{html.escape(name)}</code></dt><dd>{meaning}</dd>")
    return f"<dl>{''.join(entries)}</dl>"


def _entry(name: str, function: Callable[..., Any]) -> str:
    summary, *sections = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(function) or "", flags=re.M)
    blocks = [f'<h2 id="{name}">{name}</h2>']
    blocks.append(text.code(name + reference.signature(function)))
    blocks.append(_PARSER.render(summary))
    for title, content in zip(sections[::2], sections[1::2]):
        blocks.append(f'<p class="part">{html.escape(title)}</p>')
        blocks.append(_section(title, content))
    return f'<section class="function">{"".join(blocks)}</section>'


def bodies() -> dict[str, str]:
    """The HTML of each page, by its address."""
    pages = {f"functions/{space}.html": f"<h1>{title}</h1>" for space, title in TITLES.items()}
    for name, function in sorted(reference.functions().items()):
        pages[address(name).partition("#")[0]] += _entry(name, function)
    return pages
