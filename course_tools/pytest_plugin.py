"""A pytest plugin, installed with the course.

Under `--nbval` or `--nbval-lax`, an exercise notebook gains one test for each question. So pytest
fails a blank notebook, although none of its cells raises. `course grade` uses `--course-jobs`.
"""

import gc
import json
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pytest
from nbval.kernel import CURRENT_ENV_KERNEL_NAME
from nbval.plugin import IPyNbFile

from course_lib.checks.keys import Key, Question
from course_lib.core.errors import CourseError

from .grade.kernel import answers_expression, read_answers, run_cells
from .notebook.content import recognise
from .notebook.editions import course_key


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--course-jobs", action="store_true", help="run the jobs of `course grade`")


def pytest_unconfigure(config: pytest.Config) -> None:
    if config.getoption("--course-jobs"):
        gc.freeze()  # or pytest and Python would each sweep all memory for garbage as they end


class Answer(pytest.Item):
    """Fetch one answer from the notebook's kernel, and judge it here."""

    def __init__(self, *, number: str, question: Question, **options: Any) -> None:
        super().__init__(**options)
        self.number = number
        self.question = question

    def runtest(self) -> None:
        kernel = self.parent.kernel  # type: ignore[union-attr]
        if not kernel.is_alive():
            pytest.fail(f"Question {self.number}: the kernel has died.", pytrace=False)
        reply = kernel.kc.execute(
            "", user_expressions=answers_expression([self.number]), reply=True, timeout=60
        )
        verdict = self.question.judge(read_answers(reply["content"]).get(self.number))
        if verdict.status != "right":
            pytest.fail(f"Question {self.number}: {verdict.message}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Generator[None, Any, Any]:
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        content = recognise(collector.path.read_bytes())
        if not any("course_lib" in cell for cell in content.cells):
            return report
        # The student's kernel, such as conda-base-py, need not exist here.
        collector.nb.metadata["kernelspec"] = {"name": CURRENT_ENV_KERNEL_NAME}
        if content.header.chapter is None:
            return report
        try:
            if content.header.exam:
                raise CourseError("An exam carries no key. Mark it with course grade.")
            key = Key.unpack(content.packed) if content.packed else course_key(content.header)
        except CourseError as error:
            return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
        report.result += [
            Answer.from_parent(
                collector, name=f"Question {number}", number=number, question=question
            )
            for number, question in key.questions.items()
            if question.kind != "written"
        ]
    return report


class Run(pytest.Item):
    """Run one submission, and leave its result beside the job."""

    def runtest(self) -> None:
        job = json.loads(self.path.read_bytes())
        stored = self.path.parent / "files"
        job["files"] = {name: (stored / code).read_bytes() for name, code in job["files"].items()}
        result = run_cells(**job)
        draft = self.path.with_suffix(".part")
        draft.write_text(json.dumps(result), encoding="utf-8")
        draft.replace(self.path.with_suffix(".done"))


class Job(pytest.File):
    def collect(self) -> Iterator[Run]:
        yield Run.from_parent(self, name="run")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> Job | None:
    wanted = parent.config.getoption("--course-jobs") and file_path.suffix == ".job"
    return Job.from_parent(parent, path=file_path) if wanted else None
