"""The schema of gradebook.json, and the functions that read and write that file.

Each field below is its JSON name, its Python attribute and its type. Instructors keep these files,
so the JSON names and types of format 1 never change.
"""

import json
from pathlib import Path

from course_lib.core.errors import CourseError

from .. import storage
from ..json_schema import (
    BOOLEAN,
    INTEGER,
    LIST,
    NUMBER,
    OBJECT,
    TEXT,
    DictOf,
    ListOf,
    Nullable,
    Plain,
    Record,
    SchemaError,
    parse_object,
    pop_format,
)
from ..notebook.content import Header
from ..platforms.file_names import Sender
from ..platforms.persons import Person
from .gradebook import Assignment, Attempt, Gradebook

FILE = "gradebook.json"
FORMAT = 1

TEXTS = ListOf(TEXT)
TABLE = ListOf(TEXTS)

PERSON = Record(
    Person,
    ("name", "name", TEXT),
    ("id", "id", TEXT),
    ("ids", "ids", TEXTS),
    ("former", "former_names", TEXTS),
)
SENDER = Record(
    Sender,
    ("name", "name", TEXT),
    ("system", "system", TEXT),
    ("id", "id", TEXT),
    ("ids", "ids", TEXTS),
    ("guesses", "possible_names", TEXTS),
    ("nameless", "is_nameless", BOOLEAN),
    ("section", "section", TEXT),
    ("time", "time", TEXT),
    ("order", "file_number", INTEGER),
    ("late", "is_late", BOOLEAN),
    ("reply_to", "feedback_path", TEXT),
)
HEADER = Record(
    Header,
    ("chapter", "chapter", Nullable(Plain("an integer or text", (int, str)))),
    ("student", "student", TEXT),
    ("name", "name", TEXT),
    ("edition", "edition", TEXT),
    ("exam", "exam", BOOLEAN),
    ("questions", "questions", TEXTS),
    ("has_key", "has_key", BOOLEAN),
)
ATTEMPT = Record(
    Attempt,
    ("token", "token", TEXT),
    ("file", "file", TEXT),
    ("sender", "sender", SENDER),
    ("run", "first_run", INTEGER),
    ("modified", "modified", NUMBER),
    ("came_again", "resent_in_run", INTEGER),
    ("header", "header", Nullable(HEADER)),
    ("assignment", "assignment", TEXT),
    ("came_with", "misplaced_in", TEXT),
    ("problem", "problem", TEXT),
    ("packed_key", "packed_key", TEXT),
    ("flags", "flags", TEXTS),
    ("is_solution", "is_solution", BOOLEAN),
    ("likeness", "content_digest", TEXT),
    ("job", "job_digest", TEXT),
    ("answers", "answers", OBJECT),
    ("checked", "checked_answers", OBJECT),
    ("errors", "errors", ListOf(LIST)),
    ("other_text", "other_text", DictOf(TEXT)),
    ("documents", "documents", TEXTS),
    ("shown_as", "shown_as", TABLE),
    ("old_points", "imported_points", Nullable(DictOf(Nullable(NUMBER)))),
    ("old_max", "imported_max_score", NUMBER),
)
ASSIGNMENT = Record(
    Assignment,
    ("name", "name", TEXT),
    ("questions", "questions", TEXTS),
    ("edition", "edition", TEXT),
    ("enrolled", "enrolled", DictOf(TEXT)),
    ("worksheet", "worksheet", TABLE),
    ("column", "column", TEXT),
    ("scale", "scale", BOOLEAN),
    ("due", "due", TEXT),
    ("counted", "count_rule", TEXT),
)
GRADEBOOK = Record(
    Gradebook,
    ("runs", "runs", INTEGER),
    ("people", "people", ListOf(PERSON)),
    ("class_list", "class_list", DictOf(TEXT)),
    ("export", "export", TABLE),
    ("assignments", "assignments", DictOf(ASSIGNMENT)),
    ("attempts", "attempts", ListOf(ATTEMPT)),
    ("key_files", "key_files", TEXTS),
    ("has_hand_marks", "has_hand_marks", BOOLEAN),
    ("pages", "feedback_pages", TEXTS),
)


def save_gradebook(book: Gradebook, out: Path) -> None:
    text = json.dumps({"format": FORMAT} | GRADEBOOK.write(book))
    storage.atomic_write(out / FILE, text.encode())


def open_gradebook(out: Path) -> Gradebook | None:
    """The gradebook in this folder, if it has one. A file that can be read is also backed up."""
    path = out / FILE
    if not path.exists():
        return None
    raw = path.read_bytes()
    try:
        fields = parse_object(raw)
        version = pop_format(fields)
        if version > FORMAT:
            raise CourseError(f"{path} has format {version}. Update the course to read it.")
        book = GRADEBOOK.read(fields)
        _check_keys(book)
        _check_class_lists(book)
    except SchemaError as error:
        raise CourseError(
            f"{path} is damaged: {error}. Put the copy in {storage.BACKUP} in its place."
        ) from None
    storage.atomic_write(out / storage.BACKUP / FILE, raw)
    return book


def _check_keys(book: Gradebook) -> None:
    for i, attempt in enumerate(book.attempts):
        try:
            _ = attempt.key
        except CourseError:
            raise SchemaError("cannot be decoded", "attempts", i, "packed_key") from None


def _check_class_lists(book: Gradebook) -> None:
    indexes = set(map(str, range(len(book.people))))
    class_lists = {"class_list": book.class_list}
    for label, assignment in book.assignments.items():
        class_lists[f"assignments/{label}/enrolled"] = assignment.enrolled
    for where, class_list in class_lists.items():
        if not indexes.issuperset(class_list):
            raise SchemaError("has a student who is not in 'people'", where)
