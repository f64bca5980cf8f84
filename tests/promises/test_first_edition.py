"""Every notebook of commit 28d5854 is marked by the key that it had then, even without --keys."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from course_lib.checks.keys import Key
from course_lib.checks.notebooks import class_key
from course_tools.notebook.content import Header, parse_notebook
from course_tools.notebook.editions import course_key, first_key, solution_for
from tests.support import ROOT

PERSONAL = json.loads((Path(__file__).parent / "stored/personal-keys.json").read_bytes())


def marking(key):
    """All that decides a mark."""
    return {
        name: (q.points, q.kind, q.digits, q.ordered, q.salt, q.right)
        for name, q in key.questions.items()
    }


@pytest.mark.parametrize("chapter", range(1, 15))
def test_an_old_notebook_gets_its_old_key(chapter):
    old = Key.unpack(PERSONAL[str(chapter)])
    header = Header(chapter, old.student, questions=list(old.questions))
    worked = solution_for(header, ROOT / "solutions").run_all([old.student])
    assert marking(worked[old.student].key) == marking(old)
    assert marking(worked[""].key) == marking(first_key(chapter))
    assert course_key(header) == first_key(chapter)


@pytest.mark.parametrize("path", sorted(ROOT.glob("exercises/*.ipynb")), ids=lambda path: path.stem)
def test_a_new_notebook_gets_the_new_key(path):
    header = parse_notebook(path.read_bytes()).header
    today = class_key(header.chapter)
    assert course_key(header) == course_key(replace(header, edition="")) == today
    assert solution_for(header, ROOT / "solutions").name == path.name
