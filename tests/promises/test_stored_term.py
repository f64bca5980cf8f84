"""The term in stored-a7b3d6c/, which that commit graded, opens whole and keeps its marks."""

import json
import shutil

import nbformat
import pytest

from course_tools.gradebook.schema import open_gradebook, save_gradebook
from tests.course_tools import students
from tests.course_tools.conftest import no_kernels  # noqa: F401
from tests.course_tools.students import read_csv, save
from tests.course_tools.term import answered, code, run, scores, solution
from tests.promises.make_stored_term import DATES, TERM, set_dates

SHEETS = ["grades.csv", "term.csv", "written.csv", "matches.csv", "upload.csv", "changes.csv"]
pytestmark = pytest.mark.usefixtures("no_kernels")


@pytest.fixture
def term(tmp_path):
    """A copy of the term, as it was on the instructor's computer."""
    folder = shutil.copytree(TERM, tmp_path / "term")
    for path in list(folder.rglob("*.ipynb.txt")):
        path.rename(path.with_suffix(""))
    set_dates(folder / "downloads")
    return folder


def grade(term, download, *flags):
    return run("grade", term / "downloads" / download, "--out", term / "marks", *flags)


def assert_sheets_are_as_stored(term):
    for name in SHEETS:
        assert read_csv(term / "marks" / name) == read_csv(TERM / "marks" / name), name


def changed_solutions(folder):
    """Solutions in which chapters 1 and 3 keep their question numbers and ask something else."""
    for chapter, questions in {1: ["1a", "1b", "1c"], 3: ["1", "6", "7"]}.items():
        cells = [code(f"import course_lib as cl\ncl.assignment({chapter})")]
        for question in questions:
            if question not in ("1b", "1c"):
                cells.append(nbformat.v4.new_markdown_cell(f"## {chapter}.{question[0]} Other"))
            answer = f"answer_{chapter}_{question}"
            lines = f'{answer} = 7\ncl.expect("{chapter}.{question}", {answer}, points=5)'
            cells.append(code(f"### BEGIN SOLUTION\n{lines}\n### END SOLUTION"))
        save(nbformat.v4.new_notebook(cells=cells), folder / f"0{chapter}_other.ipynb")
    return folder


def test_every_field_of_the_stored_gradebook_has_a_value_somewhere():
    book = json.loads((TERM / "marks/gradebook.json").read_bytes())
    attempts = book["attempts"]
    senders = [attempt["sender"] for attempt in attempts]
    headers = [attempt["header"] for attempt in attempts if attempt["header"]]
    assignments = list(book["assignments"].values())
    for records in ([book], book["people"], assignments, attempts, senders, headers):
        assert [name for name in records[0] if not any(record[name] for record in records)] == []


def test_the_gradebook_is_saved_as_it_was_read(term, tmp_path):
    save_gradebook(open_gradebook(term / "marks"), tmp_path)
    saved = (tmp_path / "gradebook.json").read_bytes()
    assert saved == (TERM / "marks/gradebook.json").read_bytes()


def test_the_sheets_are_made_again_from_the_gradebook(term):
    for name in ("grades.csv", "term.csv", "upload.csv"):
        (term / "marks" / name).unlink()
    assert "Wrote" in grade(term, "exam", "--reuse")
    assert_sheets_are_as_stored(term)


def test_the_stored_scores_are_those_that_the_answers_earn():
    """Worked out from the answers and marks in make_stored_term.py."""
    found = scores(TERM / "marks")
    ids = ["101", "102", "103", "104"]
    assert [found[number, "homework"] for number in ids] == [1 + 1 + 2, 1 + 0 + 0.5, 0, 0]
    assert [found[number, "exam"] for number in ids] == [1 + 1 + 1.5 + 1, 1 + 1 + 0.25, 1 + 1, 0]


@pytest.mark.parametrize("questions_change", [False, True])
def test_running_the_submissions_again_gives_the_same_marks(term, questions_change):
    flags = ["--solutions", changed_solutions(term / "other")] if questions_change else []
    said = [grade(term, download, *flags) for download in [*DATES, "exam"]]
    assert not questions_change or "homework disagree on 3.1" in "".join(said)
    assert_sheets_are_as_stored(term)


def test_the_stored_keys_mark_a_notebook_in_a_real_kernel(term):
    notebook = term / "downloads/homework/onestudent_101_50001_hw.ipynb"
    solutions = changed_solutions(term / "other")
    flags = ["--keys", term / "homework", "--solutions", solutions]
    students.course("grade", notebook, "--out", term / "new", *flags)
    (row,) = [row for row in read_csv(term / "new/grades.csv") if row["file"]]
    assert [row[title] for title in ("id", "3.1", "3.6", "3.7")] == ["101", "1", "1", ""]


def test_a_further_week_can_be_added(term):
    source = solution(term / "mine/next.ipynb", chapter=21)
    run("assign", source, "--out", term / "next", "--roster", term / "export.csv")
    notebook = answered(term / "next/Two, Student/next.ipynb", wrong=[1])
    save(notebook, term / "downloads/next/twostudent_102_70001_next.ipynb")
    grade(term, "next", "--keys", term / "next")

    added = {(number, "next"): 0 for number in ("101", "103", "104")} | {("102", "next"): 2}
    assert scores(term / "marks") == scores(TERM / "marks") | added
    written = read_csv(term / "marks/written.csv")
    earlier = [row for row in written if row["assignment"] != "next"]
    assert earlier == read_csv(TERM / "marks/written.csv")


@pytest.mark.parametrize(
    ("path", "statuses"),
    [
        ("homework/onestudent_101_50001_hw.ipynb", ["right", "right"]),
        ("homework/twostudent_102_50002_hw.ipynb", ["wrong", "blank"]),
    ],
)
def test_a_stored_notebook_checks_its_own_answers(term, path, statuses):
    variables = {}
    found = []
    for cell in nbformat.read(term / "downloads" / path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, variables)
            last_line = cell.source.splitlines()[-1]
            if last_line.startswith("cl.check("):
                found.append(eval(last_line, variables).status)
    assert found == statuses
