"""An assignment as it was handed out: its questions, data files, keys and edition.

It is stored in keys-NN.json, whose schema is at the end of this file.
"""

import base64
import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from course_lib.checks.keys import Key, digest
from course_lib.checks.notebooks import chapter_from, notebook_of
from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE

from .. import storage
from ..json_schema import (
    BOOLEAN,
    TEXT,
    DictOf,
    EncodedAsText,
    ListOf,
    Record,
    SchemaError,
    parse_object,
    pop_format,
)
from ..notebook.solutions import Solution
from ..platforms.names import safe_name
from ..platforms.persons import Person
from .picking import pick_questions, whole_exam

FORMAT = 2
SOLUTIONS = COURSE / "solutions"
KEYS = DictOf(EncodedAsText(Key.unpack, Key.pack))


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
            return pick_questions(self.questions, self.source, self.name)
        path = notebook_of(self.chapter, self.source) if self.source.is_dir() else self.source
        solution = Solution.read(path)
        if self.questions:
            return pick_questions(self.questions, solution, self.name)
        if self.exam:
            return whole_exam(solution, self.name)
        return replace(solution, assignment=self.name)


def fingerprint(solution: Solution) -> str:
    """A digest of all that could change an answer: the code and the data."""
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
        """The class's key or, if there is none, any student's. All have the same questions."""
        return self.keys.get("") or next(iter(self.keys.values()))

    @property
    def assignment(self) -> str:
        return self.recipe.name or str(self.common.chapter)

    @property
    def file_name(self) -> str:
        return f"keys-{file_label(self.assignment)}.json"

    def as_bytes(self, folder: Path) -> bytes:
        """The content of its file, if that is in this folder."""
        fields = {"format": FORMAT} | _schema(folder).write(self)
        return (json.dumps(fields, indent=1) + "\n").encode()

    def save(self, path: Path) -> None:
        storage.atomic_write(path, self.as_bytes(path.parent), backup=True)


def file_label(assignment: str) -> str:
    """An assignment's name in a file's name: 03 for chapter 3, and 00a for primer 0a."""
    if str(chapter_from(assignment)) != assignment:
        return safe_name(assignment)
    return assignment.zfill(2 if assignment.isdigit() else 3)


def read_handout(path: Path) -> Handout:
    try:
        fields = {"format": 1} | parse_object(path.read_bytes())  # format 1 need not say so
        version = pop_format(fields)
        if version > FORMAT:
            raise CourseError(f"{path.name} has format {version}. Update the course to read it.")
        if not fields.get("keys"):
            raise SchemaError("has no keys")
        if version == 1:
            keys = {key.student: key for key in KEYS.read(fields["keys"]).values()}
            chapter = next(iter(keys.values())).chapter
            return Handout(keys, Recipe(SOLUTIONS, str(chapter)))
        handout = _schema(path.parent).read(fields)
    except SchemaError as error:
        raise CourseError(
            f"{path.name} is not a file of keys from course assign: {error}."
        ) from None
    return replace(handout, keys={key.student: key for key in handout.keys.values()})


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


def _schema(folder: Path) -> Record:
    """Format 2, for a file in this folder. Each field is its JSON name, its attribute and its type.

    The solution's path is relative to the folder, so that both can be moved together. For the
    course's own solutions it is empty.
    """

    def decode_path(text: str) -> Path:
        return (folder / text if text else SOLUTIONS).resolve()

    def encode_path(path: Path) -> str:
        return "" if path.resolve() == SOLUTIONS.resolve() else storage.relative_path(folder, path)

    recipe = Record(
        Recipe,
        ("source", "source", EncodedAsText(decode_path, encode_path)),
        ("chapter", "chapter", TEXT),
        ("questions", "questions", ListOf(TEXT)),
        ("name", "name", TEXT),
        ("exam", "exam", BOOLEAN),
    )
    person = Record(
        Person,
        ("name", "name", TEXT),
        ("id", "id", TEXT),
        ("ids", "ids", ListOf(TEXT)),
        ("former", "former_names", ListOf(TEXT)),
    )
    in_base64 = EncodedAsText(base64.b64decode, lambda raw: base64.b64encode(raw).decode())
    return Record(
        Handout,
        ("recipe", "recipe", recipe),
        ("edition", "edition", TEXT),
        ("fingerprint", "fingerprint", TEXT),
        ("renewed", "renewed", TEXT),
        ("students", "students", DictOf(person)),
        ("keys", "keys", KEYS),
        ("prompts", "prompts", DictOf(TEXT)),
        ("lines", "lines", EncodedAsText(str.split, " ".join)),
        ("files", "files", DictOf(in_base64)),
    )
