"""Run many submissions in parallel with pytest-xdist, keeping each result as it arrives."""

import contextlib
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .running import MARKER, kill_marked

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_jobs(
    jobs: dict[str, dict[str, Any]], folder: Path, workers: int
) -> tuple[dict[str, Any], bool]:
    """Results by job name, and whether Ctrl+C cut the run short. Those already in `folder` are reused."""
    folder.mkdir(parents=True, exist_ok=True)
    for leftover in folder.glob("*.job"):
        leftover.unlink()
    done = {}
    for name, job in jobs.items():
        text = json.dumps(job)
        done[name] = (
            folder / f"{hashlib.sha256((ascii(name) + text).encode()).hexdigest()[:24]}.done"
        )
        if not done[name].exists():
            done[name].with_suffix(".job").write_text(text, encoding="utf-8")
    waiting, interrupted = [path for path in done.values() if not path.exists()], False
    if waiting:
        try:
            _pytest(folder, waiting, len(done), min(workers, len(waiting)))
        except KeyboardInterrupt:
            interrupted = True
    return {
        name: json.loads(path.read_bytes()) for name, path in done.items() if path.exists()
    }, interrupted


def _pytest(folder: Path, waiting: list[Path], total: int, workers: int) -> None:
    (folder / "pytest.ini").write_text(
        "[pytest]\n", encoding="utf-8"
    )  # shuts out any other settings
    command = [sys.executable, "-m", "pytest", "--course-jobs", "-q", "--noconftest"]
    command += ["-p", "course_lib.classroom.plugin", "-p", "xdist.plugin", "-p", "no:cacheprovider"]
    command += ["-n", str(workers), "--maxschedchunk=1", f"--max-worker-restart={total}"]
    marker = uuid.uuid4().hex
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        log = stack.enter_context((folder / "pytest.log").open("w"))
        bar = stack.enter_context(
            tqdm(total=total, initial=total - len(waiting), desc="Grading", unit=" notebooks")
        )
        settings = {
            MARKER: marker,
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTEST_ADDOPTS": "",
            "MPLBACKEND": "Agg",
        }
        settings |= dict.fromkeys(("TMPDIR", "TEMP", "TMP", "IPYTHONDIR"), scratch) | ONE_THREAD
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            while process.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
                if finished := total - sum(not path.exists() for path in waiting) - bar.n:
                    bar.update(finished)
        finally:
            kill_marked(marker)
            process.wait()
