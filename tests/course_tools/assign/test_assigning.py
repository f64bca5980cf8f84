"""What is handed out: chosen questions, exams, an instructor's own notebook, and the zips."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import textwrap
import zipfile

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from course_lib.checks import session
from course_lib.checks.session import NewNumber
from course_tools.assign.handouts import read_handout
from course_tools.assign.personal_text import personal_cells
from tests.course_tools.students import NAME, blank, read_csv, save, solved
from tests.course_tools.term import answered, code, run, scores, solution, text
from tests.support import ROOT, needs, refused

pytestmark = pytest.mark.usefixtures("no_kernels")


def roster(folder, lines):
    (folder / "class.csv").write_text(lines, "utf-8")
    return folder / "class.csv"


@pytest.mark.parametrize("flags", [[], ["--exam"]], ids=["quiz", "exam"])
def test_questions_from_two_chapters(tmp_path, flags):
    run(
        "assign",
        "--questions",
        "3.2,3.4,5.2",
        "--out",
        tmp_path / "quiz",
        "--roster",
        roster(tmp_path, "Student One"),
        *flags,
    )
    (path,) = tmp_path.glob("quiz/Student One/*")
    key = read_handout(tmp_path / "quiz/keys-quiz.json").common
    assert [name[:3] for name in key.questions][:3] == ["3.2", "3.4", "5.2"]
    notebook = solved(solved(blank(path)), "05_model_selection.ipynb")
    save(notebook, tmp_path / "Student One.ipynb")
    most = sum(question.points for question in key.questions.values())
    for out, keys in [("a", []), ("b", ["--keys", tmp_path / "quiz"])]:
        run("grade", tmp_path / "Student One.ipynb", "--out", tmp_path / out, *keys)
        (row,) = read_csv(tmp_path / out / "grades.csv")
        assert (row["assignment"], float(row["score"]), float(row["max_score"])) == (
            "quiz",
            most,
            most,
        )


def test_an_exam_shows_no_key_and_gives_no_feedback(tmp_path):
    run("assign", 3, "--exam", "--out", tmp_path / "midterm")
    shown = (tmp_path / "midterm/midterm.ipynb").read_text("utf-8")
    assert not [
        word
        for word in ("key=", "cl.check", "good answer", "Solution", "my_number")
        if word in shown
    ]
    namespace = {}
    for cell in solved(blank(tmp_path / "midterm/midterm.ipynb")).cells:
        exec(cell.source if cell.cell_type == "code" else "", namespace)
    right, wrong = cl.check("3.1", namespace["answer_3_1"]), cl.check("3.1", 1)
    assert repr(right) == repr(wrong) and not right
    assert set(eval("cl.progress()['status']", namespace)) == {"recorded"}


def test_a_shortened_chapter_is_out_of_its_own_questions_even_without_keys(tmp_path):
    for week, numbers in enumerate([("3.1", "3.2"), ("3.4",)]):
        notebook = blank(ROOT / "solutions" / NAME)
        kept, section = [], "0"
        for cell in notebook.cells:
            section = cell.source.split()[1] if cell.source.startswith("## ") else section
            kept += [cell] if section in ("0", *numbers) else []
        notebook.cells = kept
        save(notebook, tmp_path / f"mine{week}" / NAME)
        run("assign", 3, "--out", tmp_path / f"week{week}", "--solutions", tmp_path / f"mine{week}")
        run(
            "grade",
            save(solved(blank(tmp_path / f"week{week}" / NAME)), tmp_path / "one.ipynb"),
            "--out",
            tmp_path / "out",
        )
    rows = read_csv(tmp_path / "out/grades.csv")
    assert [(row["assignment"], row["score"], row["max_score"]) for row in rows] == [
        ("3", "2", "2"),
        ("3 (2)", "1", "1"),
    ]


def test_a_notebook_whose_key_is_unknown_gets_no_wrong_mark(tmp_path):
    run("assign", solution(tmp_path / "mine.ipynb", chapter=3), "--out", tmp_path / "week")
    work = save(answered(tmp_path / "week/mine.ipynb"), tmp_path / "one.ipynb")
    assert "Grade with --keys" in run("grade", work, "--out", tmp_path / "out")
    run("grade", work, "--out", tmp_path / "out", "--keys", tmp_path / "week")
    assert scores(tmp_path / "out", "student") == {("one", "mine"): 3}


def test_a_solution_may_use_magics_and_only_its_data_goes_out(tmp_path):
    path = solution(tmp_path / "mine/hw.ipynb")
    notebook = blank(path)
    secret = "### BEGIN SOLUTION\nimport secret\nhouses.to_csv('answers.csv')\n### END SOLUTION"
    notebook.cells[4:4] = [
        code("%matplotlib inline\n!echo\n%time n = len(houses)\nprint(n)"),
        code(secret),
    ]
    save(notebook, path)
    for name in ("secret.py", "answers.csv", "unrelated.csv"):
        path.with_name(name).write_text("")
    run("assign", path, "--out", tmp_path / "week")
    assert {file.name for file in (tmp_path / "week").iterdir()} == {
        "hw.ipynb",
        "houses.csv",
        "keys-hw.json",
    }
    assert path.with_name("answers.csv").read_text() == ""


def test_assigning_is_reproducible_never_overwrites_and_lets_a_namesake_join(tmp_path):
    source = solution(tmp_path / "hw.ipynb")
    names = 'name,id\n"One, A.",1\n../../Two,2\nरीता,3\nरिता,4\n'
    for out in "ab":
        run("assign", source, "--out", tmp_path / out, "--roster", roster(tmp_path, names))
    a, b = (sorted((tmp_path / out).rglob("*.*")) for out in "ab")
    assert len(a) == 9 and [path.read_bytes() for path in a] == [path.read_bytes() for path in b]
    run("assign", source, "--out", tmp_path / "a", "--roster", roster(tmp_path, names + "रीता,5\n"))
    assert {"रीता", "रिता", "रीता (5)"} < {path.name for path in (tmp_path / "a").iterdir()}
    next(tmp_path.glob("b/*/hw.ipynb")).write_text("work")
    assert "nothing was written" in run(
        "assign", source, "--out", tmp_path / "b", "--roster", tmp_path / "class.csv", fails=True
    )
    solution(source, slip=" + 9")
    assert "--renew-keys" in run("assign", source, "--out", tmp_path / "a", fails=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Name a chapter"),
        (["--questions", "3.77"], "no question"),
        (["--questions", "x"], "named like"),
        (["nowhere.ipynb"], "does not exist"),
    ],
)
def test_bad_requests(tmp_path, arguments, words):
    assert words in run("assign", *arguments, "--out", tmp_path, fails=True)


def test_the_manuals_notebook(tmp_path):
    page = (ROOT / "docs/questions.md").read_text("utf-8")
    blocks = [
        textwrap.dedent(block) for block in re.findall(r"(?s)   ```python\n(.*?)   ```", page)
    ]
    cells = [code(blocks[0]), text("## 20.1 Price and area"), *map(code, blocks[1:])]
    path = solution(tmp_path / "houses.ipynb")
    save(nbformat.v4.new_notebook(cells=cells), path)
    said = run(
        "assign", path, "--out", tmp_path / "week9", "--roster", roster(tmp_path, "Student One")
    )
    assert "Hand out houses.csv" in said and "1 of 1 automatic points" in said


def swapped(source, *numbers):
    return personal_cells([text(source)], {0: list(numbers)})[0].source


def test_only_the_number_itself_is_changed():
    source = "## 3.2 With 2\n\n$x_2^{2}$ of 2 rows, 2.5, 12 and x2; then 3. Also −1,200.50."
    numbers = [NewNumber(2, 3, 0, 1), NewNumber(3, 7, 0, 1), NewNumber(-1200.5, -1999.1, 1, 1)]
    assert (
        swapped(source, *numbers)
        == "## 3.2 With 2\n\n$x_2^{2}$ of 3 rows, 2.5, 12 and x2; then 7. Also −1,999.10."
    )
    with refused("2 times"):
        swapped("4 and 4", NewNumber(4, 5, 0, 1))


@given(st.text(min_size=1), st.integers(1, 10**5), st.integers(0, 3))
def test_a_student_reads_the_very_number_that_their_key_used(student, units, decimals):
    cl.assignment(3, student=student)
    usual = round(units / 10**decimals, decimals)
    own = cl.my_number(usual, usual, usual + 50)
    cells = personal_cells([text(f"It is {usual:f}.")], {0: session.current.replacements})
    assert float(cells[0].source[6:-1]) == own and usual <= own <= usual + 50.001


def test_expect_changes_nothing_in_a_notebook_that_was_handed_out():
    exec(blank().cells[1].source, {})
    cl.expect("3.1", 1.0)
    assert not cl.check("3.1", 1.0)


def test_the_students_zip_starts_and_holds_no_solution(tmp_path):
    run("pack", tmp_path / "course.zip")
    with zipfile.ZipFile(tmp_path / "course.zip") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "regression-course"
    notebooks = list(folder.rglob("*.ipynb"))
    assert {path.parent.name for path in notebooks} == {"notebooks", "exercises"}
    assert not [path for path in notebooks if "cl.expect" in path.read_text("utf-8")]
    subprocess.run(
        [sys.executable, "start.py", "--help"], cwd=folder, check=True, capture_output=True
    )
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"],
        cwd=folder,
        check=True,
        capture_output=True,
    )


def test_the_gradescope_scripts(tmp_path):
    needs(os.name != "nt", "needs bash")
    people = roster(
        tmp_path, "name,email\nStudent Same,a@school.example\nStudent Same,b@school.example\n"
    )
    run(
        "assign",
        solution(tmp_path / "hw.ipynb"),
        "--out",
        tmp_path / "week",
        "--roster",
        people,
        "--gradescope",
    )
    root = tmp_path / "autograder"
    with zipfile.ZipFile(tmp_path / "week/autograder.zip") as archive:
        archive.extractall(root / "source")
    (root / "run_autograder").write_bytes((root / "source/run_autograder").read_bytes())
    # To need no network, the new environment borrows this one's packages.
    offline = {
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
        "PIP_IGNORE_INSTALLED": "1",
    }
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | offline | {"PYTHONPATH": sysconfig.get_path("purelib"), "PATH": path}

    def script(name):
        done = subprocess.run(
            ["bash", root / name], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    script("source/setup.sh")
    (own,) = tmp_path.glob("week/*(b_school*/hw.ipynb")
    save(answered(own, wrong=[2], words="Words"), root / "submission/any name.ipynb")
    metadata = {
        "created_at": "2026-10-06T00:10:00.000-07:00",
        "assignment": {"due_date": "2026-10-05T23:59:00.000-07:00"},
        "users": [{"email": "B@school.example", "id": 7, "name": "Student Same"}],
    }
    (root / "submission_metadata.json").write_text(json.dumps(metadata))
    script("run_autograder")
    results = json.loads((root / "results/results.json").read_bytes())
    assert [(test["number"], test["score"], test["max_score"]) for test in results["tests"]] == [
        ("20.1", 1, 1),
        ("20.2", 0, 1),
        ("20.3", 1, 1),
    ]
    assert results["score"] == 2 and results["output"] == "Late.\n1 written answer to mark."
    assert "That is s." in results["tests"][1]["output"]
