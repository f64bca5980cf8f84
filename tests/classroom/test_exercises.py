"""Every chapter's exercises: in step with the solutions, free of answers, and runnable as they are."""

import json
import re

import pytest

from course_lib.classroom.authoring import run_solution, stale_files
from course_lib.classroom.content import code_cells
from tests.classroom.students import blank
from tests.support import CHAPTERS, ROOT

each = pytest.mark.parametrize("name", [path.name for path in CHAPTERS[1:]])


@each
def test_the_exercises_are_generated_from_the_solutions(name):
    assert not stale_files(ROOT / "solutions" / name, ROOT / "exercises"), "run: course exercises"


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
        (own,) = [text for text in sections if f'cl.check("{question}"' in text]
        if key.questions[question].kind == "written":
            assert values[0].strip()[:40] not in own
        elif isinstance(values[0], float) and not values[0].is_integer():
            shown = re.findall(r"-?\d+\.\d+", own + hints)
            assert len(values) > 1 or not [
                x for x in shown if key.questions[question].judge([float(x)]).status == "right"
            ]


@each
def test_enough_questions_of_each_kind_and_variants_differ(name):
    path = ROOT / "solutions" / name
    key, common = run_solution(path)
    (one, first), (_, second) = (
        run_solution(path, student) for student in ("Student One", "Student Two")
    )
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
    assert sum(one.questions[q].judge(second[q]).status == "wrong" for q in first) >= 2
