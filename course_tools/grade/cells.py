"""Run one submission's cells, so that a bad cell loses only the answers that depend on it.

A cell that runs too long is interrupted. If the kernel does not stop, crashes or uses too much
memory, a new kernel runs the notebook again without that cell.
"""

from dataclasses import dataclass, field
from threading import Event
from typing import Any

from .answers import answers_expression, error_in_answers, read_answers
from .kernel import TIMEOUT, Kernel, KernelLost, new_kernel

MAX_RESTARTS = 5
MAX_TIMEOUTS = 10
TOO_MANY_TIMEOUTS = "not run, as ten cells had already run out of time"
MAX_ERROR_LENGTH = 500  # characters of an error message that the gradebook keeps
MIN_SECONDS_FOR_ANSWERS = 20  # so that a short --timeout cannot lose every answer
NO_CELL = 0  # the number for an error that happened while the answers were read


@dataclass
class Errors:
    """Error messages by cell number. The first cell is number 1."""

    raised: dict[int, str] = field(default_factory=dict)  # in the present kernel
    timed_out: dict[int, str] = field(default_factory=dict)  # these cells are not run again
    fatal: dict[int, str] = field(default_factory=dict)  # nor these, which each ended a kernel

    def reason_to_skip(self, number: int) -> str:
        if number in self.timed_out:
            return self.timed_out[number]
        if number in self.fatal:
            return self.fatal[number]
        if len(self.timed_out) >= MAX_TIMEOUTS:
            return TOO_MANY_TIMEOUTS
        return ""


def run_cells(
    cells: list[str],
    questions: list[str],
    files: dict[str, bytes],
    timeout: float,
    memory: int,
    stop: Event,
) -> dict[str, Any]:
    """The answers after the last cell has run, and each cell's error."""
    errors = Errors()
    reply: dict[str, Any] = {}
    for kernel_number in range(1, MAX_RESTARTS + 2):
        with new_kernel(files, timeout, memory, stop) as kernel:
            fatal_cell = _run_until_fatal_cell(kernel, cells, errors)
            if fatal_cell is None:
                reply = _ask_for_answers(kernel, questions, errors)
                break
        if kernel_number == MAX_RESTARTS:
            cells = cells[:fatal_cell]  # the last kernel runs only the cells that came before
    messages = errors.raised | errors.timed_out | errors.fatal
    return {
        "answers": read_answers(reply),
        "checked": read_answers(reply, "checked"),
        "errors": sorted(messages.items()),
    }


def _run_until_fatal_cell(kernel: Kernel, cells: list[str], errors: Errors) -> int | None:
    """Run the cells in order. Returns the number of the cell that ended the kernel, if any did."""
    errors.raised = {}
    for number, cell in enumerate(cells, start=1):
        if reason := errors.reason_to_skip(number):
            errors.raised[number] = reason
            cell = "pass"  # so that the later cells keep their numbers in `Out`
        try:
            reply = kernel.run(cell)
        except KernelLost as lost:
            errors.fatal[number] = str(lost)
            return number
        if "ename" in reply:
            message = f"{reply['ename']}: {reply['evalue']}"[:MAX_ERROR_LENGTH]
            errors.raised[number] = message
            if reply["status"] == TIMEOUT:
                errors.timed_out[number] = message
    return None


def _ask_for_answers(kernel: Kernel, questions: list[str], errors: Errors) -> dict[str, Any]:
    """The kernel's reply. If it has no answers, an error says why."""
    seconds = max(kernel.timeout, MIN_SECONDS_FOR_ANSWERS)
    try:
        reply = kernel.run("", seconds, user_expressions=answers_expression(questions))
    except KernelLost as lost:
        errors.fatal[NO_CELL] = str(lost)
        return {}
    if error := error_in_answers(reply):
        errors.raised[NO_CELL] = f"the answers could not be read ({error})"
    return reply
