"""Work out from the paths in a download who sent each file."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath

from course_lib.data.locations import COURSE

from .file_names import Sender, from_platform
from .persons import identifier

Parts = tuple[str, ...]

_NO_NAME = re.compile(
    r"(?i)\d{1,2}|v\d+|(hw|homework|(assignment|exercise|(re)?submission|solution|answer|notebook|"
    r"note|download)s?|chapter|untitled|final|draft|copy|corrected|revised|fixed|updated|version|"
    r"attempt|regression|quiz|exam|work)\d*|(ex|ch|week|lab)\d+"
)
_SELDOM_A_NAME = re.compile(r"(?i)my|of|v|new|old|late|first|second|last|ex|ch|week|lab")
_GROUP = re.compile(r"(?i)(section|group|class|cohort|batch|tutorial|lab|week)(\b|[_\d]).*")
_DATE = re.compile(r"[^_]*_((19|20)\d\d_\d\d?|\d+_20\d\d[01]\d[0-3]\d)_.*")
MAX_VERSIONS = 6  # of one student's notebook, in one folder
_RECEIPT = re.compile(r"Name: (.*) \((\S+)\)")


@dataclass(frozen=True)
class File:
    """What is known of a file when its sender is sought."""

    parts: Parts
    is_notebook: bool = False
    claimed: str = ""  # the student that a personal notebook names
    start: str = ""  # of a text file
    title: str = ""  # of its assignment, which is nobody's name


def _is_like_a_name(text: str) -> bool:
    words = text.replace(",", " ").replace("_", " ").split()
    is_capitalised = bool(words) and not words[0][0].islower() and not words[-1][0].islower()
    return 2 <= len(words) <= 5 and is_capitalised and not any(map(_NO_NAME.fullmatch, words))


def _stem(part: str) -> str:
    return re.sub(r"(?i)(\.(ipynb|zip|json|txt|pdf|html|docx?|py))+$", "", part)


@cache
def _own_words(part: str) -> str:
    """What is left of a file or folder name without the assignment's name and words like 'final'."""
    text = _stem(part)
    for path in (COURSE / "exercises").glob("*.ipynb"):
        number, _, title = path.stem.partition("_")
        text = re.sub(f"(?i)({number}[_ -])?" + title.replace("_", "[_ -]"), "", text)
    text = re.sub(r"\(\d\)", "", text).strip(" _-")
    if _is_like_a_name(text):
        return text
    pieces = re.split(r"([\s_\-]+)", text)
    kept = [p for p in pieces if not (_NO_NAME.fullmatch(p) or _SELDOM_A_NAME.fullmatch(p))]
    words = "".join(kept).strip(" _-")
    # In "student_07" the number is part of the name.
    return text if words and re.fullmatch(rf"{re.escape(words)}[_ -]\d+", text) else words


def _shared_folders(files: Sequence[File]) -> set[Parts]:
    """The folders that hold several people's work."""
    inside: dict[Parts, set[str]] = defaultdict(set)
    claims: dict[Parts, set[str]] = defaultdict(set)
    for file in files:
        for depth in range(1, len(file.parts) if file.is_notebook else 0):
            part = file.parts[depth]
            platform = from_platform(part)
            inside[file.parts[:depth]].add(platform[0].label if platform else _own_words(part))
            claims[file.parts[:depth]].add(file.claimed)
    inside = {folder: names - {""} for folder, names in inside.items()}
    of_students = _levels_of_students(inside)
    shared = set()
    for folder, names in inside.items():
        name = _stem(folder[-1])
        holds_people = sum(map(_is_like_a_name, names)) > 1 or len(claims[folder] - {""}) > 1
        holds_people = holds_people or len(names) > MAX_VERSIONS
        is_a_students = (_is_like_a_name(name) or folder[:-1] in of_students) and not holds_people
        if _GROUP.fullmatch(name) or (len(names) > 1 and not is_a_students):
            shared.add(folder)
    return shared


