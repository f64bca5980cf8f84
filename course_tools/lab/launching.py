"""Start JupyterLab on a student's copy of the course."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from course_lib.data.locations import COURSE, INSTALLED

from .server_extension import FOR_STUDENTS

FIRST_CHAPTER = "notebooks/00_start_here.ipynb"


def folder_and_flags(arguments: Sequence[str]) -> tuple[Path, list[str]]:
    """The student's folder, which may be the first argument, and the flags for JupyterLab."""
    if arguments and not arguments[0].startswith("-"):
        return Path(arguments[0]).expanduser(), list(arguments[1:])
    return default_folder(), list(arguments)


def default_folder() -> Path:
    """Where the student's copy of the course is, when no folder is named."""
    if not INSTALLED:
        return COURSE
    if Path(FIRST_CHAPTER).exists():
        return Path()
    return Path("regression-course")


def lab_command(folder: Path, flags: list[str]) -> list[str]:
    """JupyterLab on chapter 0. It keeps its token, and only this computer can reach it."""
    defaults = {
        "--ip": "127.0.0.1",
        "--ServerApp.jpserver_extensions": "course_tools.lab.server_extension=True",
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{FIRST_CHAPTER}",
    }
    if not flags:
        defaults["--log-level"] = "WARN"  # sixty lines of log would hide the remarks on an update
    given = {flag.partition("=")[0] for flag in flags}
    added = [f"{flag}={value}" for flag, value in defaults.items() if flag not in given]
    return [sys.executable, "-m", "jupyterlab", *added, *flags]


def run_server(command: list[str]) -> int:
    """Run JupyterLab until it stops, and return its exit status."""
    server = subprocess.Popen(command, env=os.environ | {FOR_STUDENTS: "1"})
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:
            continue  # JupyterLab got the Ctrl+C too, and asks whether to stop
