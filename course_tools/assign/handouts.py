"""An assignment as it was handed out: its questions, data files, keys and edition."""

import base64
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from course_lib.checks.keys import Key, digest
from course_lib.checks.notebooks import chapter_from, notebook_of
from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE

from .. import storage
from ..notebook.solutions import Solution
from ..platforms.names import safe_name
from ..platforms.persons import Person
from .picking import picked, whole_exam

FORMAT = 2
SOLUTIONS = COURSE / "solutions"


@dataclass(frozen=True)
class Recipe:
    """How to make an assignment's solution: from a notebook, or from a folder of chapters."""

    source: Path
    chapter: str = ""
    questions: list[str] = field(default_factory=list)
    name: str = ""
    exam: bool = False

    def solution(self) -> Solution:
        if self.questions and self.source.is_dir():
            return picked(self.questions, self.source, self.name)
        path = notebook_of(self.chapter, self.source) if self.source.is_dir() else self.source
        solution = Solution.read(path)
        if self.questions:
            return picked(self.questions, solution, self.name)
        if self.exam:
            return whole_exam(solution, self.name)
        return replace(solution, assignment=self.name)


def fingerprint(solution: Solution) -> str:
    """Changes when anything that could change an answer does."""
    code = [cell.source for cell in solution.cells if cell.cell_type == "code"]
    return digest(code, {name: content.hex() for name, content in solution.files.items()})


@dataclass(frozen=True)
class Handout:
    """Format 1 held only the keys, so everything else may be empty."""

    keys: dict[str, Key]  # by the name in the student's notebook, and "" for the class
    recipe: Recipe
    students: dict[str, Person] = field(default_factory=dict)  # by the same names
    edition: str = ""
    prompts: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)  # digests of its text
    files: dict[str, bytes] = field(default_factory=dict)
    fingerprint: str = ""  # of the solution that made the keys
    renewed: str = ""  # when they were last corrected

    @property
    def common(self) -> Key:
        return self.keys.get("") or next(iter(self.keys.values()))

    @property
    def assignment(self) -> str:
        return self.recipe.name or str(self.common.chapter)

    @property
    def file_name(self) -> str:
        return f"keys-{file_label(self.assignment)}.json"

    def as_bytes(self, folder: Path) -> bytes:
        """For a file in this folder. Its source is kept relative, so that both can be moved."""
        source = self.recipe.source.resolve()
        place = "" if source == SOLUTIONS.resolve() else storage.seen_from(folder, source)
        record = {
            "format": FORMAT,
            "recipe": asdict(self.recipe) | {"source": place},
            "edition": self.edition,
            "fingerprint": self.fingerprint,
            "renewed": self.renewed,
            "students": {name: asdict(person) for name, person in self.students.items()},
            "keys": {name: key.pack() for name, key in self.keys.items()},
            "prompts": self.prompts,
            "lines": " ".join(self.lines),
            "files": {name: base64.b64encode(raw).decode() for name, raw in self.files.items()},
        }
        return (json.dumps(record, indent=1) + "\n").encode()

    def save(self, path: Path) -> None:
        storage.write(path, self.as_bytes(path.parent), backup=True)


def file_label(assignment: str) -> str:
    """An assignment's name in a file's name: 03 for chapter 3, and 00a for primer 0a."""
    if str(chapter_from(assignment)) == assignment:
        return assignment.zfill(2 if assignment.isdigit() else 3)
    return safe_name(assignment)


def read_handout(path: Path) -> Handout:
    try:
        record = json.loads(path.read_bytes())
        version = record.get("format", 1)
        if version > FORMAT:
            raise CourseError(f"{path.name} has format {version}. Update the course to read it.")
        keys = {key.student: key for key in map(Key.unpack, record["keys"].values())}
        chapter = str(next(iter(keys.values())).chapter)
        if version == 1:
            return Handout(keys, Recipe(SOLUTIONS, chapter))
        place = record["recipe"]["source"]
        source = path.parent / place if place else SOLUTIONS
        return Handout(
            keys=keys,
            recipe=Recipe(**record["recipe"] | {"source": source.resolve()}),
            students={name: Person(**person) for name, person in record["students"].items()},
            edition=record["edition"],
            prompts=record["prompts"],
            lines=record["lines"].split(),
            files={name: base64.b64decode(text) for name, text in record["files"].items()},
            fingerprint=record["fingerprint"],
            renewed=record["renewed"],
        )
    except CourseError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration):
        raise CourseError(f"{path.name} is not a file of keys from course assign.") from None


def read_handouts(paths: list[Path]) -> dict[Path, Handout]:
    """From the files that `assign` wrote, or the folders that hold them."""
    found: dict[Path, Handout] = {}
    for path in paths:
        files = sorted(path.glob("keys-*.json")) if path.is_dir() else [path]
        if not files:
            raise CourseError(
                f"{path} holds no keys-NN.json. Give the --out folder of course assign."
            )
        found |= {file: read_handout(file) for file in files}
    return found
