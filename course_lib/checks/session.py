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
    times: int


@dataclass(frozen=True)
class NewOrder:
    """The letter under which this student reads each option of a question."""

    letters: dict[str, str]


Swap = NewNumber | NewOrder


@dataclass
class Session:
    chapter: Chapter = 0
    student: str = ""
    name: str = ""  # of an assignment that is not simply one chapter
    exam: bool = False
    handed_out: bool = False  # then its questions are fixed
    questions: dict[str, Question] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)  # what was last checked

    # These are filled only by a solution.
    expected: dict[str, Any] = field(default_factory=dict)
    swaps: list[Swap] = field(default_factory=list)

    def seed(self, what: str) -> str:
        """The same for one student and assignment, on every computer."""
        return f"{self.name or self.chapter}|{self.student}|{what}"


current = Session()
imposed: tuple[str, str] | None = None  # a student and a name, while a solution makes their key
