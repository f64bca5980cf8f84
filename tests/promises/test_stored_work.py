"""Stored work keeps opening: the files in stored/, which commit 28d5854 made, get the same marks."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import course_lib as cl
from tests.support import ROOT

STORED = Path(__file__).parent / "stored"
NOTEBOOKS = {"Student One": "class.ipynb.txt", "Student Two": "personal.ipynb.txt"}
CHAPTER = "03_extra_sums_of_squares.ipynb"


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grade(folder, *flags):
    """Grade the stored notebooks again, into the folder that holds their old marks."""
    (folder / "submissions").mkdir()
    for student, name in NOTEBOOKS.items():
        shutil.copyfile(STORED / name, folder / "submissions" / f"{student}.ipynb")
    marks = folder / "marks"
    marks.mkdir()
    shutil.copyfile(STORED / "written.csv", marks / "written.csv")
    command = [sys.executable, "-m", "course_lib.cli", "grade", folder / "submissions"]
    command += ["--out", marks, *flags]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout + run.stderr
    return marks


def changed_solutions(folder):
    """A folder of solutions in which chapter 3 asks one quite different question."""
    source = 'import course_lib as cl\ncl.assignment(3)\ncl.expect("3.1", 7, points=5)'
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    folder.mkdir()
    nbformat.write(notebook, folder / CHAPTER)
    return folder


@pytest.fixture(scope="module", params=["with keys, after the questions change", "without keys"])
def marks(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    if request.param == "without keys":
        return grade(folder)
    (folder / "keys").mkdir()
    shutil.copyfile(STORED / "keys-03.json", folder / "keys/keys-03.json")
    solutions = changed_solutions(folder / "solutions")
    return grade(folder, "--keys", folder / "keys", "--solutions", solutions)


def test_the_marks_are_the_same(marks):
    old = read_csv(STORED / "grades.csv")
    today = read_csv(marks / "grades.csv")
    assert len(today) == len(old)
    for was, now in zip(old, today):
        now = dict(list(now.items())[: len(was)])  # new columns come after the old
        assert list(now) == list(was)
        assert "failed" not in now["notes"]
        assert now | {"notes": ""} == was | {"notes": ""}  # a note may be reworded


def test_written_marks_and_comments_are_kept(marks):
    old = read_csv(STORED / "written.csv")
    today = read_csv(marks / "written.csv")
    kept = [list(row.items())[: len(old[0])] for row in today]
    assert kept == [list(row.items()) for row in old]


@pytest.fixture
def own_assignment():
    """Keep a notebook's student and key from reaching later tests."""
    yield
    cl.assignment(3)


@pytest.mark.usefixtures("own_assignment")
@pytest.mark.parametrize(
    ("name", "statuses", "hint"),
    [
        ("class.ipynb.txt", "wrong right right blank right right written", "Check the order"),
        ("personal.ipynb.txt", "right right right blank right wrong written", "to be normal?"),
    ],
)
def test_an_old_notebook_runs_and_checks_its_own_answers(name, statuses, hint):
    notebook = nbformat.read(STORED / name, 4)
    variables, checks = {}, []
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        exec(cell.source, variables)
        last_line = cell.source.splitlines()[-1]
        if last_line.startswith("cl.check("):
            checks.append(eval(last_line, variables))
    expected = statuses.split()
    assert [check.status for check in checks] == expected
    assert [bool(check) for check in checks] == [status == "right" for status in expected]
    assert hint in repr(checks[expected.index("wrong")])
    assert list(eval('cl.progress()["status"]', variables)) == expected
