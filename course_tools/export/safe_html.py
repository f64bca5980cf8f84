"""Sanitize a notebook's Markdown and HTML: the result runs and fetches nothing, and hides no text."""

import base64
import html
import re
import secrets
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import mistune

from .mathml import FORMULA, mathml

IMAGES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".svg": "image/svg+xml",
}
_ALLOWED_TAGS = re.compile(
    "a|abbr|b|blockquote|br|caption|center|code|col|colgroup|dd|del|details|div|dl|dt|em|font"
    "|h[1-6]|hr|i|img|ins|kbd|li|mark|ol|p|pre|s|small|span|strong|sub|summary|sup"
    "|table|tbody|td|tfoot|th|thead|tr|tt|u|ul"
)
_VOID_TAGS = ("br", "col", "hr", "img")
_ALLOWED_ATTRIBUTES = (
    "alt",
    "color",
    "colspan",
    "open",
    "rowspan",
    "start",
    "style",
    "title",
    "width",
)
_FORMULA = re.compile(FORMULA)
_PLACEHOLDER = re.compile("formula[0-9a-f]{16}")
_CODE_OR_FORMULA = re.compile(rf"(?P<formula>{FORMULA})|\\\\\$|\\.|(?P<ticks>`+)[\s\S]+?(?P=ticks)")
_markdown = mistune.create_markdown(
    renderer=mistune.HTMLRenderer(escape=False, allow_harmful_protocols=True),  # see _Sanitizer
    plugins=["table", "strikethrough"],
)


@dataclass
class Page:
    """Where the notebook's pictures are, and remarks on what could not be exported."""

    folder: Path
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def formula(self, source: str) -> str:
        typeset = mathml(source)
        if typeset is None:
            self.remarks.append(f"This formula is shown as you typed it: {source}")
            return f"<code>{html.escape(source)}</code>"
        return typeset

    def picture(self, url: str) -> str | None:
        """A data URL for a picture that is pasted in, or is in the notebook's folder."""
        if url.startswith("data:image/"):
            return url
        name = unquote(url)
        for kind, content in self.attachments.get(name.removeprefix("attachment:"), {}).items():
            return f"data:{kind};base64,{content}"
        path = self.folder / name
        is_inside = not Path(name).anchor and ".." not in Path(name).parts
        if is_inside and path.suffix.lower() in IMAGES and path.is_file():
            content = base64.b64encode(path.read_bytes()).decode()
            return f"data:{IMAGES[path.suffix.lower()]};base64,{content}"
        self.remarks.append(f"The picture {name} is left out. Paste it into the cell to keep it.")
        return None


class _Sanitizer(HTMLParser):
    """Keeps the tags that format text, shows any other as text, and closes what was left open.

    For Markdown, `formulas` gives the formula for each placeholder. For an output it is None: the
    formulas are still in the text, and unknown tags are removed, since no student typed them.
    """

    def __init__(self, page: Page, formulas: dict[str, str] | None) -> None:
        super().__init__()
        self.page = page
        self.is_output = formulas is None
        self.formulas = formulas or {}
        self.open_tags: list[str] = []
        self.parts: list[str] = []
        self.in_script_or_style = False

    def escaped_source(self, text: str) -> str:
        """The text with each formula as it was typed."""
        return html.escape(_PLACEHOLDER.sub(self.formula_source, text))

    def formula_source(self, match: re.Match[str]) -> str:
        return self.formulas.get(match[0], match[0])

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self.is_output and tag in ("script", "style"):
            self.in_script_or_style = True
            return
        if not _ALLOWED_TAGS.fullmatch(tag):
            if not self.is_output:
                self.handle_data(self.get_starttag_text() or "")
            return
        given = {name: value or "" for name, value in attrs}
        kept = {name: value for name, value in given.items() if name in _ALLOWED_ATTRIBUTES}
        if tag == "a" and re.match("https?://|mailto:", given.get("href", "")):
            kept["href"] = given["href"]  # a link to a file would lead nowhere once handed in
        if tag == "img":
            picture = self.page.picture(given.get("src", ""))
            if picture is None:
                self.handle_data(f"[Picture: {given.get('alt') or given.get('src')}]")
                return
            kept["src"] = picture
        attributes = "".join(
            f' {name}="{self.escaped_source(value)}"' for name, value in kept.items()
        )
        self.parts.append(f"<{tag}{attributes}>")
        if tag not in _VOID_TAGS:
            self.open_tags.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self.in_script_or_style = False
        if not self.is_output and not _ALLOWED_TAGS.fullmatch(tag):
            self.handle_data(f"</{tag}>")
        while tag in self.open_tags:
            last = self.open_tags.pop()
            self.parts.append(f"</{last}>")
            if last == tag:
                break

    def handle_data(self, data: str) -> None:
        if self.in_script_or_style:
            return
        if "code" in self.open_tags or "pre" in self.open_tags:
            self.parts.append(self.escaped_source(data))
            return
        pattern = _FORMULA if self.is_output else _PLACEHOLDER
        end = 0
        for found in pattern.finditer(data):
            self.parts.append(html.escape(data[end : found.start()]))
            self.parts.append(self.page.formula(self.formula_source(found)))
            end = found.end()
        self.parts.append(html.escape(data[end:]))

    def sanitize(self, markup: str) -> str:
        self.feed(markup)
        self.close()
        return "".join([*self.parts, *(f"</{tag}>" for tag in reversed(self.open_tags))])


def from_html(markup: str, page: Page) -> str:
    """An output's HTML."""
    return _Sanitizer(page, None).sanitize(markup)


def from_markdown(source: str, page: Page) -> str:
    """Formulas are taken out first, because Markdown would read their _ and * as emphasis."""
    formulas: dict[str, str] = {}

    def with_placeholder(found: re.Match[str]) -> str:
        if found[0] == r"\\$":  # how a dollar sign is written in JupyterLab
            return r"\$"
        if not found["formula"]:
            return found[0]
        placeholder = f"formula{secrets.token_hex(8)}"
        formulas[placeholder] = found[0]
        return placeholder

    markup = str(_markdown(_CODE_OR_FORMULA.sub(with_placeholder, source)))
    # A browser would hide the text after these tags.
    markup = re.sub(
        r"<(?=[!?]|/?(?:script|style|textarea|title|plaintext)\b)", "&lt;", markup, flags=re.I
    )
    # "a<b and c>d" is two comparisons, and not a tag.
    markup = re.sub(r"<(?=\w+(?:\s+(?!open\b)\w+)+\s*>)", "&lt;", markup)
    return _Sanitizer(page, formulas).sanitize(markup)
