"""A pytest plugin, installed with the course.

Under `--nbval` or `--nbval-lax`, an exercise notebook gains one test for each question. So pytest
fails a blank notebook, although none of its cells raises an exception.

nbval documents no Python interface. This file uses `CURRENT_ENV_KERNEL_NAME`, and `IPyNbFile` with
its `nb` and `kernel.kc`. tests/course_tools/grade/test_pytest_plugin.py fails if they change.
"""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest
from nbval.kernel import CURRENT_ENV_KERNEL_NAME
from nbval.plugin import IPyNbFile

from course_lib.checks.keys import Key, Question
from course_lib.core.errors import CourseError

from .grade.answers import answers_expression, read_answers
from .notebook.content import Content, parse_notebook
from .notebook.editions import course_key

REPLY_SECONDS = 60


class QuestionTest(pytest.Item):
    """Read one answer from the notebook's kernel, and compare it with the key in this process."""

    def __init__(self, *, number: str, question: Question, **options: Any) -> None:
        super().__init__(**options)
        self.number = number
        self.question = question

    def runtest(self) -> None:
        client = self.parent.kernel.kc  # type: ignore[union-attr]
        if not client.is_alive():
            pytest.fail(f"Question {self.number}: the kernel has died.", pytrace=False)
        expression = answers_expression([self.number])
        reply = client.execute("", user_expressions=expression, reply=True, timeout=REPLY_SECONDS)
        answer = read_answers(reply["content"]).get(self.number)
        verdict = self.question.judge(answer)
        if verdict.status != "right":
            pytest.fail(f"Question {self.number}: {verdict.message}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


def _key_for(content: Content) -> Key:
    if content.header.exam:
        raise CourseError("An exam carries no key. Mark it with course grade.")
    if content.packed:
        return Key.unpack(content.packed)
    return course_key(content.header)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, None, None]:
    """A notebook's kernel starts without progress bars, or a slow computer's output would differ."""
    with pytest.MonkeyPatch.context() as patch:
        if isinstance(item.parent, IPyNbFile):
            patch.setenv("TQDM_DISABLE", "1")
        yield


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Generator[None, Any, Any]:
    """Add the questions' tests after the tests that nbval made for a notebook's cells."""
    report = yield
    if not isinstance(collector, IPyNbFile) or not report.passed:
        return report
    content = parse_notebook(collector.path.read_bytes())
    if not any("course_lib" in cell for cell in content.cells):
        return report
    # The student's kernel, such as conda-base-py, may not exist on this computer.
    collector.nb.metadata["kernelspec"] = {"name": CURRENT_ENV_KERNEL_NAME}
    if content.header.chapter is None:
        return report
    try:
        key = _key_for(content)
    except CourseError as error:
        return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
    for number, question in key.questions.items():
        if question.kind != "written":
            test = QuestionTest.from_parent(
                collector, name=f"Question {number}", number=number, question=question
            )
            report.result.append(test)
    return report
