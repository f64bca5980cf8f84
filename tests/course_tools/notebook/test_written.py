"""Written answers in text cells reach the marker, however the student edited the cell."""

import json

import nbformat
import pytest

from course_tools.assign.assigning import assign
from course_tools.assign.handouts import Recipe
from course_tools.notebook.content import parse_notebook
from course_tools.notebook.written import is_checklist, written_answers
from tests.course_tools.students import NAME, blank, writing
from tests.support import ROOT

TEXT = 'The slope $\\beta$ is "odd".\n\n## My heading\nMore.'


def answers(notebook):
    return written_answers(parse_notebook(json.dumps(notebook).encode()).texts)


def own_place(notebook):
    return [cell.id for cell in notebook.cells].index("answer-3-7")


def test_an_untouched_notebook_has_no_answers():
    found = answers(blank())
    assert "3.7" in found and set(found.values()) == {""}


def test_text_arrives_as_typed_even_without_cell_ids():
    notebook = writing(blank(), "3.7", TEXT)
    for cell in notebook.cells:
        del cell["id"]
    assert answers(notebook)["3.7"] == TEXT


def test_a_student_may_type_over_the_heading():
    notebook = blank()
    notebook.cells[own_place(notebook)].source = TEXT
    assert answers(notebook)["3.7"] == TEXT


@pytest.mark.parametrize("below", [1, 2], ids=["above the checklist", "below it"])
def test_a_student_may_add_a_cell(below):
    notebook = writing(blank(), "3.7", "First.")
    notebook.cells.insert(own_place(notebook) + below, nbformat.v4.new_markdown_cell("Second."))
    assert {name: text for name, text in answers(notebook).items() if text} == {
        "3.7": "First.\n\nSecond."
    }


@pytest.mark.parametrize("solutions", ["solutions", "not installed"])
def test_an_instructor_can_leave_the_checklists_out(tmp_path, solutions):
    assign(Recipe(ROOT / solutions, "3"), tmp_path / "with")
    assign(Recipe(ROOT / solutions, "3"), tmp_path / "without", checklists=False)
    full = blank(tmp_path / "with" / NAME).cells
    assert any(map(is_checklist, full))
    assert blank(tmp_path / "without" / NAME).cells == [c for c in full if not is_checklist(c)]
