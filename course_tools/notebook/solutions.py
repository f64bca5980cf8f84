"""A solution notebook, and running it to make a student's key."""

import ast
import contextlib
import io
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import nbformat

from course_lib.checks import session
from course_lib.checks.keys import Key, answer_as_json, variable_for
from course_lib.core.errors import CourseError

from .data_files import named_files, put_files


@dataclass(frozen=True)
class SolutionRun:
    """The result of running a solution on one student's data."""

    key: Key
    answers: dict[str, Any]  # their values, which the key does not show
    replacements: dict[
        int, list[session.Replacement]
    ]  # changes to the text, by the position of their code cell
    made: list[str]  # the files that it wrote


def _without_magics(cell: str) -> str:
    """A cell without its IPython commands, such as `%matplotlib inline` and `!pip`."""
    try:
        ast.parse(cell)
    except SyntaxError:
        cell = re.sub(r"(?m)^([ \t]*)%time[ \t]+", r"\1", cell)
        return re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", cell)
    return cell


@contextlib.contextmanager
def _temporary_working_folder(files: dict[str, bytes]) -> Iterator[Path]:
    """Work in a folder that has only these files, as a submission does."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, contextlib.chdir(name):
        put_files(files, Path(name))
        for file in files:
            os.utime(file, (0, 0))  # a file that the solution writes then has a time other than 0
        sys.path.insert(0, name)
        try:
            yield Path(name)
        finally:
            sys.path.remove(name)
            for file in files:
                if file.endswith(".py"):
                    sys.modules.pop(file.removesuffix(".py").replace("/", "."), None)


@contextlib.contextmanager
def _silent_session(student: str, assignment: str) -> Iterator[None]:
    """A new session for this student, without printing, warnings or plot windows."""
    previous = session.current
    session.current = session.Session()
    session.assignment_override = (student, assignment)
    os.environ.setdefault("MPLBACKEND", "Agg")  # or plt.show() would wait for a window to close
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        session.current = previous
        session.assignment_override = None
        if "matplotlib.pyplot" in sys.modules:
            sys.modules["matplotlib.pyplot"].close("all")


@dataclass(frozen=True)
class Solution:
    """A solution notebook's cells, and the files in its folder that they name."""

    name: str  # of its file
    cells: list[nbformat.NotebookNode]
    files: dict[str, bytes] = field(default_factory=dict)
    assignment: str = ""  # the name that it is handed out under, unless that is its chapter

    @staticmethod
    def read(path: Path) -> "Solution":
        try:
            cells = nbformat.read(path, as_version=4).cells
        except (ValueError, AttributeError, nbformat.ValidationError):
            raise CourseError(f"{path.name} is damaged, or is not a notebook.") from None
        text = "\n".join(cell.source for cell in cells)
        return Solution(path.name, cells, named_files(path.parent, text))

    def _execute(self, student: str) -> tuple[dict[str, Any], dict[int, list[session.Replacement]]]:
        namespace: dict[str, Any] = {"display": lambda *_, **__: None}
        replacements = {}
        for position, cell in enumerate(self.cells):
            if cell.cell_type != "code":
                continue
            try:
                exec(_without_magics(cell.source), namespace)
            except Exception as error:
                whose = f" on the data of {student}" if student else ""
                raise CourseError(
                    f"{self.name}, cell {position + 1}, fails{whose}: {error!r}"
                ) from error
            replacements[position] = session.current.replacements
            session.current.replacements = []
        return namespace, replacements

    def run(self, student: str = "") -> SolutionRun:
        """Run it on one student's data, or on the class's."""
        with (
            _silent_session(student, self.assignment),
            _temporary_working_folder(self.files) as folder,
        ):
            namespace, replacements = self._execute(student)
            recorded = session.current
            paths = {file: folder / file for file in self.files}
            made = [file for file, path in paths.items() if path.exists() and path.stat().st_mtime]
        self._check_questions(recorded, namespace)
        key = Key(recorded.chapter, student, recorded.questions)
        return SolutionRun(key, recorded.expected, replacements, made)

    def _check_questions(self, recorded: session.Session, namespace: dict[str, Any]) -> None:
        if not recorded.chapter or not recorded.questions:
            raise CourseError(
                f"{self.name} needs a call of cl.assignment, and after it at least one of cl.expect."
            )
        for name, answer in recorded.expected.items():
            if answer_as_json(namespace.get(variable_for(name))) != answer:
                raise CourseError(
                    f"In {self.name}, the answer to {name} must be in {variable_for(name)}."
                )
            if not (self.assignment or name.startswith(f"{recorded.chapter}.")):
                raise CourseError(
                    f"In {self.name}, question {name} must belong to the chapter in cl.assignment."
                )

    def run_all(self, students: list[str]) -> dict[str, SolutionRun]:
        """Run it for the class (under "") and for each student. An answer that differs is `personal`."""
        common = self.run()
        found = {"": common}
        for student in students:
            own = self.run(student)
            questions = {}
            for name, question in own.key.questions.items():
                differs = own.answers[name] != common.answers.get(name)
                questions[name] = replace(question, personal=differs and question.kind != "written")
            found[student] = replace(own, key=replace(own.key, questions=questions))
        return found
