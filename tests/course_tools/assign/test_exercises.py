"""Every chapter's exercises: in step with the solutions, free of answers, and runnable as they are."""

import json
import re
from functools import cache
from itertools import permutations
from statistics import fmean

import pytest

from course_lib.checks.notebooks import code_cells
from course_tools.assign.authoring import student_copy
from course_tools.assign.exercises import stale_files
from course_tools.assign.picking import pick_questions
from course_tools.notebook.sections import expected_in, sections
from course_tools.notebook.solutions import Solution
from course_tools.notebook.written import is_checklist
from tests.course_tools.printouts import copied, record_printouts
from tests.course_tools.students import blank
from tests.support import NOTEBOOKS, ROOT

NAMES = [path.name for path in NOTEBOOKS]
each = pytest.mark.parametrize("name", NAMES[1:])
PRINTED_FOR = ["", "Student One"]


@cache
def worked_and_printed(path, student):
    """A solution runs once for each student. What it prints is kept for the first two."""
    with pytest.MonkeyPatch.context() as patch:
        printouts = record_printouts(patch) if student in PRINTED_FOR else None
        return Solution.read(path).run(student), printouts


def worked(path, student=""):
    return worked_and_printed(path, student)[0]


def run_solution(path, student=""):
    return worked(path, student).key, worked(path, student).answers


@each
def test_the_exercises_are_generated_from_the_solutions(name, monkeypatch):
    common = worked(ROOT / "solutions" / name)
    monkeypatch.setattr(Solution, "run", lambda _: common)  # the run that the other tests share
    assert not stale_files(ROOT / "solutions" / name, ROOT / "exercises"), "run: course exercises"


@each
@pytest.mark.parametrize("folder", ["exercises", "solutions"])
def test_an_answer_has_one_stub(folder, name):
    """A second would overwrite what the student typed into the first."""
    stubs = re.findall(r"answer_\w+ = \.\.\.", (ROOT / folder / name).read_text("utf-8"))
    assert stubs and len(stubs) == len(set(stubs))


def asks(question, text):
    return f'cl.check("{question}"' in text or f"**Your answer to {question}**" in text


@each
def test_no_answer_leaks_and_an_untouched_notebook_runs(name, capsys):
    key, answers = run_solution(ROOT / "solutions" / name)
    notebook, namespace = blank(ROOT / "exercises" / name), {}
    for cell in code_cells((ROOT / "exercises" / name).read_bytes()):
        exec(cell, namespace)
    assert set(namespace["cl"].progress()["status"]) == {"blank"}
    hints = json.dumps(
        [list(question.mistakes) for question in key.questions.values()], ensure_ascii=False
    )
    assert not any(
        cell.get("outputs") or re.search(r"cl\.expect|Solution\.|BEGIN ", cell.source)
        for cell in notebook.cells
    )
    sections = re.split(r"(?m)^## ", "\n".join(cell.source for cell in notebook.cells))
    for question, values in answers.items():
        (own,) = [text for text in sections if asks(question, text)]
        if key.questions[question].kind == "written":
            assert values[0].strip()[:40] not in own
        elif isinstance(values[0], float) and not values[0].is_integer():
            shown = re.findall(r"-?\d+\.\d+", own + hints)
            assert len(values) > 1 or not [
                x for x in shown if key.questions[question].judge([float(x)]).status == "right"
            ]


@each
def test_enough_questions_of_each_kind(name):
    path = ROOT / "solutions" / name
    key, common = run_solution(path)
    kinds = [question.kind for question in key.questions.values()]
    assert len({re.sub("[a-z]", "", number) for number in common}) >= 6 and {
        "numbers",
        "words",
        "written",
    } <= {*kinds}
    assert all(
        question.mistakes for question in key.questions.values() if question.kind != "written"
    )
    assert path.read_text(encoding="utf-8").count("**Solution.**") == len(common)


STUDENTS = ["Student One", "Student Two", "Student Three", "Student Four"]


def copying_fails(name):
    """For each automatic question: its points, and in what share of pairs a copied answer is wrong."""
    runs = [worked(ROOT / "solutions" / name, student) for student in STUDENTS]
    found = []
    for number, question in runs[0].key.questions.items():
        if question.kind != "written":
            verdicts = [
                a.key.questions[number].judge(b.answers[number]) for a, b in permutations(runs, 2)
            ]
            found.append((question.points, fmean(v.status == "wrong" for v in verdicts)))
    return found


@each
def test_most_automatic_points_differ_by_student(name):
    points, shares = zip(*copying_fails(name))
    assert fmean([share > 0 for share in shares], points) >= 0.85
    solution = Solution.read(ROOT / "solutions" / name)
    copies = [student_copy(solution, worked(ROOT / "solutions" / name, s), "") for s in STUDENTS]
    texts = {
        tuple(cell.source for cell in copy.cells if cell.cell_type == "markdown") for copy in copies
    }
    assert len(texts) > 1


def test_over_the_course_a_classmates_answers_lose_most_points():
    points, shares = zip(*[pair for name in NAMES[1:] for pair in copying_fails(name)])
    assert fmean(shares, points) >= 0.85


@each
def test_each_question_can_be_picked_alone(name):
    solution = Solution.read(ROOT / "solutions" / name)
    _, answers = run_solution(ROOT / "solutions" / name)
    for section in filter(expected_in, sections(solution.cells)):
        alone = pick_questions(expected_in(section), solution, "quiz").run()
        assert alone.answers == {number: answers[number] for number in expected_in(section)}


@each
@pytest.mark.parametrize("student", PRINTED_FOR)
def test_a_value_copied_from_our_printout_is_accepted(name, student):
    done, printouts = worked_and_printed(ROOT / "solutions" / name, student)
    key, answers = done.key, done.answers
    refusals = []
    for number, question in key.questions.items():
        for text in printouts[number] if question.kind == "numbers" else []:
            forms = [copied(value, text) for value in answers[number]]
            given = [full if form is None else form for form, full in zip(forms, answers[number])]
            if question.judge(given).status != "right":
                refusals.append(f"{number} refuses {given}, from: {text[:60]}")
    assert refusals == []


@each
def test_no_answer_is_printed_in_the_chapter(name):
    """Only answers with a fraction are sought, and to four digits: shorter ones recur by chance."""
    key, answers = run_solution(ROOT / "solutions" / name)
    text = ""
    for cell in blank(ROOT / "notebooks" / name).cells:
        shown = [output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", [])]
        text += " ".join([cell.source, *shown, ""])

    def is_printed(value):
        form = copied(value, text)
        return not value.is_integer() and form is not None and abs(form / value - 1) < 1e-4

    numbers = [number for number, question in key.questions.items() if question.kind == "numbers"]
    assert [number for number in numbers if all(map(is_printed, answers[number]))] == []


@each
def test_each_set_has_a_plot_an_open_analysis_checklists_and_a_link_to_the_next_chapter(name):
    key, _ = run_solution(ROOT / "solutions" / name)
    cells = blank(ROOT / "exercises" / name).cells
    text = "\n".join(cell.source for cell in cells)
    assert re.search(r"(?m)^## \S+ Read the plot", text) and re.search(
        r"(?m)^## \S+ Open analysis", text
    )
    written = [question for question in key.questions.values() if question.kind == "written"]
    assert sum(map(is_checklist, cells)) == len(written)
    assert '"""' not in text
    following = NAMES[NAMES.index(name) + 1 :]
    assert not following or f"(../notebooks/{following[0]})" in "".join(
        c.source for c in cells[-2:]
    )
    assert len(cells[1].source.splitlines()) < 10  # the key takes one line
