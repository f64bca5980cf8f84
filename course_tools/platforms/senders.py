"""Work out from the paths in a download who sent each file."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath

from course_lib.data.locations import COURSE

from .file_names import Sender, parse_platform_name
from .persons import identifier

Parts = tuple[str, ...]

_NEVER_A_NAME = re.compile(
    r"(?i)\d{1,2}|v\d+|(hw|homework|(assignment|exercise|(re)?submission|solution|answer|notebook|"
    r"note|download)s?|chapter|untitled|final|draft|copy|corrected|revised|fixed|updated|version|"
    r"attempt|regression|quiz|exam|work)\d*|(ex|ch|week|lab)\d+"
)
_SELDOM_A_NAME = re.compile(r"(?i)my|of|v|new|old|late|first|second|last|ex|ch|week|lab")
_GROUP_FOLDER = re.compile(r"(?i)(section|group|class|cohort|batch|tutorial|lab|week)(\b|[_\d]).*")
_NAME_WITH_DATE = re.compile(r"[^_]*_((19|20)\d\d_\d\d?|\d+_20\d\d[01]\d[0-3]\d)_.*")
_BLACKBOARD_RECEIPT = re.compile(r"Name: (.*) \((\S+)\)")
MAX_VERSIONS = 6  # of one student's notebook, in one folder
MAX_WORDS_IN_NAME = 5
MIN_CANVAS_FILE_NUMBER = 10_000  # a smaller number may be a year, or the number of a course


@dataclass(frozen=True)
class File:
    """What is known of a file before its sender is."""

    parts: Parts
    is_notebook: bool = False
    claimed: str = ""  # the student that a personal notebook names
    start: str = ""  # the first characters, if it is a text file
    title: str = ""  # of its assignment, which is nobody's name


def senders_of(files: Sequence[File]) -> list[tuple[Sender, Parts]]:
    """For each file, its sender, and its path as that student had it.

    The first of these that gives a name decides: a platform's pattern, a folder that holds only one
    person's files, the file's own name, and the name in a personal notebook.
    """
    shared_folders = _shared_folders(files)
    false_matches = _false_canvas_matches(files)
    found = []
    for file in files:
        names = []  # the name in each part of the path, or ""
        for depth, part in enumerate(file.parts, start=1):
            name = _name_in(part)
            if file.parts[:depth] in shared_folders or name == _name_in(file.title):
                name = ""
            names.append(name)
        found.append(_from_platform(file.parts, names, false_matches) or _from_names(file, names))
    _set_blackboard_usernames(files, [sender for sender, _ in found])
    return found


def _from_platform(
    parts: Parts, names: list[str], false_matches: set[str]
) -> tuple[Sender, Parts] | None:
    for depth, part in enumerate(parts):
        found = parse_platform_name(part)
        if found is None or part in false_matches:
            continue
        sender, own_name = found
        # A name like stat_410_2026_hw3 fits Canvas's pattern. A student's folder is then preferred.
        may_be_false = not sender.is_late and 0 < sender.file_number < MIN_CANVAS_FILE_NUMBER
        if may_be_false and any(names[:depth]):
            continue
        return sender, tuple(filter(None, [own_name, *parts[depth + 1 :]]))
    return None


def _from_names(file: File, names: list[str]) -> tuple[Sender, Parts]:
    """By the first part of the path that holds a name, or else by the name in the notebook."""
    depth = next((i for i, name in enumerate(names) if name), len(names) - 1)
    stem = PurePosixPath(file.parts[-1]).stem
    sender = Sender(names[depth] or file.claimed or stem)
    sender.is_nameless = not (names[depth] or file.claimed or _SELDOM_A_NAME.fullmatch(stem))
    others = [text for text in [*names, *map(_without_extensions, file.parts)] if text]
    sender.possible_names = list(dict.fromkeys([sender.name, *others]))
    groups = [part for part in file.parts[:depth] if _GROUP_FOLDER.fullmatch(part)]
    sender.section = next((part for part in groups if not re.match("(?i)week|lab", part)), "")
    return sender, file.parts[depth + 1 :] or file.parts[-1:]


@cache
def _name_in(part: str) -> str:
    """What is left of a file or folder name without the assignment's name and words like 'final'."""
    text = _without_extensions(part)
    for path in (COURSE / "exercises").glob("*.ipynb"):
        number, _, title = path.stem.partition("_")
        text = re.sub(f"(?i)({number}[_ -])?" + title.replace("_", "[_ -]"), "", text)
    text = re.sub(r"\(\d\)", "", text).strip(" _-")
    if _looks_like_a_full_name(text):
        return text
    pieces = re.split(r"([\s_\-]+)", text)
    kept = [p for p in pieces if not (_NEVER_A_NAME.fullmatch(p) or _SELDOM_A_NAME.fullmatch(p))]
    name = "".join(kept).strip(" _-")
    if name and re.fullmatch(rf"{re.escape(name)}[_ -]\d+", text):
        return text  # in "student_07" the number is part of the name
    return name


