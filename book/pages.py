"""One page of the site: its headings get anchors, and its links lead to other pages."""

import posixpath
import re
import shutil
from collections.abc import Collection
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

from . import ROOT, functions, reference

SECTION_NUMBER = re.compile(r"\d+[a-z]?\.\d+\b")


def address_of(source: str) -> str:
    """The page that is made from a file of the course."""
    if source == "README.md":
        return "index.html"
    return posixpath.splitext(source)[0] + ".html"


class Page:
    """`address` is the page's path in the site, whose folders are named as in the course."""

    def __init__(self, address: str, body: str, source: str = "") -> None:
        self.address = address
        self.source = source
        self.folder = posixpath.dirname(address)
        self.root = "../" if self.folder else "./"
        self.soup = BeautifulSoup(body, "html.parser")
        self._name_headings()
        self.title = self.soup.find_all("h1")[0].get_text()
        self.sections = self.soup.find_all("h2")
        self.has_maths = self.soup.select_one(".math") is not None
        for table in self.soup.find_all("table"):
            if not table.find_parent(class_="output"):
                table.wrap(self.soup.new_tag("div", attrs={"class": "table"}))
        for cell in self.soup.find_all("td"):
            if len(cell.get_text()) > 40:
                cell["class"] = "sentence"  # it may wrap, unlike a number or a name

    def _name_headings(self) -> None:
        """A section's anchor is its number, such as 1.3, or else what it would be on GitHub."""
        taken = set()
        for heading in self.soup.find_all(["h1", "h2", "h3", "h4"]):
            words = heading.get_text()
            name = re.sub(r"[^\w -]", "", words).lower().replace(" ", "-")
            if number := SECTION_NUMBER.match(words):
                name = number[0]
            name = str(heading.get("id", name))
            while name in taken:
                name += "-1"
            taken.add(name)
            heading["id"] = name

    def link(self, sources: Collection[str]) -> None:
        """Point links at pages. A link to a file that has no page becomes plain text."""
        for link in self.soup.find_all("a", href=True):
            target = urlsplit(str(link["href"]))
            if target.scheme or not target.path or target.path.startswith("../lab/"):
                continue
            source = posixpath.normpath(posixpath.join(self.folder, unquote(target.path)))
            if source not in sources:
                link.unwrap()
                continue
            anchor = target.fragment
            if source.endswith(".ipynb") and SECTION_NUMBER.fullmatch(link.get_text()):
                anchor = link.get_text()
            link["href"] = f"{self.root}{address_of(source)}#{anchor}".rstrip("#")
        self._link_functions()

    def _link_functions(self) -> None:
        """Where the text names a function, link to its docstring."""
        known = reference.functions()
        for code in self.soup.select(":not(pre, a) > code"):
            name = code.get_text().partition("(")[0]
            if name in known:
                code.wrap(self.soup.new_tag("a", href=self.root + functions.address(name)))

    def copy_images(self, out: Path) -> None:
        """Copy in the pictures that the page takes from the course's own files."""
        for image in self.soup.find_all("img", src=True):
            path = posixpath.normpath(posixpath.join(self.folder, str(image["src"])))
            if (ROOT / path).is_file():
                (out / path).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(ROOT / path, out / path)
