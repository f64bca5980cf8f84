"""Markdown and code as HTML."""

import html
from typing import Any

import pygments
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound


def code(source: str, language: str = "python", _: str = "") -> str:
    """A block of code, coloured if Pygments knows its language."""
    try:
        lexer = get_lexer_by_name(language)
        inside = pygments.highlight(source, lexer, HtmlFormatter(nowrap=True))
    except ClassNotFound:
        inside = html.escape(source)
    return f'<pre class="code"><code>{inside.rstrip()}</code></pre>'


def code_colours() -> str:
    """The style sheet for code: light, and dark on a dark screen."""
    light = HtmlFormatter(style="xcode").get_token_style_defs(".code")
    dark = HtmlFormatter(style="github-dark").get_token_style_defs(".code")
    return "\n".join(
        [
            "@media print, (prefers-color-scheme: light) {",
            *light,
            "}\n@media screen and (prefers-color-scheme: dark) {",
            *dark,
            "}",
        ]
    )


def _formula(latex: str, options: dict[str, Any]) -> str:
    if options["display_mode"]:
        return rf"\[{html.escape(latex)}\]"
    return rf"\({html.escape(latex)}\)"


_PARSER = MarkdownIt("commonmark", {"highlight": code}).enable(["table", "strikethrough"])
_PARSER.use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=_formula)


def markdown(source: str) -> str:
    """Markdown as JupyterLab reads it, where a dollar sign in text has two backslashes."""
    return _PARSER.render(source.replace(r"\\$", r"\$"))
