"""From assigning a chapter to a finished gradebook."""

import csv
import shutil
import subprocess
import sys
import time

import nbformat
import pytest

from course_tools.assign.exercises import stale_files
from course_tools.notebook.solutions import Solution
from tests.course_tools import term
from tests.course_tools.students import (
    ACTIVATED,
    CHECKED,
    NAME,
    OUT_OF,
    answering,
    blank,
    command,
    course,
    lean,
    place,
    read_csv,
    save,
    solved,
    writing,
)
from tests.support import ROOT, refused

PERSONAL = ["3.1", "3.2", "3.3", "3.4", "3.5"]


@pytest.mark.usefixtures("no_kernels")
def test_copied_numbers_and_copied_notebooks_earn_nothing(tmp_path):
    (tmp_path / "roster.csv").write_text(
        "Last name;First name\nOne;Zoë\nTwo;Student\nThree;Student\n", "cp1252"
    )
    handed, back = tmp_path / "handed", tmp_path / "back"
    term.run("assign", 3, "--out", handed, "--roster", tmp_path / "roster.csv")
    honest = solved(blank(handed / "Zoë One" / NAME))
    honest.cells.append(nbformat.v4.new_code_cell('assert cl.check("3.4", answer_3_4)'))
    numbers = Solution.read(ROOT / "solutions" / NAME).run("Zoë One").answers
    copied = {f"answer_3_{n}": f"answer_3_{n} = {numbers[f'3.{n}']}" for n in range(1, 6)}
    save(honest, back / "onezoe_101_2001_hw.ipynb")
    save(
        answering(solved(blank(handed / "Student Two" / NAME)), **copied),
        back / "Student Two_7_assignsubmission_file_" / NAME,
    )
    save(honest, back / "Student Three" / NAME)
    for out, extra in [("with", ["--keys", handed]), ("without", [])]:
        term.run("grade", back, "--out", tmp_path / out, *extra)
        rows = {row["student"]: row for row in read_csv(tmp_path / out / "grades.csv")}
        marks = {name: "".join(row[q] for q in PERSONAL) for name, row in rows.items()}
        assert marks == {"onezoe": "11111", "Student Two": "00000", "Student Three": "00000"}
        assert "failed" not in rows["onezoe"]["notes"]
        assert "Zoë One" in rows["Student Three"]["notes"]


def test_an_interrupted_run_resumes_and_marks_survive_a_regrade(tmp_path):
    folder, out, log, may_finish = (tmp_path / name for name in ("in", "out", "runs.txt", "open"))
    for name in ("first", "second"):
        notebook = writing(lean(solved(blank())), "3.7", "They overlap.")
        must_wait = f"open({str(log)!r}).read().count('ran') > 1 and not os.path.exists({str(may_finish)!r})"
        waits = f"import os, time\nwhile {must_wait}: time.sleep(0.1)"
        notebook.cells.append(
            nbformat.v4.new_code_cell(
                f"with open({str(log)!r}, 'a') as f: f.write('ran ')\n{waits}"
            )
        )
        save(notebook, folder / f"{name}.ipynb")
    process = subprocess.Popen(
        command("grade", folder, "--out", out, "--jobs", 1), stderr=subprocess.PIPE
    )
    for _ in range(1200):
        if log.exists() and log.read_text().count("ran") == 2:
            break
        time.sleep(0.1)
    process.terminate()
    assert b"Interrupted with 1 to go" in process.communicate()[1]
    (finished,) = read_csv(out / "grades.csv")

    rows = [
        row | {"mark": "1,5", "comment": "très bien"}
        for row in read_csv(out / "written.csv")
        if row["answer"]
    ]
    with (out / "written.csv").open(
        "w", encoding="cp1252", newline=""
    ) as file:  # as a European Excel saves it
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    may_finish.touch()
    course("grade", folder, "--out", out)
    assert log.read_text().count("ran") == 3
    scores = sorted(float(row["score"]) for row in read_csv(out / "grades.csv"))
    assert scores == [len(CHECKED), len(CHECKED) + 1.5]

    student = finished["student"]
    save(writing(lean(solved(blank())), "3.7", "new"), folder / f"{student}.ipynb")
    course("grade", folder, "--out", out)
    (row,) = [row for row in read_csv(out / "grades.csv") if row["student"] == student]
    assert (
        log.read_text().count("ran") == 4
        and float(row["score"]) == len(CHECKED) + 1.5
        and "changed after" in row["notes"]
    )
    assert "très bien" in (out / f"feedback/{student}.html").read_text(encoding="utf-8")


def test_an_instructor_adds_a_question_by_editing_one_notebook(tmp_path):
    notebook = blank(ROOT / "solutions" / NAME)
    working, call = (
        'answer_3_99 = 6 * 7\ncl.expect("3.99", answer_3_99, points=3)',
        'cl.check("3.99", answer_3_99)',
    )
    answer = f"### BEGIN SOLUTION\n{working}\n### END SOLUTION"
    check = f"### BEGIN HIDDEN TESTS\nassert {call}\n### END HIDDEN TESTS\n{call}"
    notebook.cells += [nbformat.v4.new_code_cell(answer), nbformat.v4.new_code_cell(check)]
    path = save(notebook, tmp_path / "solutions" / NAME)
    course("exercises", "--solutions", path.parent)
    assert (
        blank(tmp_path / "exercises" / NAME).cells[-2].source
        == "# Give a whole number.\nanswer_3_99 = ..."
    )
    assert blank(path).cells[-1].metadata.nbgrader.points == 3
    notebook.cells[-2].source = answer.replace("### END SOLUTION", "")
    with refused("would leak"):
        stale_files(save(notebook, path), tmp_path / "exercises")


def test_one_chapter_through_the_real_nbgrader(tmp_path):
    def nbgrader(*arguments):
        run = subprocess.run(
            [sys.executable, "-m", "nbgrader", *arguments],
            cwd=tmp_path,
            env=ACTIVATED,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stderr

    (tmp_path / "source/ch3").mkdir(parents=True)
    shutil.copy(ROOT / "solutions" / NAME, tmp_path / "source/ch3")
    nbgrader("generate_assignment", "ch3")
    released = blank(tmp_path / "release/ch3" / NAME)
    assert not any(
        text in cell.source for cell in released.cells for text in ("cl.expect", "**Solution.**")
    )
    stub = released.cells[place(released, "answer_3_2 =")].source
    assert stub.startswith("# Give a number, to at least 3 significant digits.\nanswer_3_2 = ...")
    save(
        answering(solved(released), answer_3_2="answer_3_2 = 5.0\ncl.expect('3.2', 5.0)"),
        tmp_path / "submitted/s1/ch3" / NAME,
    )
    nbgrader("autograde", "ch3")
    nbgrader("export")
    (row,) = read_csv(tmp_path / "grades.csv")
    assert (float(row["score"]), float(row["max_score"])) == (len(CHECKED) - 1, OUT_OF)
