"""Answers in odd places, and files that came by mistake. The students are constructed."""

import base64
import json
import os

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_tools.notebook.content import parse_notebook
from course_tools.notebook.editions import course_lines
from course_tools.notebook.written import own_words, words_in
from tests.course_tools.students import blank, place, read_csv, save
from tests.course_tools.term import (
    answered,
    code,
    give,
    run,
    scores,
    solution,
    text,
    write_csv,
    zip_texts,
)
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
        (code(f"# 20.4: {WORDS}"), 9),
        (code(f'%time 1\nreply = f"""{{1}}.\n{WORDS}"""'), 1),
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
    [
        *[(prose, True) for prose in ('"""Too wide."""', "print('No.')", "误差不同", "Too wide.")],
        *[(plain, False) for plain in ("fit.summary", "print(fit)", "from scipy import stats")],
        ('formula = "y ~ a + b + c + d"', False),
        ("if in_colab:\n    %pip install anywidget", False),
    ],
)
def test_a_short_answer_in_code_is_told_from_code(source, is_taken):
    assert words_in(code(source)) == (source if is_taken else "")


PIECES = [
    "x = 1",
    "print(",
    ")",
    '"""',
    "f'{x!r}'",
    "%time x",
    "\x00",
    "\ud800",
    "if x:",
    "\t",
    "\x0c",
]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=8), max_size=6))
def test_a_comment_is_found_whatever_code_is_above_it(pieces):
    source = "\n".join([*pieces, f"# {WORDS}"])
    assert WORDS in words_in({"cell_type": "code", "source": source})


def test_no_given_code_is_taken_for_a_written_answer():
    for path in ROOT.glob("exercises/*.ipynb"):
        content = parse_notebook(path.read_bytes())
        assert own_words(content.words, course_lines(content.header.chapter)) == {}, path.name


@pytest.mark.parametrize("reply", [f"# {WORDS}", f'print("""\n{WORDS}\n""")'])
def test_the_reply_to_an_open_analysis_may_be_in_its_code(tmp_path, reply):
    notebook = blank(ROOT / "exercises/04_multicollinearity.ipynb")
    save(notebook, tmp_path / "in/two.ipynb")
    notebook.cells[place(notebook, "# Your code here")].source += f"\nlen(patients)\n{reply}"
    save(notebook, tmp_path / "in/one.ipynb")
    run("grade", tmp_path / "in", "--out", tmp_path / "out")
    assert [row["4.10"] for row in read_csv(tmp_path / "out/grades.csv")] == ["", "0"]
    (answer,) = filter(None, [row["answer"] for row in read_csv(tmp_path / "out/written.csv")])
    assert WORDS in answer and "patients" not in answer


@pytest.mark.parametrize("cell", [text(WORDS), code(f"2 + 2  # {WORDS}")])
def test_a_blank_answer_waits_if_there_are_words_that_belong_to_no_question(week, cell):
    path = week.hand_in("one.ipynb")
    notebook = blank(path)
    notebook.cells.append(cell)
    save(notebook, path)
    assert "Mark 1 written answer" in week.grade()
    assert WORDS in read_csv(week.out / "written.csv")[0]["status"]


@pytest.mark.parametrize("target", ["attachment:image.png", "data:image/png;base64,{}"])
def test_a_pasted_photograph_is_copied_out_for_the_marker(week, target):
    photograph = bytes(range(256)) * 400
    encoded = base64.b64encode(photograph).decode()
    path = week.hand_in("one.ipynb", words=f"![image.png]({target.format(encoded)})")
    notebook = blank(path)
    notebook.cells[own_cell(notebook)].attachments = {"image.png": {"image/png": encoded}}
    save(notebook, path)
    week.grade()
    (copy,) = week.out.glob("documents/*/*/*.png")
    (row,) = read_csv(week.out / "written.csv")
    assert copy.read_bytes() == photograph
    assert copy.name in row["answer"] and copy.name in row["status"]


@pytest.mark.parametrize("rest", ["", " ", "\r\n", "  # see above", ";"])
def test_an_untouched_stub_does_not_overwrite_the_answer_above_it(week, rest):
    path = week.hand_in("one.ipynb")
    notebook = blank(path)
    notebook.cells.insert(place(notebook, "answer_20_2 =") + 1, code(f"answer_20_2 = ...{rest}"))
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


def test_the_next_week_keeps_a_penalty_and_tells_the_sender_of_the_wrong_notebook(week):
    def export(marks):
        rows = [f"Student {n},7{n},A,{mark}," for n, mark in enumerate(marks, start=1)]
        return week.roster("\n".join(["Student,ID,Section,hw (1),next (2)", *rows]))

    def uploaded(column):
        return [row[column] for row in read_csv(week.out / "upload.csv")]

    for n in (1, 2, 3):
        week.hand_in(f"student_7{n}_100{n}_hw.ipynb")
    week.grade("--roster", export(["", "", ""]))
    keys = week.home / "next week"
    run("assign", solution(week.home / "mine/next.ipynb", 21), "--out", keys)
    for n in (1, 2):
        save(answered(keys / "next.ipynb"), week.home / f"next/student_7{n}_200{n}_next.ipynb")
    week.hand_in("student_73_2003_hw.ipynb", "next")

    flags = ["--out", week.out, "--keys", keys, "--roster", export(["1.5", "", "3"])]
    said = run("grade", week.home / "next", *flags)
    assert (uploaded("hw (1)"), uploaded("next (2)")) == (["1.5", "3", "3"], ["3", "3", ""])
    assert "keeps 1 mark" in said and "Nothing came" not in said
    pages = zip_texts(week.out / "feedback-next.zip").values()
    assert ["is another assignment" in page for page in pages] == [False, False, True]
    assert "replaces 1 mark" in week.grade()
    assert uploaded("hw (1)") == ["3", "3", "3"]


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
