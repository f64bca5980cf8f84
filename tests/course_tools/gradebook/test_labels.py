"""Which notebooks are one assignment in the gradebook."""

import pytest

from course_tools.gradebook.gradebook import Gradebook

SHORT = ["3.1"]
LONG = ["3.1", "3.2"]
OTHER = ["3.1", "3.3"]


@pytest.mark.parametrize(
    ("first", "second", "label"),
    [
        ((LONG, "a"), (OTHER, "a"), "3"),
        ((LONG, "a"), (LONG, "b"), "3 (2)"),
        ((LONG, ""), (SHORT, "b"), "3"),
        ((SHORT, "a"), (LONG, ""), "3"),
        ((LONG, ""), (OTHER, ""), "3 (2)"),
    ],
)
def test_the_edition_decides_or_else_the_questions(first, second, label):
    book = Gradebook()
    assert book.label_for("3", *first) == "3"
    assert book.label_for("3", *second) == label


def test_an_assignment_gains_an_edition_and_the_longer_list_of_questions():
    book = Gradebook()
    book.label_for("3", SHORT)
    book.label_for("3", LONG, "a")
    book.label_for("3", SHORT)
    assert (book.assignments["3"].questions, book.assignments["3"].edition) == (LONG, "a")


def test_the_same_edition_is_preferred_to_an_unknown_one():
    book = Gradebook()
    book.label_for("3", LONG)
    book.label_for("3", OTHER, "a")
    assert book.label_for("3", SHORT, "a") == "3 (2)"
