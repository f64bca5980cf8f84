"""A Jupyter kernel for one submission, with limits on time and memory. It is not a sandbox."""

import json
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from queue import Empty
from threading import Event, Lock
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from ..notebook.data_files import put_files
from .isolation import KERNEL_ID, kill_processes_of, private_environment

POLL_SECONDS = 0.2  # between checks of a kernel's memory, and for Ctrl+C
START_SECONDS = 120
INTERRUPT_SECONDS = 2  # for a cell to stop after it is interrupted
START_ATTEMPTS = 3  # another program can take a port after it is chosen and before it is opened
TIMEOUT = "timeout"  # the status in the reply for a cell that was interrupted

# One thread launches at a time. jupyter_client's list of the ports in use and sysconfig's cache
# are not thread-safe, and on Windows a new process inherits the handles made for another.
_LAUNCH_LOCK = Lock()

# Imported before the first cell, so that their time does not count towards that cell's limit.
# The garbage collector is told to skip their objects. Measured on ten submissions of chapter 3,
# that saves 12% of the processor time of grading.
IMPORT_LIBRARIES = """
import gc
gc.disable()
import course_lib, formulaic
gc.freeze()
gc.enable()
del gc, course_lib, formulaic
"""

# Nobody reads the outputs, so none are made, and a cell that prints without end uses no memory.
# A cell's last value is still kept, for `_` and `Out`. `exit()` does nothing.
DISABLE_OUTPUT = """
def _silence(shell):
    import os, sys
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
    shell.displayhook.compute_format_data = lambda result: ({}, {})
    shell.display_pub.publish = shell.ask_exit = lambda *a, **k: None
_silence(get_ipython())
"""


class KernelLost(Exception):
    """The kernel cannot run any more code. The message says why."""


class Stopped(Exception):
    """The whole run was stopped, as by Ctrl+C."""


class Kernel:
    """Runs code in a kernel that has been launched. `timeout` is in seconds, `memory` in MB."""

    def __init__(self, manager: Any, timeout: float, memory: int, stop: Event) -> None:
        self.manager = manager
        self.timeout = timeout
        self.memory = memory
        self.stop = stop
        self.process = psutil.Process(manager.provisioner.pid)
        self.client = manager.client()
        self.client.start_channels(shell=True, iopub=False, stdin=False, hb=False, control=False)

    def prepare(self) -> None:
        """Wait until the kernel replies, then import the libraries and disable output."""
        deadline = time.monotonic() + START_SECONDS
        while self._wait_for_reply(self.client.kernel_info(), seconds=1) is None:
            if time.monotonic() > deadline:
                raise TimeoutError(f"The kernel did not start in {START_SECONDS} seconds.")
        self.run(IMPORT_LIBRARIES + DISABLE_OUTPUT, START_SECONDS, store_history=False)

    def run(self, code: str, seconds: float | None = None, **options: Any) -> dict[str, Any]:
        """Run code, and return the reply. It has an "ename" and an "evalue" if the code failed."""
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False, **options)
        reply = self._wait_for_reply(request, seconds or self.timeout)
        if reply is not None:
            self._check_memory([self.process])
            return reply
        self.manager.interrupt_kernel()
        if self._wait_for_reply(request, INTERRUPT_SECONDS) is None:
            raise KernelLost(f"ran for over {self.timeout:g} seconds, and would not stop")
        reason = f"stopped after {self.timeout:g} seconds"
        return {"status": TIMEOUT, "ename": "Timeout", "evalue": reason}

    def close(self) -> None:
        """Kill the kernel's child processes, and disconnect from it."""
        for process in self._descendants():
            with suppress(psutil.Error):
                process.kill()
        self.client.stop_channels()

    def _wait_for_reply(self, request: str, seconds: float) -> dict[str, Any] | None:
        """The reply to a request, or None if it does not come in time."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if self.stop.is_set():
                raise Stopped
            with suppress(Empty):
                reply = self.client.get_shell_msg(timeout=POLL_SECONDS)
                if reply["parent_header"].get("msg_id") == request:
                    return reply["content"]
            if not self.manager.is_alive():
                raise KernelLost("crashed the kernel")
            self._check_memory([self.process, *self._descendants()])
        return None

    def _descendants(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return self.process.children(recursive=True)
        return []

    def _check_memory(self, processes: list[psutil.Process]) -> None:
        with suppress(psutil.Error):
            used = sum(process.memory_info().rss for process in processes)
            if used > self.memory * 2**20:
                raise KernelLost(f"used over {self.memory:,} MB of memory")


@contextmanager
def new_kernel(
    files: dict[str, bytes], timeout: float, memory: int, stop: Event
) -> Iterator[Kernel]:
    """A kernel in a temporary folder with these files. All its processes are killed at the end."""
    for attempt in range(1, START_ATTEMPTS + 1):
        with (
            _launched(files) as manager,
            closing(Kernel(manager, timeout, memory, stop)) as kernel,
        ):
            try:
                kernel.prepare()
            except KernelLost as lost:
                if attempt == START_ATTEMPTS:
                    raise RuntimeError("The kernel ended before the first cell.") from lost
            else:
                yield kernel
                return


@contextmanager
def _launched(files: dict[str, bytes]) -> Iterator[KernelManager]:
    """Launch a kernel's process in a private environment, without waiting for it to reply."""
    kernel_id = uuid.uuid4().hex
    with tempfile.TemporaryDirectory(prefix="submission-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        work = folder / "work"
        work.mkdir()
        put_files(files, work)
        with _LAUNCH_LOCK:
            python, variables = private_environment(folder)
            manager = _manager_for(python, folder)
            manager.start_kernel(
                cwd=str(work),
                env=variables | {KERNEL_ID: kernel_id},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        try:
            yield manager
        finally:
            with suppress(Exception):  # the answers are already read, and must not be lost
                manager.shutdown_kernel(now=True)
            kill_processes_of(kernel_id)


def _manager_for(python: str, folder: Path) -> KernelManager:
    """A manager whose kernel spec, kept in the folder, runs ipykernel with this Python."""
    spec = {
        "argv": [python, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        "display_name": "Submission",
        "language": "python",
    }
    kernels = folder / "kernels"
    put_files({"submission/kernel.json": json.dumps(spec).encode()}, kernels)
    return KernelManager(
        kernel_name="submission",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(kernels)]),
        connection_file=str(folder / "connection.json"),
    )
