"""`course grade`: run each submission afresh, and mark its answers outside its kernel."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import CourseError
from ..data.locations import COURSE
from .assigning import read_keys, spellings
from .batch import run_jobs
from .editions import course_key, questions_in, solution_for
from .feedback import write_feedback
from .gradebook import Marked, WrittenMarks, answer_text, in_order, write_grades
from .keys import MOST_TEXT, Chapter, Key, variable_for
from .submissions import Submission, find_submissions


@dataclass
class Keys:
    """Finds the key for each submission. A key inside a submission is never used."""

    saved: dict[Chapter, dict[str, Key]]
    solutions: Path
    submissions: list[Submission]

    def _owner(self, submission: Submission, known: list[str], roster: bool) -> str:
        """Whose data should this student have used? Their name decides, not what the file says."""
        assert submission.content
        claimed, ours = submission.content.student, spellings(submission.student)
        matches = [name for name in known if ours & spellings(name)]
        if claimed in matches or (not matches and not claimed):
            return claimed
        if len(matches) == 1 and (roster or claimed):
            submission.notes.append(
                f"It uses the data of {claimed or 'the class'}, and was marked against this student's own."
            )
            return matches[0]
        if not claimed:
            return ""
        if any(
            spellings(other.student) & spellings(claimed)
            for other in self.submissions
            if other.content
        ):
            submission.notes.append(
                f"It uses the data of {claimed}, who also handed in. That data earns nothing here."
            )
            return submission.student
        submission.notes.append(
            f"The file's name does not match the {claimed} inside it. Check whose it is."
        )
        return claimed

    def key_for(self, submission: Submission) -> Key:
        assert submission.content and submission.content.chapter is not None
        chapter = submission.content.chapter
        saved = self.saved.get(chapter, {})
        claims = [
            s.content.student
            for s in self.submissions
            if s.content and s.content.chapter == chapter
        ]
        roster = [name for name in saved if name]
        owner = self._owner(
            submission, roster or list(dict.fromkeys(filter(None, claims))), bool(roster)
        )
        if not owner and (roster or any(claims)):
            submission.notes.append("It uses the class's data, where others have their own.")
        if owner in saved:
            return saved[owner]
        if not owner and self.solutions == COURSE / "solutions":
            return course_key(submission.content)
        if not self.solutions.is_dir():
            raise CourseError(
                "Its personal key is not available. Grade with --keys or --solutions."
            )
        solution = solution_for(submission.content, self.solutions)
        return solution.keys([owner] if owner else [])[owner]


def _typed_text(cells: list[str], question: str) -> list[str] | None:
    """A written answer read from the source, for when its cell would not run."""
    found = re.findall(rf'{variable_for(question)}\s*=\s*r?"""(.*)"""', "\0".join(cells), re.S)
    text = found[0].split("\0")[0].removesuffix('"""').strip() if found else ""
    return [text] if text else None


def grade(
    source: Path,
    out: Path,
    timeout: float,
    workers: int,
    memory: int,
    keys: list[Path],
    solutions: Path,
) -> tuple[list[Marked], int]:
    """Write the gradebook. Returns its rows, and how many submissions an interruption left unrun."""
    if out.resolve() == source.resolve():
        raise CourseError("--out must not be the folder of submissions, which is never written to.")
    submissions, written = (
        find_submissions(source, out.resolve()),
        WrittenMarks(out / "written.csv"),
    )
    if not submissions:
        raise CourseError(f"{source} holds no submissions.")
    finder, chosen, jobs = Keys(read_keys(keys), solutions, submissions), dict[int, Key](), {}
    for i, submission in enumerate(submissions):
        try:
            if submission.content:
                if submission.file in jobs:
                    raise CourseError("Another file in the zip has the very same name.")
                chosen[i] = finder.key_for(submission)
                content = submission.content
                if content.packed and questions_in(content) != set(chosen[i].questions):
                    submission.notes.append(
                        "Its questions are not those of the key that marked it. Check --keys."
                    )
                limits = {"timeout": timeout, "memory": memory}
                jobs[submission.file] = {
                    "cells": submission.content.cells,
                    "questions": list(chosen[i].questions),
                } | limits
        except CourseError as error:
            submission.problem = str(error)
    results, interrupted = run_jobs(jobs, out / ".progress", workers)

    rows = []
    for i, submission in enumerate(submissions):
        result = None if submission.problem else results.get(submission.file)
        if result is None:
            if submission.problem or not interrupted:
                failure = "It could not be run. See .progress/pytest.log, and grade again."
                rows.append(
                    Marked(submission, chosen.get(i), problem=submission.problem or failure)
                )
            continue
        assert submission.content
        answers = result["answers"]
        for name, question in chosen[i].questions.items():
            if question.kind != "written":
                continue
            in_code = answers.get(name) or _typed_text(submission.content.cells, name)
            in_text = submission.content.written.get(name)
            answers[name] = in_code
            if in_text:
                answers[name] = [f"{in_text}\n\n{answer_text(in_code)}"[:MOST_TEXT]]
        rows.append(Marked(submission, chosen[i], answers, result["errors"]))
    rows.sort(
        key=lambda row: (
            row.submission.student.casefold(),
            in_order(row.assignment),
            row.submission.file,
        )
    )
    written.merge(rows)
    write_feedback(rows, out / "feedback")
    write_grades(rows, out / "grades.csv")
    if len(results) == len(jobs):
        shutil.rmtree(
            out / ".progress", ignore_errors=True
        )  # so that a regrade runs everything again
    return rows, (len(jobs) - len(results)) * interrupted
