"""Run every chapter in the lab in the browser: python -m scripts.try_lab PYODIDE [NOTEBOOK ...]

PYODIDE is a folder that holds pyodide.js and its packages. The lab is built afresh and served on
loopback, with that folder in place of Pyodide's host. The browser can reach no other host.
A cell fails if it raises, warns, or shows text other than what the notebook has saved. Then the
chapter's exercises are solved in a personal copy, whose key was made outside the browser.
"""

import argparse
import difflib
import json
import os
import shutil
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import BrowserContext, Page, sync_playwright

from book import lite
from course_tools.assign.authoring import student_copy
from course_tools.notebook.solutions import Solution
from tests.course_tools.students import solved

ROOT = Path(__file__).resolve().parents[1]
LOOPBACK_ONLY = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]
PATIENCE = 300_000  # milliseconds

IS_READY = """() => {
    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
    return kernel?.status === "idle";
}"""

# A kernel takes longer to start than most chapters take to run, so they share one, emptied for each.
SWITCH = """async notebook => {
    const app = window.jupyterapp;
    const panel = app.shell.currentWidget;
    await panel.sessionContext.session.kernel.requestExecute({code: "%reset -f"}).done;
    if (typeof notebook === "string") {
        notebook = (await app.serviceManager.contents.get(notebook, {content: true})).content;
    }
    panel.model.fromJSON(notebook);
}"""

CURRENT = "window.jupyterapp.shell.currentWidget"
OPEN = "async path => { await window.jupyterapp.commands.execute('docmanager:open', {path}) }"
KERNEL_OF = "panel => panel.sessionContext.session?.kernel?.id ?? null"

# One at a time, because Run All Cells stops at the first error.
RUN_CELLS = """async () => {
    const app = window.jupyterapp;
    const panel = app.shell.currentWidget;
    await app.commands.execute("notebook:clear-all-cell-outputs");
    for (const [i, cell] of panel.content.widgets.entries()) {
        if (cell.model.type === "code") {
            panel.content.activeCellIndex = i;
            await app.commands.execute("notebook:run-cell");
        }
    }
    return JSON.stringify(panel.model.toJSON());
}"""


class QuietFiles(SimpleHTTPRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def served(pyodide: Path) -> Iterator[str]:
    """Build the lab, and give its address. It is in a subfolder, as on most hosts."""
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        lite.build(root / "course")
        shutil.copytree(pyodide, root / "pyodide")
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietFiles, directory=scratch))
        host = f"http://127.0.0.1:{server.server_port}"

        path = root / "course" / "lab" / "jupyter-lite.json"
        text = path.read_text(encoding="utf-8")
        settings = json.loads(text.replace(lite.PYODIDE, f"{host}/pyodide/pyodide.js"))
        settings["jupyter-config-data"]["exposeAppInBrowser"] = True
        path.write_text(json.dumps(settings), encoding="utf-8")

        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"{host}/course/lab"
        finally:
            server.shutdown()
            server.server_close()


