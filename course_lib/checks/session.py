"""The state of the one exercise notebook that this kernel is running."""

from dataclasses import dataclass, field
from typing import Any

from .keys import Chapter, Question


@dataclass(frozen=True)
class NewNumber:
    """A number in a question's text, and the one that this student reads in its place."""

    usual: float
    own: float
    decimals: int
    times: int  # how often the text has the usual number


@dataclass(frozen=True)
class NewOrder:
    """The letter under which this student reads each option of a question."""

    letters: dict[str, str]


Replacement = NewNumber | NewOrder


@dataclass
class Session:
    chapter: Chapter = 0
    student: str = ""
    name: str = ""  # of an assignment that is not simply one chapter
    exam: bool = False
    handed_out: bool = False  # if so, `cl.expect` cannot change its questions
    questions: dict[str, Question] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)  # each question's last checked answer

    # These are filled only by a solution.
    expected: dict[str, Any] = field(default_factory=dict)
    replacements: list[Replacement] = field(default_factory=list)

    def seed(self, what: str) -> str:
        """A random seed that is the same for one student and assignment, on every computer."""
        return f"{self.name or self.chapter}|{self.student}|{what}"


current = Session()
# While a solution runs to make a student's key: the student and the assignment's name, which
# replace the arguments of `cl.assignment`.
assignment_override: tuple[str, str] | None = None
