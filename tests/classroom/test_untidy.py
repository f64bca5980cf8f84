"""Answers in odd places, and files that came by mistake. The students are constructed."""

import json
import os

import nbformat
import pytest

from course_lib.classroom.content import recognise
from course_lib.classroom.written import words_in_code
from tests.classroom.students import blank, place, read_csv, save
from tests.classroom.term import answered, code, give, run, scores, solution, text, write_csv
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("no_kernels")
WORDS = "Because the spread grows with the mean."


def own_cell(notebook):
    return [cell.id for cell in notebook.cells].index("answer-20-4")


@pytest.mark.parametrize(
    ("cell", "below"),
    [
        (code(f"**Your answer to 20.4**\n\n{WORDS}"), None),
        (code(WORDS, id="answer-20-4"), None),
        (nbformat.v4.new_raw_cell(WORDS), 1),
        (code(f"# {WORDS}"), 0),
        (code(f'print("{WORDS}")'), 1),
        (code(f'"""{WORDS}"""'), 2),
        (code(WORDS), 1),
        (text(f"Question 20.4: {WORDS}"), 9),
    ],
)
def test_a_written_answer_waits_for_its_mark_in_any_kind_of_cell(week, cell, below):
    path = week.hand_in("one.ipynb")
    notebook = blank(path)
    if below is None:
        notebook.cells[own_cell(notebook)] = cell
    else:
        notebook.cells.insert(own_cell(notebook) + below, cell)
    save(notebook, path)
    week.hand_in("two.ipynb")
    week.grade()
    assert week.column("20.4") == {"one": "", "two": "0"}
    assert WORDS in read_csv(week.out / "written.csv")[0]["answer"]


@pytest.mark.parametrize(
    ("source", "is_taken"),
    [('"""Too wide."""', True), ("print('No.')", True), ("误差不同", True), ("fit.summary", False)],
)
def test_a_short_answer_in_code_is_told_from_code(source, is_taken):
    cells = [text("**Your answer to 20.4**"), code(source)]
    assert words_in_code(cells) == {"20.4": source if is_taken else ""}


def test_no_given_code_is_taken_for_a_written_answer():
    for path in ROOT.glob("exercises/*.ipynb"):
        beside = recognise(path.read_bytes()).beside
        assert set(beside.values()) == {""}, path.name


def test_an_untouched_stub_does_not_wipe_out_the_answer_above_it(week):
    path = week.hand_in("one.ipynb")
    notebook = blank(path)
    notebook.cells.insert(place(notebook, "answer_20_2 =") + 1, code("answer_20_2 = ..."))
    save(notebook, path)
    week.grade()
    assert week.column() == {"one": "3"}


def test_a_notebook_saved_in_a_windows_code_page_is_marked(week):
    path = week.hand_in("one.ipynb", words="Très étalé.")
    path.write_bytes(json.dumps(blank(path), ensure_ascii=False).encode("cp1252"))
    week.grade()
    assert week.column() == {"one": "3"}
    assert read_csv(week.out / "written.csv")[0]["answer"] == "Très étalé."


def test_a_later_file_with_fewer_answers_is_flagged(week):
    os.utime(week.hand_in("one_7_1_hw.ipynb", words="Mine"), (10**9, 10**9))
    week.hand_in("one_7_2_hw (new).ipynb")
    assert "one_7_1_hw.ipynb has more answers" in week.grade()


@pytest.mark.parametrize("later", ["Mine", "A draft"])
def test_ignoring_a_later_file_gives_the_earlier_its_marks_back(week, later):
    week.hand_in("one_7_1_hw.ipynb", words="Mine")
    week.grade()
    give(week.out, {"Mine": "2"})
    week.hand_in("one_7_2_hw.ipynb", words=later, wrong=[1])
    week.grade()
    assert week.column() == {"one": "4"}
    write_csv(week.out / "matches.csv", [{"file": "one_7_2_hw.ipynb", "belongs_to": "ignore"}])
    week.grade()
    assert week.column() == {"one": "5"}


def test_last_weeks_notebook_in_this_weeks_download_changes_no_mark_until_asked(week):
    people = week.roster("name,id\nStudent One,71\nStudent Two,72\nStudent Three,73\n")
    week.hand_in("onestudent_71_1001_hw.ipynb", words="Mine")
    week.grade("--roster", people)
    give(week.out, {"Mine": "2"})

    keys = week.home / "next week"
    run("assign", solution(week.home / "mine/next.ipynb", 21), "--out", keys)
    for name in ("onestudent_71", "twostudent_72", "threestudent_73"):
        save(answered(keys / "next.ipynb"), week.home / f"next/{name}_2001_next.ipynb")
    stray = week.hand_in("onestudent_71_2002_hw.ipynb", "next", words="Mine", wrong=[1, 2])

    def grade():
        return run("grade", week.home / "next", "--out", week.out, "--keys", keys)

    for _ in range(2):
        assert f"{stray.name} came in the download for" in grade()
        assert scores(week.out)["71", "hw"] == 5
    (row,) = read_csv(week.out / "matches.csv")
    write_csv(week.out / "matches.csv", [row | {"belongs_to": "71"}])
    grade()
    assert scores(week.out)["71", "hw"] == 3
