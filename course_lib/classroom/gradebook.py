"""grades.csv, and written.csv, in which a person marks the written answers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import CourseError, count
from ..data.reading import read_text_table
from .keys import Chapter, Key, Verdict
from .submissions import Submission

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")  # how a spreadsheet formula can begin


@dataclass
class Marked:
    """One row of the gradebook."""

    submission: Submission
    key: Key | None
    answers: dict[str, Any] = field(default_factory=dict)
    errors: list[tuple[int, str]] = field(default_factory=list)
    problem: str = ""
    by_hand: dict[str, tuple[float | None, str]] = field(default_factory=dict)  # mark and comment

    @property
    def assignment(self) -> Chapter:
        """The chapter, or 0 if the file shows none."""
        return self.submission.content.chapter or 0 if self.submission.content else 0

    @property
    def verdicts(self) -> dict[str, Verdict]:
        questions = self.key.questions if self.key else {}
        return {
            name: question.judge(self.answers.get(name)) for name, question in questions.items()
        }

    @property
    def points(self) -> dict[str, float | None]:
        """The points for each question. None is a written answer that awaits its mark."""
        found: dict[str, float | None] = {}
        for name, verdict in self.verdicts.items():
            assert self.key
            mark = self.by_hand.get(name, (None, ""))[0]
            automatic = self.key.questions[name].points if verdict.status == "right" else 0
            found[name] = mark if mark is not None or verdict.status == "written" else automatic
        return found

    @property
    def score(self) -> float:
        return sum(filter(None, self.points.values()))

    @property
    def max_score(self) -> float:
        return sum(question.points for question in self.key.questions.values()) if self.key else 0

    @property
    def notes(self) -> str:
        waiting, failed = list(self.points.values()).count(None), len(self.errors)
        notes = [
            self.problem,
            *self.submission.notes,
            f"{count(failed, 'cell')} failed." * bool(failed),
        ]
        return " ".join(
            filter(None, [*notes, f"{count(waiting, 'written answer')} to mark." * bool(waiting)])
        )


def in_order(name: object) -> list[tuple[int, str]]:
    """Sorts chapters or questions as they are read: 3.2b, 3.10, 11, 11a."""
    return [(int(number), letter) for number, letter in re.findall(r"(\d+)([a-z]?)", str(name))]


def answer_text(answer: Any) -> str:
    if not isinstance(answer, list):
        return answer or ""
    return ", ".join(f"{item:.8g}" if isinstance(item, float) else item.strip() for item in answer)


def _write(path: Path, rows: list[list[Any]]) -> None:
    """Write a CSV for a spreadsheet, in which text can never run as a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "'" + value if _FORMULA.match(value) else value
        return "" if value is None else f"{value:g}"

    draft = path.with_suffix(".part")
    with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([cell(value) for value in row] for row in rows)
    try:
        draft.replace(path)
    except PermissionError:
        raise CourseError(
            f"{path.name} is open in another program. Close it and grade again: nothing is lost."
        ) from None


def write_grades(rows: list[Marked], path: Path) -> None:
    names = {name for row in rows for name in row.points}
    questions = sorted(names, key=in_order)
    table: list[list[Any]] = [
        ["student", "assignment", "score", "max_score", *questions, "notes", "file"]
    ]
    for row in rows:
        start = [row.submission.student, row.assignment or None, row.score, row.max_score]
        table.append([*start, *map(row.points.get, questions), row.notes, row.submission.file])
    _write(path, table)


class WrittenMarks:
    """The marks already given. They are read before any work starts, and none is ever dropped."""

    COLUMNS = ("student", "question", "out_of", "mark", "comment", "answer", "note")

    def __init__(self, path: Path) -> None:
        self.path, self.rows = path, dict[tuple[str, str], dict[str, Any]]()
        header, *rows = (read_text_table(path) if path.exists() else []) or [list(self.COLUMNS)]
        if absent := [name for name in self.COLUMNS[:6] if name not in header]:
            raise CourseError(
                f"{path.name} has lost its {absent[0]} column. Put it back, or move the file away."
            )
        self.header = list(dict.fromkeys([*header, *self.COLUMNS]))
        for cells in rows:
            row: dict[str, Any] = {
                name: c[1:] if c[:1] == "'" and _FORMULA.match(c) else c
                for name, c in zip(header, cells)
            }
            where = f"In {path.name}, the mark of {row['student']} for {row['question']}"
            try:
                row["out_of"] = float(row["out_of"].replace(",", "."))
                row["mark"] = float(row["mark"].replace(",", ".")) if row["mark"].strip() else None
            except ValueError:
                raise CourseError(f"{where} is not a number. Correct it and grade again.") from None
            if not 0 <= (row["mark"] or 0) <= row["out_of"]:
                raise CourseError(
                    f"{where} must be from 0 to {row['out_of']:g}. Correct it and grade again."
                )
            self.rows[self._name(row["student"]), row["question"]] = row

    @staticmethod
    def _name(student: str) -> str:
        return (
            student.lstrip("0") if student.isdigit() else student
        )  # spreadsheets strip an ID's zeros

    def merge(self, marked: list[Marked]) -> None:
        """Give each row its marks, and add the answers that are new."""
        seen: Counter[tuple[str, Chapter]] = Counter()
        for entry in (entry for entry in marked if entry.key and not entry.problem):
            assert entry.key
            student = entry.submission.student
            seen[student, entry.assignment] += 1
            student += f" (file {seen[student, entry.assignment]})" * (
                seen[student, entry.assignment] > 1
            )
            for name, question in entry.key.questions.items():
                label = f"Q{name}"  # a spreadsheet would turn 3.10 into 3.1, or into a date
                text, row = (
                    answer_text(entry.answers.get(name)),
                    self.rows.get((self._name(student), label)),
                )
                if question.kind != "written" or not (text or row):
                    continue
                row = row or {"mark": None, "comment": "", "answer": text}
                if row["mark"] is not None and row["answer"].split() != text.split():
                    row["note"] = "The answer changed after it was marked."
                row |= {
                    "student": student,
                    "question": label,
                    "out_of": question.points,
                    "answer": text,
                }
                self.rows[self._name(student), label] = row
                entry.by_hand[name] = row["mark"], row["comment"]
                if row.get("note"):
                    entry.submission.notes.append(f"{name}: {row['note']}")
        ordered = sorted(
            self.rows.values(), key=lambda row: (row["question"], row["student"].casefold())
        )
        _write(
            self.path, [self.header, *([row.get(name) for name in self.header] for row in ordered)]
        )
