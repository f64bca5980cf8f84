"""Grade a class beside nbgrader, then one ten times as large: python -m benchmarks.grading [SIZE]"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.course_tools.students import (
    ACTIVATED,
    CHECKED,
    NAME,
    blank,
    command,
    read_csv,
    save,
    solved,
)
from tests.support import ROOT

from .measure import header, row


def timed(arguments: list[str], folder: Path) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""
    start = time.perf_counter()
    used = sum(os.times()[2:4])
    subprocess.run(arguments, cwd=folder, env=ACTIVATED, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - used


def check_scores(grades: Path, size: int) -> None:
    assert [float(entry["score"]) for entry in read_csv(grades)] == [len(CHECKED)] * size


def ours(size: int, folder: Path) -> tuple[float, float]:
    notebook = solved(blank())
    for i in range(size):
        save(notebook, folder / f"class{size}/s{i}" / NAME)
    elapsed = timed(command("grade", f"class{size}", "--out", f"out{size}"), folder)
    check_scores(folder / f"out{size}/grades.csv", size)
    return elapsed


def theirs(size: int, folder: Path) -> float:
    nbgrader = [sys.executable, "-m", "nbgrader"]
    (folder / "source/ch3").mkdir(parents=True)
    shutil.copy(ROOT / "solutions" / NAME, folder / "source/ch3")
    timed([*nbgrader, "generate_assignment", "ch3"], folder)
    notebook = solved(blank(folder / "release/ch3" / NAME))
    for i in range(size):
        save(notebook, folder / f"submitted/s{i}/ch3" / NAME)
    elapsed, _ = timed([*nbgrader, "autograde", "ch3"], folder)
    timed([*nbgrader, "export"], folder)
    check_scores(folder / "grades.csv", size)
    return elapsed


def main(size: int = 40) -> None:
    header("Submissions", "Processor time each (s)", "course grade (s)", "nbgrader (s)", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        elapsed, used = ours(size, Path(name))
        peer = theirs(size, Path(name))
        row([size, used / size, elapsed, peer, elapsed / peer])
        _, used = ours(10 * size, Path(name))
        row([10 * size, used / size / 10, "", "", ""])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
