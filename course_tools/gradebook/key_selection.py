"""Select the key that marks each attempt. No answer is ever taken from a key inside a submission."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from course_lib.checks.keys import Key
from course_lib.checks.notebooks import chapter_from
from course_lib.core.errors import CourseError

from ..assign.authoring import class_prompts
from ..assign.handouts import SOLUTIONS, Handout
from ..assign.picking import pick_questions
from ..notebook.content import Header
from ..notebook.editions import (
    course_key,
    course_lines,
    course_prompts,
    has_first_edition_questions,
    solution_for,
)
from ..notebook.sections import edition_of
from ..notebook.solutions import Solution, SolutionRun
from ..notebook.written import line_digests
from .gradebook import Attempt
from .personal_keys import CLASS, PersonalKeys
from .student_matching import Student

NEEDS_KEYS = (
    "It was not made from the solutions as they are now. Grade with --keys and the folder that "
    "course assign wrote."
)


@dataclass
class SelectedKey:
    """A key, with what else is needed to run and mark one attempt."""

    key: Key
    files: dict[str, bytes] = field(default_factory=dict)
    line_digests: set[str] = field(default_factory=set)  # of the text that was handed out
    flags: list[str] = field(default_factory=list)
    assignment: str = ""
    edition: str = ""


def select_keys(
    attempts: list[tuple[Attempt, Student]], handouts: list[Handout], solutions: Path
) -> dict[str, SelectedKey | str]:
    """For each attempt's token, its key or else the reason that it has none."""
    groups = defaultdict(list)
    handouts_of_group = {}
    for attempt, student in attempts:
        assert attempt.header
        matching = handouts_for(attempt.header, handouts)
        name = matching[0].assignment if matching else attempt.header.assignment
        group = (name, tuple(map(id, matching)))
        groups[group].append((attempt, student))
        handouts_of_group[group] = matching

    from_solutions = KeysFromSolutions(solutions)
    handed_out = {handout.assignment for handout in handouts}
    selected: dict[str, SelectedKey | str] = {}
    for group, members in groups.items():
        name, _ = group
        matching = handouts_of_group[group]
        personal_keys = PersonalKeys(members, matching)
        for attempt, student in members:
            assert attempt.header
            key_name, flag = personal_keys.key_name(attempt, student)
            try:
                found = _select_key(attempt.header, key_name, matching, from_solutions)
            except CourseError as error:
                selected[attempt.token] = str(error)
                continue
            found.assignment = name
            if flag:
                found.flags.append(flag)
            if attempt.header.has_key and _n_different_questions(attempt.header, found.key):
                found.flags.append(
                    "Its questions are not those of the key that marked it. Check --keys."
                )
            if not matching and name in handed_out:
                found.flags.append("It is not the notebook that was handed out.")
            selected[attempt.token] = found
    return selected


def _select_key(
    header: Header, key_name: str, handouts: list[Handout], from_solutions: "KeysFromSolutions"
) -> SelectedKey:
    """The key that was handed out or, if there is none, one made from the solutions."""
    with_key = [handout for handout in handouts if key_name in handout.keys]
    if with_key:
        handout = with_key[0]
        selected = SelectedKey(handout.keys[key_name], handout.files, set(handout.lines))
    else:
        selected = from_solutions.key_for(header, key_name)
    selected.edition = handouts[0].edition if handouts else header.edition
    for chapter in {chapter_from(name) for name in selected.key.questions}:
        selected.line_digests |= course_lines(chapter)
    return selected


def handouts_for(header: Header, handouts: list[Handout]) -> list[Handout]:
    """Those of this notebook's assignment, with the most recently renewed first."""
    matching = [handout for handout in handouts if _matches(handout, header)]
    if not matching:
        return []
    closest = min(matching, key=lambda handout: _n_different_questions(header, handout.common))
    wanted = (closest.assignment, closest.edition)
    same = [handout for handout in matching if (handout.assignment, handout.edition) == wanted]
    return sorted(same, key=lambda handout: handout.renewed, reverse=True)


def _n_different_questions(header: Header, key: Key) -> int:
    return len(set(header.questions) ^ set(key.questions))


def _matches(handout: Handout, header: Header) -> bool:
    has_same_name = handout.assignment == header.assignment
    in_notebook = set(header.questions)
    in_handout = set(handout.common.questions)
    if header.edition and handout.edition:
        return has_same_name and header.edition == handout.edition
    if header.has_key and (header.edition or handout.edition):
        # One of the two is from the first release, which named no edition.
        return has_same_name and in_notebook == in_handout
    if header.has_key or header.name or has_same_name:
        return has_same_name
    # The notebook has lost its first cell, so it is known only by the questions that it mentions.
    return bool(in_notebook) and in_notebook <= in_handout


class KeysFromSolutions:
    """Keys for notebooks that came with no --keys. A solution runs once for each student."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._solutions: dict[object, tuple[Solution, SolutionRun, dict[str, str]]] = {}
        self._personal_keys: dict[object, Key] = {}

    def key_for(self, header: Header, key_name: str) -> SelectedKey:
        if self.folder == SOLUTIONS and key_name == CLASS and not header.name:
            selected = SelectedKey(course_key(header))
            prompts = course_prompts(header.chapter)
        else:
            solution, class_run, prompts = self._solution(header)
            key = class_run.key if key_name == CLASS else self._personal_key(solution, key_name)
            files = {
                name: raw for name, raw in solution.files.items() if name not in class_run.made
            }
            selected = SelectedKey(key, files, set(line_digests(solution.cells)))
        if header.has_key:
            selected.key = selected.key.only(header.questions)
        asked = {name: prompts.get(name, "") for name in selected.key.questions}
        if not asked or (header.edition and header.edition != edition_of(asked)):
            raise CourseError(NEEDS_KEYS)
        return selected

    def _personal_key(self, solution: Solution, key_name: str) -> Key:
        cache_key = (id(solution), key_name)
        if cache_key not in self._personal_keys:
            self._personal_keys[cache_key] = solution.run(key_name).key
        return self._personal_keys[cache_key]

    def _solution(self, header: Header) -> tuple[Solution, SolutionRun, dict[str, str]]:
        """The solution, its run on the class's data, and its prompts."""
        if not self.folder.is_dir():
            raise CourseError("Its key is not available. Grade with --keys or --solutions.")
        cache_key = (header.assignment, header.edition, has_first_edition_questions(header))
        if cache_key not in self._solutions:
            solution = self._read_solution(header)
            class_run = solution.run()
            prompts = class_prompts(solution, class_run) if header.edition else {}
            self._solutions[cache_key] = (solution, class_run, prompts)
        return self._solutions[cache_key]

    def _read_solution(self, header: Header) -> Solution:
        if not header.name:
            return solution_for(header, self.folder)
        try:
            return pick_questions(header.questions, self.folder, header.name)
        except CourseError:
            raise CourseError(NEEDS_KEYS) from None