def _levels_of_students(inside: dict[Parts, set[str]]) -> set[Parts]:
    """Where the folders are students': most hold one notebook, or they hold ones of the same names."""
    levels = defaultdict(list)
    for folder, names in inside.items():
        if _own_words(folder[-1]):
            levels[folder[:-1]].append(names)
    found = set()
    for level, folders in levels.items():
        times = Counter(name for names in folders for name in names)
        single = sum(len(names) <= 1 for names in folders)
        if single > len(folders) / 2 or 2 * len(times) <= times.total():
            found.add(level)
    return found


def _by_chance(files: Sequence[File]) -> set[str]:
    """Names that fit Canvas's pattern, but hold a date or share the number that it gives one file."""
    numbered = defaultdict(set)
    for part in {part for file in files for part in file.parts}:
        found = from_platform(part)
        if found and found[0].order:
            numbered[found[0].id, found[0].order].add(part)
    shared = {part for parts in numbered.values() if len(parts) > 1 for part in parts}
    return shared | {part for parts in numbered.values() for part in parts if _DATE.fullmatch(part)}


def _by_platform(parts: Parts, own: list[str], chance: set[str]) -> tuple[Sender, Parts] | None:
    """A name like stat_410_2026_hw3 may fit Canvas's pattern by chance, so a student's folder wins."""
    for depth, part in enumerate(parts):
        found = from_platform(part)
        if found is None or part in chance:
            continue
        sender, rest = found
        is_doubtful = not sender.late and 0 < sender.order < 10_000
        if is_doubtful and any(own[:depth]):
            continue
        return sender, tuple(filter(None, [rest, *parts[depth + 1 :]]))
    return None


def _by_words(file: File, own: list[str]) -> tuple[Sender, Parts]:
    depth = next((i for i, words in enumerate(own) if words), len(own) - 1)
    guesses = [text for text in [*own, *map(_stem, file.parts)] if text]
    stem = PurePosixPath(file.parts[-1]).stem
    name = own[depth] or file.claimed or stem
    is_nameless = not (own[depth] or file.claimed or _SELDOM_A_NAME.fullmatch(stem))
    sender = Sender(name, guesses=list(dict.fromkeys([name, *guesses])), nameless=is_nameless)
    groups = [part for part in file.parts[:depth] if _GROUP.fullmatch(part)]
    sender.section = next((part for part in groups if not re.match("(?i)week|lab", part)), "")
    return sender, file.parts[depth + 1 :] or file.parts[-1:]


def _settle_usernames(files: Sequence[File], senders: list[Sender]) -> None:
    """Blackboard's receipt names the user. Without one, the title is what the files all start with."""
    ours = [(file, sender) for file, sender in zip(files, senders) if sender.system == "Blackboard"]
    receipts = {}
    for file, sender in ours:
        receipt = _RECEIPT.match(file.start)
        if receipt and identifier("login", receipt[2]) in sender.ids:
            receipts[sender.guesses[0]] = receipt
    starts = {sender.guesses[0] for _, sender in ours}
    for _, sender in ours:
        start = sender.guesses.pop()
        if start in receipts:
            sender.name, sender.id = receipts[start].groups()
            sender.ids = [identifier("login", sender.id)]
            continue
        alike = [other for other in starts if other.split("_")[0] == start.split("_")[0]]
        title = os.path.commonprefix(alike).rpartition("_")[0]
        if len(alike) == 1:  # then it is the first word, and as far as any number after that
            title = re.sub(r"^([^_]*(.*_\d+(?=_))?).*", r"\1", start)
        sender.id = start.removeprefix(f"{title}_")
        sender.name = sender.id
        sender.ids = [each for each in sender.ids if each.count("_") >= sender.id.count("_")]


def senders_of(files: Sequence[File]) -> list[tuple[Sender, Parts]]:
    """For each file, its sender, and its path as that student had it.

    A platform's pattern wins. Then the folder, unless it holds several people's files. Then the
    file's own name, and last the name in a personal notebook.
    """
    shared = _shared_folders(files)
    chance = _by_chance(files)
    found = []
    for file in files:
        parts = file.parts
        own = ["" if parts[: i + 1] in shared else _own_words(part) for i, part in enumerate(parts)]
        own = ["" if words == _own_words(file.title) else words for words in own]
        found.append(_by_platform(parts, own, chance) or _by_words(file, own))
    _settle_usernames(files, [sender for sender, _ in found])
    return found
