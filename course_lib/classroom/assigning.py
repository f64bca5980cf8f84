"""`course assign`: write the students' notebooks, and the keys to grade them by."""

import json
import re
import unicodedata
from collections import Counter
from pathlib import Path

import nbformat

from ..core.errors import CourseError, listing
from ..data.locations import COURSE
from ..data.reading import read_text_table
from .authoring import Solution, student_copy
from .content import class_key, notebook_of
from .keys import FORMAT, Chapter, Key
from .written import is_checklist

NAME_COLUMNS = ("student", "name", "full name", "student name", "username", "id", "email")


def spellings(name: str) -> set[str]:
    """Forms of a name that ignore accents, punctuation and which end the surname is at."""
    bare = "".join(
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c)
    )
    words = re.findall(r"[^\W_]+", bare)
    return {"".join(words[i:] + words[:i]) for i in range(len(words))}


def read_roster(path: Path) -> list[str]:
    """One name to a line, or a table with a name column, or with first and last names."""
    rows = read_text_table(path)
    header = [cell.strip().casefold() for cell in rows[0]] if rows else []
    first, last = (
        [j for j, cell in enumerate(header) if re.fullmatch(p, cell)]
        for p in ("(first|given).?name", "(last.?|sur|family.?)name")
    )
    single = [header.index(name) for name in NAME_COLUMNS if name in header]
    if columns := first[:1] + last[:1] if first and last else single[:1]:
        names = [" ".join(row[j].strip() for j in columns) for row in rows[1:]]
    elif len(header) <= 2:
        names = [", ".join(cell.strip() for cell in row if cell.strip()) for row in rows]
    else:
        raise CourseError(
            f"{path.name} needs a column called student or name. It has {listing(header)}."
        )
    names = [
        " ".join(name.split())
        for name in names
        if spellings(name) and name.strip() != "Points Possible"
    ]
    if not names:
        raise CourseError(f"{path.name} lists no students.")
    folders = Counter(folder_for(name).casefold() for name in names)
    if twice := [name for name in names if folders[folder_for(name).casefold()] > 1]:
        raise CourseError(
            f"The roster has {twice[0]!r} more than once. Add an initial or an ID to tell them apart."
        )
    return names


def folder_for(student: str) -> str:
    """The name, without what Windows or a path would object to."""
    safe = re.sub(r"[^\w\-,' ]", "_", student).strip()[:80].strip()
    return safe + "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe))


def assign(
    chapter: str, out: Path, roster: Path | None, solutions: Path, checklists: bool = True
) -> tuple[int, list[str]]:
    """Write the notebooks. Returns how many, and remarks for the instructor."""
    students = read_roster(roster) if roster else []
    if solutions.is_dir():
        source = notebook_of(chapter, solutions)
        keys = Solution.read(source).keys(students)
        notebooks = {name: student_copy(source, keys[name]) for name in students or [""]}
    elif students:
        raise CourseError(
            "Personal variants are made by running the solutions. Point --solutions at that folder."
        )
    else:
        source = notebook_of(chapter, COURSE / "exercises")
        keys = {"": class_key(chapter)}
        notebooks = {"": nbformat.read(source, as_version=4)}

    files = {}
    for name, notebook in notebooks.items():
        notebook.cells = [cell for cell in notebook.cells if checklists or not is_checklist(cell)]
        files[out / folder_for(name) / source.name] = nbformat.writes(notebook) + "\n"
    record = out / f"keys-{source.name.partition('_')[0]}.json"
    if changed := [
        path for path, text in files.items() if path.exists() and path.read_text("utf-8") != text
    ]:
        raise CourseError(
            f"{changed[0]} exists and differs, so nothing was written. Choose another --out."
        )
    earlier = read_keys([record]).get(keys[""].chapter, {}) if record.exists() else {}
    packed = {name: key.pack() for name, key in (earlier | keys).items()}
    files[record] = json.dumps({"format": FORMAT, "keys": packed}, indent=1) + "\n"
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")

    remarks = []
    if students:
        personal = {
            name: q for key in keys.values() for name, q in key.questions.items() if q.personal
        }
        remarks.append(f"Answers that differ by student: {listing(personal, 30) or 'none'}.")
    if any(is_checklist(cell) for notebook in notebooks.values() for cell in notebook.cells):
        remarks.append(
            "Students can unfold what a good written answer covers. --no-checklists leaves that out."
        )
    return len(notebooks), remarks


def read_keys(paths: list[Path]) -> dict[Chapter, dict[str, Key]]:
    """Keys by chapter and student, from the files that `assign` wrote or the folders that hold them."""
    found: dict[Chapter, dict[str, Key]] = {}
    for path in paths:
        files = sorted(path.glob("keys-*.json")) if path.is_dir() else [path]
        if not files:
            raise CourseError(
                f"{path} holds no keys-NN.json. Give the --out folder of course assign."
            )
        for file in files:
            try:
                packed = list(json.loads(file.read_bytes())["keys"].values())
            except (ValueError, KeyError, TypeError, AttributeError):
                raise CourseError(
                    f"{file.name} is not a file of keys from course assign."
                ) from None
            for key in map(Key.unpack, packed):
                found.setdefault(key.chapter, {})[key.student] = key
    return found
