"""Grade a class beside nbgrader, then one ten times as large: python -m benchmarks.grading [SIZE]"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.classroom.students import (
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


def timed(arguments: list[str], folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run(arguments, cwd=folder, env=ACTIVATED, check=True, capture_output=True)
    return time.perf_counter() - start


def check_scores(grades: Path, size: int) -> None:
    assert [float(entry["score"]) for entry in read_csv(grades)] == [len(CHECKED)] * size


def ours(size: int, folder: Path) -> float:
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
    elapsed = timed([*nbgrader, "autograde", "ch3"], folder)
    timed([*nbgrader, "export"], folder)
    check_scores(folder / "grades.csv", size)
    return elapsed


def main(size: int = 40) -> None:
    header("Submissions", "course grade (s)", "Each (s)", "nbgrader autograde (s)", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        small, peer = ours(size, Path(name)), theirs(size, Path(name))
        row([size, small, small / size, peer, small / peer])
        large = ours(10 * size, Path(name))
        row([10 * size, large, large / size / 10, "", ""])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
