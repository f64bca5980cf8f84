"""A notebook's Markdown and HTML as HTML that runs nothing, fetches nothing and hides no text."""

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
_TAGS = re.compile(
    "a|abbr|b|blockquote|br|caption|center|code|col|colgroup|dd|del|details|div|dl|dt|em|font"
    "|h[1-6]|hr|i|img|ins|kbd|li|mark|ol|p|pre|s|small|span|strong|sub|summary|sup"
    "|table|tbody|td|tfoot|th|thead|tr|tt|u|ul"
)
_EMPTY = ("br", "col", "hr", "img")
_ATTRIBUTES = ("alt", "color", "colspan", "open", "rowspan", "start", "style", "title", "width")
_FORMULA = re.compile(FORMULA)
_STAND_IN = re.compile("formula[0-9a-f]{16}")
_CODE_OR_FORMULA = re.compile(rf"(?P<formula>{FORMULA})|\\\\\$|\\.|(?P<ticks>`+)[\s\S]+?(?P=ticks)")
_markdown = mistune.create_markdown(
    renderer=mistune.HTMLRenderer(escape=False, allow_harmful_protocols=True),  # see _Cleaner
    plugins=["table", "strikethrough"],
)


@dataclass
class Page:
    """Where the notebook's pictures are, and what could not be carried over."""

    folder: Path
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def formula(self, source: str) -> str:
        typeset = mathml(source)
        if typeset is None:
            self.remarks.append(f"This formula is shown as you typed it: {source}")
            return f"<code>{html.escape(source)}</code>"
        return typeset

    def picture(self, address: str) -> str | None:
        """A data address for a picture that is pasted in, or is in the notebook's folder."""
        if address.startswith("data:image/"):
            return address
        name = unquote(address)
        for kind, content in self.attachments.get(name.removeprefix("attachment:"), {}).items():
            return f"data:{kind};base64,{content}"
        path = self.folder / name
        is_inside = not Path(name).anchor and ".." not in Path(name).parts
        if is_inside and path.suffix.lower() in IMAGES and path.is_file():
            content = base64.b64encode(path.read_bytes()).decode()
            return f"data:{IMAGES[path.suffix.lower()]};base64,{content}"
        self.remarks.append(f"The picture {name} is left out. Paste it into the cell to keep it.")
        return None


class _Cleaner(HTMLParser):
    """Keeps the tags that format text, shows any other as text, and closes what was left open.

    `formulas` holds those taken out of Markdown, by the words that stand in for them. An output has
    None: its formulas are still in its text, and its scripts and styles are nobody's writing.
    """

    def __init__(self, page: Page, formulas: dict[str, str] | None) -> None:
        super().__init__()
        self.page = page
        self.formulas = formulas
        self.open: list[str] = []
        self.parts: list[str] = []
        self.skipping = False

    def as_typed(self, text: str) -> str:
        formulas = self.formulas or {}
        return html.escape(_STAND_IN.sub(lambda found: formulas.get(found[0], found[0]), text))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self.formulas is None and tag in ("script", "style"):
            self.skipping = True
            return
        if not _TAGS.fullmatch(tag):
            if self.formulas is not None:
                self.handle_data(self.get_starttag_text() or "")
            return
        given = {name: value or "" for name, value in attrs}
        kept = {name: value for name, value in given.items() if name in _ATTRIBUTES}
        if tag == "a" and re.match("https?://|mailto:", given.get("href", "")):
            kept["href"] = given["href"]  # a link to a file would lead nowhere once handed in
        if tag == "img":
            picture = self.page.picture(given.get("src", ""))
            if picture is None:
                self.handle_data(f"[Picture: {given.get('alt') or given.get('src')}]")
                return
            kept["src"] = picture
        attributes = "".join(f' {name}="{self.as_typed(value)}"' for name, value in kept.items())
        self.parts.append(f"<{tag}{attributes}>")
        if tag not in _EMPTY:
            self.open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self.skipping = False
        if self.formulas is not None and not _TAGS.fullmatch(tag):
            self.handle_data(f"</{tag}>")
        while tag in self.open:
            last = self.open.pop()
            self.parts.append(f"</{last}>")
            if last == tag:
                break

    def handle_data(self, data: str) -> None:
        if self.skipping:
            return
        if "code" in self.open or "pre" in self.open:
            self.parts.append(self.as_typed(data))
            return
        pattern = _FORMULA if self.formulas is None else _STAND_IN
        done = 0
        for found in pattern.finditer(data):
            self.parts.append(html.escape(data[done : found.start()]))
            self.parts.append(self.page.formula((self.formulas or {}).get(found[0], found[0])))
            done = found.end()
        self.parts.append(html.escape(data[done:]))

    def clean(self, markup: str) -> str:
        self.feed(markup)
        self.close()
        return "".join([*self.parts, *(f"</{tag}>" for tag in reversed(self.open))])


def from_html(markup: str, page: Page) -> str:
    """An output's HTML."""
    return _Cleaner(page, None).clean(markup)


def from_markdown(source: str, page: Page) -> str:
    """Formulas are taken out first, because Markdown would read their _ and * as emphasis."""
    formulas: dict[str, str] = {}

    def set_aside(found: re.Match[str]) -> str:
        if found[0] == r"\\$":  # how a dollar sign is written in JupyterLab
            return r"\$"
        if not found["formula"]:
            return found[0]
        word = f"formula{secrets.token_hex(8)}"
        formulas[word] = found[0]
        return word

    markup = str(_markdown(_CODE_OR_FORMULA.sub(set_aside, source)))
    # A browser would swallow the text after these, and <b and c> is a comparison.
    markup = re.sub(
        r"<(?=[!?]|/?(?:script|style|textarea|title|plaintext)\b)", "&lt;", markup, flags=re.I
    )
    markup = re.sub(r"<(?=\w+(?:\s+(?!open\b)\w+)+\s*>)", "&lt;", markup)
    return _Cleaner(page, formulas).clean(markup)