@contextmanager
def browser(addresses: list[str]) -> Iterator[BrowserContext]:
    """Chromium, which notes in `addresses` everything that it asks for."""
    names = [os.environ.get("COURSE_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    found = [path for path in map(shutil.which, names) if path]
    if not found:
        sys.exit("Chromium was not found. Put it on PATH, or its path in COURSE_CHROMIUM.")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found[0], args=LOOPBACK_ONLY)
        context = chromium.new_context(viewport={"width": 1400, "height": 1000})
        context.set_default_timeout(PATIENCE)
        context.on("request", lambda request: addresses.append(request.url))
        yield context
        chromium.close()


def opened(context: BrowserContext, lab: str, name: str) -> Page:
    """A tab with this notebook, once its kernel has started."""
    page = context.new_page()
    page.goto(f"{lab}/lab/index.html?path={name}")
    page.wait_for_function(IS_READY, polling=500)
    return page


def _text(cell: dict[str, Any]) -> list[str]:
    """The lines that a cell shows, errors and warnings among them."""
    text = ""
    for output in cell["outputs"]:
        if output["output_type"] == "error":
            text += f"{output['ename']}: {output['evalue']}\n"
        elif output["output_type"] == "stream":
            text += "".join(output["text"])
        else:
            text += "".join(output["data"].get("text/plain", "")) + "\n"
    return text.splitlines()


def code_cells(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def failures(saved: dict[str, Any], ran: dict[str, Any]) -> list[str]:
    """A report on each cell that did not run, or whose text has changed."""
    reports = []
    pairs = zip(code_cells(saved), code_cells(ran), strict=True)
    for number, (before, after) in enumerate(pairs, start=1):
        if after["execution_count"] is None:
            reports.append(f"code cell {number} did not run")
        elif _text(before) != _text(after):
            changes = difflib.unified_diff(_text(before), _text(after), n=0, lineterm="")
            reports.append("\n    ".join([f"code cell {number}", *list(changes)[2:]]))
    return reports


def try_chapter(page: Page, path: Path) -> tuple[int, list[str]]:
    """How many code cells it has, and a report on each that failed."""
    page.evaluate(SWITCH, f"notebooks/{path.name}")
    ran = json.loads(page.evaluate(RUN_CELLS))
    return len(code_cells(ran)), failures(json.loads(path.read_bytes()), ran)


def try_exercises(page: Page, path: Path) -> tuple[int, list[str]]:
    """How many checks a personal copy has, and a report on each that refused the solution's code."""
    solution = Solution.read(path)
    copy = student_copy(solution, solution.run("Student One"), edition="")
    page.evaluate(SWITCH, json.loads(json.dumps(solved(copy, path.name))))
    ran = json.loads(page.evaluate(RUN_CELLS))
    checks = [cell for cell in code_cells(ran) if cell["source"].startswith("cl.check(")]
    said = [" ".join(_text(cell)) for cell in checks]
    return len(checks), [text for text in said if not text.startswith("✓")]


def has_own_kernel(page: Page, path: str) -> bool:
    """Open another notebook beside the first. Does it get a kernel, and leave the first its own?"""
    first = page.evaluate_handle(CURRENT)
    page.evaluate(OPEN, path)
    page.wait_for_function(IS_READY, polling=500)
    kernels = [panel.evaluate(KERNEL_OF) for panel in (first, page.evaluate_handle(CURRENT))]
    return None not in kernels and kernels[0] != kernels[1]


def downloads_unsaved_work(page: Page) -> bool:
    """Type into the open notebook, and press Download without saving."""
    page.evaluate(f"{CURRENT}.model.cells.get(0).sharedModel.setSource('Not yet saved')")
    with page.expect_download() as download:
        page.locator(".jp-NotebookPanel-toolbar").get_by_text("Download").click()
    return b"Not yet saved" in download.value.path().read_bytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pyodide", type=Path)
    parser.add_argument("notebooks", type=Path, nargs="*", help="by default, every chapter")
    given = parser.parse_args()
    if not (given.pyodide / "pyodide.js").is_file():
        parser.error(f"{given.pyodide} has no pyodide.js")
    chapters = sorted((ROOT / "notebooks").glob("*.ipynb"))
    for path in given.notebooks:
        if path.resolve() not in chapters:
            parser.error(f"{path} is not a notebook in notebooks/")

    tried: Counter[str] = Counter()
    passed: Counter[str] = Counter()
    addresses: list[str] = []
    with served(given.pyodide) as lab, browser(addresses) as context:
        page = opened(context, lab, f"exercises/{chapters[1].name}")
        if not downloads_unsaved_work(page):
            sys.exit("The Download button leaves out what was not saved.")
        if not has_own_kernel(page, f"notebooks/{chapters[1].name}"):
            sys.exit("A chapter and its exercises do not each have a kernel.")
        for path in given.notebooks or chapters:
            results = {"cells": try_chapter(page, path)}
            if (solution := ROOT / "solutions" / path.name).exists():
                results["answers"] = try_exercises(page, solution)
            for kind, (count, reports) in results.items():
                print(f"{path.name}: {count - len(reports)} of {count} {kind}", flush=True)
                for report in reports:
                    print(f"  {report}", flush=True)
                tried[kind] += count
                passed[kind] += count - len(reports)

    local = ("http://127.0.0.1:", "blob:", "data:")
    elsewhere = sorted({address for address in addresses if not address.startswith(local)})
    print(f"{passed['cells']} of {tried['cells']} cells show their saved text.")
    print(f"{passed['answers']} of {tried['answers']} personal answers are right.")
    print(f"Requests to other hosts: {', '.join(elsewhere) or 'none'}.")
    return 1 if passed != tried or elsewhere else 0


if __name__ == "__main__":
    sys.exit(main())
