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
from pathlib import Path
from statistics import median

import nbformat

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


def browser_times(version: Path, times: int, cases: list[str]) -> dict[str, float]:
    """Click on the first slider's track, or else on the last checkbox, twelve times."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        with lab.server(home) as about, lab.browser_page(lab.chromium()) as page:
            for number, case in enumerate(cases):
                code = f"import sys\nsys.path[:0] = {[str(version), str(Path(__file__).parent)]}\n"
                code += f"from explorer_cases import make\nmake({case!r}, {times})"
                cells = [nbformat.v4.new_code_cell(code)]
                name = f"{number}.ipynb"
                nbformat.write(
                    nbformat.v4.new_notebook(cells=cells, metadata=KERNEL), home / "course" / name
                )
                explorer = lab.run_notebook(page, about, name, "make").locator(".widget-vbox").first
                explorer.locator("img, .course-marks").first.wait_for(timeout=90_000)
                track = explorer.locator(".noUi-base").first
                waits = []
                for click in range(12):
                    page.wait_for_timeout(500)
                    explorer.evaluate(STOPWATCH)
                    if track.count():
                        share = 0.15 if click % 2 else 0.65
                        width = track.evaluate("track => track.clientWidth")
                        track.click(position={"x": share * width, "y": 1}, force=True)
                    else:
                        explorer.get_by_role("checkbox").last.click()
                    waits.append(page.evaluate("window.timed"))
                found[case] = median(waits)
    return found


def main() -> None:
    in_browser = "--browser" in sys.argv
    measure = browser_times if in_browser else python_times
    cases = [name for name in sys.argv[1:] if name != "--browser"]
    cases = cases or (IN_BROWSER if in_browser else list(CASES))
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        before = {times: measure(Path(folder), times, cases) for times in (1, 10)}
    now = {times: measure(ROOT, times, cases) for times in (1, 10)}
    header("Explorer", "Release (ms)", "Now (ms)", "Ratio", "Ratio at ten times the rows")
    for case in cases:
        ratios = [round(now[times][case] / before[times][case], 2) for times in (1, 10)]
        row([case, round(before[1][case]), round(now[1][case]), *ratios])


if __name__ == "__main__":
    main()
