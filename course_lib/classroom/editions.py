"""Tell a notebook of the first edition from one of today's, so that each gets its own key.

The first edition's class keys are beside this file. The code of its solutions, which makes its
personal keys, is in a file of the same name in solutions/.
"""

import json
from functools import cache
from pathlib import Path

from ..core.errors import CourseError
from .authoring import Solution
from .content import Content, class_key, notebook_of
from .keys import Chapter, Key

FIRST = "first-edition.json"


@cache
def first_key(chapter: Chapter) -> Key | None:
    packed = json.loads(Path(__file__).with_name(FIRST).read_bytes()).get(str(chapter))
    return Key.unpack(packed) if packed else None


def questions_in(content: Content) -> set[str]:
    """The questions that a notebook was handed out with: those of its key, if that is whole."""
    try:
        return set(Key.unpack(content.packed).questions)
    except CourseError:
        return set(content.questions)


def is_first_edition(content: Content) -> bool:
    """Whether its questions are nearer to the first edition's than to today's.

    This only chooses between two keys of our own. No answer is taken from the notebook's key.
    """
    first = first_key(content.chapter)
    if first is None:
        return False
    own = questions_in(content)
    today = class_key(content.chapter)
    return len(own ^ set(first.questions)) < len(own ^ set(today.questions))


def course_key(content: Content) -> Key:
    """The course's class key for this notebook's chapter and edition."""
    first = first_key(content.chapter)
    return first if first and is_first_edition(content) else class_key(content.chapter)


def solution_for(content: Content, folder: Path) -> Solution:
    """The solution of this notebook's chapter and edition."""
    kept = folder / FIRST
    if kept.exists() and is_first_edition(content):
        return Solution(FIRST, json.loads(kept.read_bytes())[str(content.chapter)])
    return Solution.read(notebook_of(content.chapter, folder))
