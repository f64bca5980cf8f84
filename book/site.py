"""Put the site together: the pages, what they load, and the index for searching."""

import fnmatch
import importlib.resources
import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import click
import jinja2

from course_tools.pack import course_files

from . import ROOT, functions, notebooks, text
from .pages import Page, address_of
from .public import student_files

HERE = Path(__file__).parent
MARKER = ".course-book"
FOLDERS = ["assets", "docs", "exercises", "functions", "lab", "notebooks", "pagefind"]
SEARCH = '<h1>Search</h1><p id="found" role="status"></p><ol id="results"></ol>'


def check_folder(out: Path) -> None:
    """Refuse a folder that is neither new, nor empty, nor an earlier build."""
    is_in_use = any(out.glob("[!.]*"))
    if is_in_use and not (out / MARKER).exists():
        raise click.ClickException(
            f"{out} holds files that are not from an earlier build. Name a new or empty folder."
        )


def replace(out: Path, built: Path) -> None:
    """Put a finished build in place of an earlier one. Other files beside that stay."""
    for folder in FOLDERS:
        if (out / folder).exists():
            shutil.rmtree(out / folder)
    shutil.copytree(built, out, dirs_exist_ok=True, copy_function=shutil.copyfile)
    (out / MARKER).write_text("python -m book may replace the site in this folder.\n")
    (out / ".nojekyll").touch()  # GitHub Pages would otherwise hide names that start with _


def _notebook_pages(sources: list[str], out: Path, has_lab: bool) -> list[Page]:
    workers = min(os.cpu_count() or 1, 8)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context) as pool:
        bodies = pool.map(notebooks.body, sources, repeat(out), repeat(has_lab))
        return [Page(address_of(source), body, source) for source, body in zip(sources, bodies)]


def _manual_pages(sources: list[str]) -> list[Page]:
    """The README, and then the pages of docs/ in the order of its table."""
    readme = (ROOT / "README.md").read_text("utf-8")
    listed = sorted((source for source in sources if source in readme), key=readme.rfind)
    unlisted = [source for source in sources if source not in readme]
    return [
        Page(address_of(source), text.markdown((ROOT / source).read_text("utf-8")), source)
        for source in ["README.md", *listed, *unlisted]
    ]


def _copy_assets(assets: Path) -> None:
    shutil.copytree(HERE / "assets", assets)
    for name in ("stage.js", "stage.css"):
        shutil.copyfile(ROOT / "course_lib/explore/engine" / name, assets / name)
    (assets / "code.css").write_text(text.code_colours(), "utf-8")
    mathjax = Path(str(importlib.resources.files("mathjax"))) / "static/mathjax"
    fonts = "output/chtml/fonts/woff-v2"
    shutil.copytree(mathjax / "es5" / fonts, assets / "mathjax" / fonts)
    shutil.copy(mathjax / "es5/tex-chtml-full.js", assets / "mathjax")
    shutil.copy(mathjax / "LICENSE", assets / "mathjax")


def _index(out: Path) -> None:
    command = [sys.executable, "-m", "pagefind", "--site", str(out), "--silent"]
    command += ["--exclude-selectors", ".math, .output, .explorer"]
    subprocess.run(command, check=True)


def build(out: Path, has_lab: bool) -> None:
    """Write everything but JupyterLite into a new folder. `has_lab` says whether to link to that."""
    public = list(student_files(course_files()))
    _copy_assets(out / "assets")
    home, *manual = _manual_pages(fnmatch.filter(public, "docs/*.md"))
    notebook_pages = _notebook_pages(fnmatch.filter(public, "*.ipynb"), out, has_lab)
    groups = {
        "Chapters": [page for page in notebook_pages if page.folder == "notebooks"],
        "Exercises": [page for page in notebook_pages if page.folder == "exercises"],
        "Manual": manual,
        "Functions": [Page(address, body) for address, body in functions.bodies().items()],
    }
    pages = [home, Page("search.html", SEARCH)]
    for group in groups.values():
        pages += group

    sources = {page.source for page in pages}
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(HERE), autoescape=True)
    for page in pages:
        page.link(sources)
        page.copy_images(out)
        lab = None
        if has_lab and page in notebook_pages:
            lab = notebooks.lab_address(page.source)
        whole = templates.get_template("page.html").render(
            page=page, home=home, groups=groups, lab=lab
        )
        (out / page.folder).mkdir(exist_ok=True)
        (out / page.address).write_text(whole, "utf-8")
    _index(out)
