"""Explorers' updates beside the first release's: python -m benchmarks.explorers [--browser] [names]

It needs git, and for --browser Chromium.
"""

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

RELEASE = "28d5854"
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


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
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
    in_browser = "--browser" in sys.argv
    cases = [name for name in sys.argv[1:] if name != "--browser"]
    cases = cases or (IN_BROWSER if in_browser else list(CASES))
    header("Explorer", "Release (ms)", "Now (ms)", "Ratio", "Ratio at ten times the rows")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        unpack_release(folder / "release")
        measure: Callable[[Path, int, list[str]], dict[str, float]] = python_times
        if in_browser:
            about = stack.enter_context(lab.server(folder))
            page = stack.enter_context(lab.browser_page(lab.chromium()))
            measure = partial(browser_times, session=(page, about))
        # The two versions are timed close together, since a machine's speed drifts.
        for group in [[case] for case in cases] if in_browser else [cases[:12], cases[12:]]:
            before = {}
            now = {}
            for times in (1, 10):
                before[times] = measure(folder / "release", times, group)
                now[times] = measure(ROOT, times, group)
            for case in group:
                ratios = [round(now[times][case] / before[times][case], 2) for times in (1, 10)]
                row([case, round(before[1][case]), round(now[1][case]), *ratios])


if __name__ == "__main__":
    main()