def _looks_like_a_full_name(text: str) -> bool:
    words = text.replace(",", " ").replace("_", " ").split()
    if not 2 <= len(words) <= MAX_WORDS_IN_NAME:
        return False
    if words[0][0].islower() or words[-1][0].islower():
        return False
    return not any(_NEVER_A_NAME.fullmatch(word) for word in words)


def _without_extensions(part: str) -> str:
    return re.sub(r"(?i)(\.(ipynb|zip|json|txt|pdf|html|docx?|py))+$", "", part)


def _shared_folders(files: Sequence[File]) -> set[Parts]:
    """The folders that hold several people's work."""
    names_in: dict[Parts, set[str]] = defaultdict(set)  # of its own files and folders
    students_in: dict[Parts, set[str]] = defaultdict(set)  # that its personal notebooks name
    for file in files:
        if not file.is_notebook:
            continue
        for depth in range(1, len(file.parts)):
            folder = file.parts[:depth]
            parsed = parse_platform_name(file.parts[depth])
            names_in[folder].add(parsed[0].label if parsed else _name_in(file.parts[depth]))
            students_in[folder].add(file.claimed)
    names_in = {folder: names - {""} for folder, names in names_in.items()}

    parents = _parents_of_student_folders(names_in)
    shared = set()
    for folder, names in names_in.items():
        own_name = _without_extensions(folder[-1])
        holds_several_people = (
            sum(map(_looks_like_a_full_name, names)) > 1
            or len(students_in[folder] - {""}) > 1
            or len(names) > MAX_VERSIONS
        )
        looks_like_a_students = _looks_like_a_full_name(own_name) or folder[:-1] in parents
        is_a_students = looks_like_a_students and not holds_several_people
        if _GROUP_FOLDER.fullmatch(own_name) or (len(names) > 1 and not is_a_students):
            shared.add(folder)
    return shared


def _parents_of_student_folders(names_in: dict[Parts, set[str]]) -> set[Parts]:
    """Subfolders are students' if most hold one notebook, or if the same names recur in them."""
    subfolders = defaultdict(list)
    for folder, names in names_in.items():
        if _name_in(folder[-1]):
            subfolders[folder[:-1]].append(names)
    parents = set()
    for parent, contents in subfolders.items():
        times = Counter(name for names in contents for name in names)
        most_hold_one = sum(len(names) <= 1 for names in contents) > len(contents) / 2
        names_recur = times.total() >= 2 * len(times)
        if most_hold_one or names_recur:
            parents.add(parent)
    return parents


def _false_canvas_matches(files: Sequence[File]) -> set[str]:
    """Names that fit Canvas's pattern, but hold a date or share a file number, which is unique."""
    by_numbers = defaultdict(set)
    for part in {part for file in files for part in file.parts}:
        parsed = parse_platform_name(part)
        if parsed and parsed[0].file_number:
            by_numbers[parsed[0].id, parsed[0].file_number].add(part)
    false_matches = set()
    for parts in by_numbers.values():
        false_matches |= {p for p in parts if len(parts) > 1 or _NAME_WITH_DATE.fullmatch(p)}
    return false_matches


def _set_blackboard_usernames(files: Sequence[File], senders: list[Sender]) -> None:
    """Blackboard's file names have the prefix "title_username". A receipt says where that divides."""
    pairs = [
        (file, sender) for file, sender in zip(files, senders) if sender.system == "Blackboard"
    ]
    receipts = {}
    for file, sender in pairs:
        receipt = _BLACKBOARD_RECEIPT.match(file.start)
        if receipt and identifier("login", receipt[2]) in sender.ids:
            receipts[sender.possible_names[0]] = receipt
    prefixes = {sender.possible_names[0] for _, sender in pairs}
    for _, sender in pairs:
        prefix = sender.possible_names.pop()
        if prefix in receipts:
            sender.name, sender.id = receipts[prefix].groups()
            sender.ids = [identifier("login", sender.id)]
        else:
            sender.id = prefix.removeprefix(f"{_blackboard_title(prefix, prefixes)}_")
            sender.name = sender.id
            sender.ids = [each for each in sender.ids if each.count("_") >= sender.id.count("_")]


def _blackboard_title(prefix: str, prefixes: set[str]) -> str:
    """Without a receipt, the title is what the students' prefixes have in common."""
    similar = [other for other in prefixes if other.split("_")[0] == prefix.split("_")[0]]
    if len(similar) > 1:
        return os.path.commonprefix(similar).rpartition("_")[0]
    # There is one student. Take the first word, and all up to the last number.
    return re.sub(r"^([^_]*(.*_\d+(?=_))?).*", r"\1", prefix)
