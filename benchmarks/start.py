"""The first start with empty caches, beside the same with pip: python -m benchmarks.start

Needs the network, and downloads about 400 MB. Each clock starts with `python start.py`.
"""

import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from course_tools.pack import student_zip

from .measure import header, row

# start.py leaves the job to pip when pip has a setting that uv lacks. This one changes nothing else.
WITH_PIP = {"PIP_NO_WARN_CONFLICTS": "1"}
TARGET = 0.4
STAGES = ["Installed", "JupyterLab answers", "Chapter 0 has run"]
# JupyterLab depends on nbclient, so a student's .venv has it.
RUN_CHAPTER = """
import nbclient, nbformat
notebook = nbformat.read("00_start_here.ipynb", 4)
nbclient.NotebookClient(notebook).execute()
"""


def unpack(home: Path) -> Path:
    (home / "course.zip").write_bytes(student_zip())
    with zipfile.ZipFile(home / "course.zip") as archive:
        archive.extractall(home)
    return home / "regression-course"


def server_responds(url: str) -> bool:
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=5) as reply:
            return "started" in json.load(reply)
    except OSError:
        return False


def first_start(course: Path, home: Path, settings: dict[str, str]) -> list[float]:
    """The seconds to each of the stages."""
    unwanted = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    folders = ["PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR", "IPYTHONDIR"]
    for name in [*folders, "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]:
        environment[name] = str(home / name.lower())
    environment |= settings
    token = secrets.token_hex()
    environment["JUPYTER_TOKEN"] = token
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    python = getattr(sys, "_base_executable", sys.executable)  # the system's Python, not .venv's
    command = [python, "start.py", "--no-browser", f"--port={port}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    log = home / "log.txt"
    began = time.perf_counter()
    with log.open("w") as file:
        start = psutil.Popen(command, cwd=course, env=environment, stdout=file, stderr=file)

    def wait_briefly() -> None:
        if start.poll() is not None:
            raise RuntimeError(log.read_text())
        time.sleep(0.1)

    try:
        while not (course / ".venv/course-installed.txt").exists():
            wait_briefly()
        times = [time.perf_counter() - began]
        while not server_responds(f"http://127.0.0.1:{port}/api/status?token={token}"):
            wait_briefly()
        times.append(time.perf_counter() - began)
        venv_python = course / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        run = [str(venv_python), "-c", RUN_CHAPTER]
        subprocess.run(run, cwd=course / "notebooks", env=environment, check=True)
        return [*times, time.perf_counter() - began]
    finally:
        if start.poll() is None:
            processes = [*start.children(recursive=True), start]
            for process in processes:
                process.kill()
            psutil.wait_procs(processes, timeout=5)


def main() -> None:
    times = []
    for settings in ({}, WITH_PIP):
        with tempfile.TemporaryDirectory() as folder:
            home = Path(folder)
            times.append(first_start(unpack(home), home, settings))
    header("From `python start.py` until", "Seconds", "With pip", "Ratio", "Target")
    for stage, ours, with_pip in zip(STAGES, *times):
        row([stage, ours, with_pip, ours / with_pip, TARGET])


if __name__ == "__main__":
    main()
