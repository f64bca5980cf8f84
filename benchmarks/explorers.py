"""The time of one update: python -m benchmarks.explorers [--browser] [--against COMMIT] [NAME ...]

--browser needs Chromium. --against needs git, and adds the ratio to that commit's time.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import nbformat
from playwright.sync_api import Locator, Page

from tests.course import lab
from tests.support import ROOT

from .explorer_cases import CASES
from .measure import header, row

PYTHON_LIMIT = 30  # milliseconds of processor time, with the chapter's data
BROWSER_LIMIT = 68  # milliseconds from the click to the frame
IN_BROWSER = ["confounding", "influence", "variables"]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}

# Resolves with the time from the next press of the pointer to the frame that shows its result.
STOPWATCH = """explorer => {
    window.timed = new Promise(resolve => {
        let began;
        document.addEventListener("pointerdown", e => began = e.timeStamp, {once: true, capture: true});
        const watcher = new MutationObserver(async ([{target}]) => {
            watcher.disconnect();
            if (target.decode) await target.decode();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
        });
        watcher.observe(explorer, {subtree: true, attributeFilter: ["src", "data-serial"]});
    });
}"""


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def python_times(version: Path, times: int, cases: list[str]) -> dict[str, float]:
    script = Path(__file__).with_name("explorer_cases.py")
    environment = os.environ | {"PYTHONPATH": str(version), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, str(script), str(times), *cases]
    return dict(json.loads(subprocess.check_output(command, env=environment)))


def open_explorer(
    page: Page, about: dict[str, Any], version: Path, times: int, case: str
) -> Locator:
    code = f"import sys\nsys.path[:0] = {[str(version), str(Path(__file__).parent)]}\n"
    code += f"from explorer_cases import make\nmake({case!r}, {times})"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=KERNEL)
    name = f"{uuid.uuid4().hex}.ipynb"
    nbformat.write(notebook, Path(about["root_dir"], name))
    explorer = lab.run_notebook(page, about, name, "make").locator(".widget-vbox").first
    explorer.locator("img, .course-marks").first.wait_for(timeout=90_000)
    page.wait_for_timeout(2000)
    return explorer


def click_time(page: Page, explorer: Locator) -> float:
    """The median over twenty clicks on the first slider's track, or else on the last checkbox."""
    track = explorer.locator(".noUi-base").first
    control = track if track.count() else explorer.get_by_role("checkbox").last
    box = control.bounding_box()
    assert box
    waits = []
    for click in range(20):
        share = 0.15 if click % 2 else 0.65
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        explorer.evaluate(STOPWATCH)
        page.wait_for_timeout(300)
        page.mouse.down()
        page.mouse.up()
        waits.append(page.evaluate("window.timed"))
    return median(waits)


def browser_times(version: Path, times: int, cases: list[str], session: Any) -> dict[str, float]:
    page, about = session
    return {
        case: click_time(page, open_explorer(page, about, version, times, case)) for case in cases
    }


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--browser", action="store_true")
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("names", nargs="*")
    options = parser.parse_args()
    cases = options.names or (IN_BROWSER if options.browser else list(CASES))
    limit = BROWSER_LIMIT if options.browser else PYTHON_LIMIT
    titles = ["Explorer", "Time (ms)", "Limit (ms)", "With ten times the rows (ms)"]
    if options.against:
        titles.append(f"Ratio to {options.against}")
    header(*titles)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if options.against:
            unpack(options.against, folder / "other")
        measure: Callable[[Path, int, list[str]], dict[str, float]] = python_times
        groups = [cases[start : start + 12] for start in range(0, len(cases), 12)]
        if options.browser:
            about = stack.enter_context(lab.server(folder))
            page = stack.enter_context(lab.browser_page(lab.chromium()))
            measure = partial(browser_times, session=(page, about))
            groups = [[case] for case in cases]
        for group in groups:  # two versions are timed close together, as a machine's speed drifts
            usual = measure(ROOT, 1, group)
            other = measure(folder / "other", 1, group) if options.against else {}
            large = measure(ROOT, 10, group)
            for case in group:
                verdict = f"{limit} MISSED" if usual[case] > limit else limit
                cells = [case, round(usual[case]), verdict, round(large[case])]
                if other:
                    cells.append(round(usual[case] / other[case], 2))
                row(cells)


if __name__ == "__main__":
    main()
