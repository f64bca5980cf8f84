"""Run one submission in a kernel from nbval, so that a bad cell costs only what depends on it.

A cell that overruns is interrupted. If the kernel will not stop, dies or outgrows its memory, a
new kernel reruns the notebook without that cell. This is not a sandbox.
"""

import ast
import contextlib
import json
import os
import sys
import tempfile
import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any
from unittest import mock

import psutil
from nbval.kernel import CURRENT_ENV_KERNEL_NAME, RunningKernel

from ..notebook.data_files import put_files
from .isolation import private_environment

MARKER = "COURSE_GRADING"  # every process that a submission starts inherits this variable
MAX_RESTARTS = 5
MAX_TIMEOUTS = 10

# Looking for garbage among the libraries would add a tenth to the time of each submission.
LOAD = """
import gc
gc.disable()
import course_lib, formulaic
gc.freeze()
gc.enable()
del gc, course_lib, formulaic
"""

# Nobody reads the outputs, so none are made: a flood of them then costs nothing but time.
# A cell's last value is still kept, for `_` and `Out`.
SILENCE = """
def _silence(shell):
    import os, sys
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
    shell.displayhook.compute_format_data = lambda result: ({}, {})
    shell.display_pub.publish = shell.ask_exit = lambda *a, **k: None
_silence(get_ipython())
"""


class KernelLost(Exception):
    """The kernel cannot go on, for the reason given."""


def answers_expression(questions: list[str]) -> dict[str, str]:
    module = "__import__('importlib').import_module('course_lib.checks.exercises')"
    return {"answers": f"{module}.export(globals(), {questions!r})"}


def _is_plain(value: object) -> bool:
    is_list = isinstance(value, list) and all(isinstance(item, str | float) for item in value)
    return is_list or isinstance(value, str)


def read_answers(reply: dict[str, Any], part: str = "answers") -> dict[str, Any]:
    """The answers in a kernel's reply, or what was "checked".

    The kernel is the student's, so their shape is checked.
    """
    try:
        text = ast.literal_eval(reply["user_expressions"]["answers"]["data"]["text/plain"])
        return {name: value for name, value in json.loads(text)[part].items() if _is_plain(value)}
    except (KeyError, ValueError, SyntaxError, TypeError, AttributeError):
        return {}


def kill_marked(prefix: str) -> None:
    """End every process that carries the marker, even one that has left its parent."""
    for _ in range(5):
        marked = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if process.pid != os.getpid() and process.environ().get(MARKER, "").startswith(
                    prefix
                ):
                    process.kill()
                    marked.append(process)
        if not marked:
            return
        time.sleep(0.02)


class Kernel:
    """A fresh kernel in an environment of its own, with limits on time and memory."""

    def __init__(self, folder: Path, files: dict[str, bytes], timeout: float, memory: int) -> None:
        self.timeout = timeout
        self.memory = memory
        self.marker = f"{os.environ.get(MARKER, '')}/{uuid.uuid4().hex}"
        python, variables = private_environment(folder)
        work = folder / "work"
        work.mkdir()
        put_files(files, work)
        # nbval starts its kernel with this process's Python and variables, and has no option for them.
        with (
            mock.patch.object(sys, "executable", python),
            mock.patch.dict(os.environ, variables | {MARKER: self.marker}, clear=True),
        ):
            self.kernel = RunningKernel(CURRENT_ENV_KERNEL_NAME, cwd=str(work), startup_timeout=120)
        self.process = psutil.Process(self.kernel.km.provisioner.pid)

    def _family(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def _wait(self, request: str, seconds: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with contextlib.suppress(Empty):
                for _ in range(1000):
                    self.kernel.kc.get_iopub_msg(timeout=0)
            with contextlib.suppress(Empty):
                reply = self.kernel.kc.get_shell_msg(timeout=0.2)
                if reply["parent_header"].get("msg_id") == request:
                    return reply["content"]
            if not self.kernel.is_alive():
                raise KernelLost("crashed the kernel")
            self._check_memory(self._family())
        return None

    def _check_memory(self, processes: list[psutil.Process]) -> None:
        with contextlib.suppress(psutil.Error):
            if sum(process.memory_info().rss for process in processes) > self.memory * 2**20:
                raise KernelLost(f"used over {self.memory:,} MB of memory")

    def run(self, code: str, seconds: float | None = None, **options: Any) -> dict[str, Any]:
        """Run code, and return the reply. It has an "ename" if the code failed."""
        request = self.kernel.kc.execute(code, allow_stdin=False, stop_on_error=False, **options)
        if (reply := self._wait(request, seconds or self.timeout)) is not None:
            self._check_memory([self.process])
            return reply
        self.kernel.interrupt()
        if self._wait(request, 2) is None:
            raise KernelLost(f"ran for over {self.timeout:g} seconds, and would not stop")
        return {"ename": "Timeout", "evalue": f"stopped after {self.timeout:g} seconds"}

    def close(self) -> None:
        for process in self._family()[1:]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        with contextlib.suppress(Exception):
            self.kernel.stop()
        kill_marked(self.marker)


def _run_cell(kernel: Kernel, cell: str, skipped: str) -> str:
    """Its error, if any. A cell that is skipped still takes its number in `Out`."""
    reply = kernel.run("pass" if skipped else cell)
    return f"{reply['ename']}: {reply['evalue']}"[:500] if "ename" in reply else skipped


def run_cells(
    cells: list[str], questions: list[str], files: dict[str, bytes], timeout: float, memory: int
) -> dict[str, Any]:
    """The answers that the cells leave behind, and what went wrong in which cell."""
    fatal: dict[int, str] = {}
    overran: dict[int, str] = {}
    reply: dict[str, Any] = {}
    while True:
        errors = fatal | overran
        number = 0
        with tempfile.TemporaryDirectory(
            prefix="submission-", ignore_cleanup_errors=True
        ) as folder:
            kernel = Kernel(Path(folder), files, timeout, memory)
            try:
                kernel.run(LOAD + SILENCE, 120, store_history=False)
                for number, cell in enumerate(cells, start=1):
                    skipped = errors.get(number, "")
                    if len(overran) >= MAX_TIMEOUTS:
                        skipped = skipped or "not run, as ten cells had already run out of time"
                    error = _run_cell(kernel, cell, skipped)
                    if error:
                        errors[number] = error
                    if error.startswith("Timeout: stopped after"):
                        overran[number] = error
                number = 0
                wanted = answers_expression(questions)
                reply = kernel.run("", max(timeout, 20), user_expressions=wanted)
            except KernelLost as lost:
                fatal[number] = str(lost)
                errors[number] = str(lost)
                if len(fatal) == MAX_RESTARTS:
                    cells = cells[:number]  # keep what came before, and give up on the rest
                if number and len(fatal) <= MAX_RESTARTS:
                    continue
            finally:
                kernel.close()
        return {
            "answers": read_answers(reply),
            "checked": read_answers(reply, "checked"),
            "errors": sorted(errors.items()),
        }
