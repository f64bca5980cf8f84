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

from course_lib.checks.keys import digest

from .. import storage
from .isolation import FONT_CACHE, font_cache
from .kernel import MARKER, kill_marked

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _hashed(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def job_name(job: dict[str, Any]) -> str:
    """The same for the same cells, questions and files."""
    return digest(job | {"files": _hashed(job["files"])})


def run_jobs(
    jobs: dict[str, dict[str, Any]], limits: dict[str, float], folder: Path, workers: int
) -> tuple[dict[str, Any], bool]:
    """Results by job, and whether Ctrl+C cut the run short. Those already in `folder` are reused."""
    (folder / "files").mkdir(parents=True, exist_ok=True)
    for leftover in folder.glob("*.job"):
        leftover.unlink()
    done = {}
    for name, job in jobs.items():
        done[name] = folder / f"{digest(name, job_name(job), limits)}.done"
        if not done[name].exists():
            stored = _hashed(job["files"])  # so that the class's data is written once
            for file, content in job["files"].items():
                storage.write(folder / "files" / stored[file], content)
            text = json.dumps(job | limits | {"files": stored})
            done[name].with_suffix(".job").write_text(text, encoding="utf-8")
    waiting = [path for path in done.values() if not path.exists()]
    interrupted = False
    if waiting:
        try:
            _pytest(folder, waiting, len(done), min(workers, len(waiting)))
        except KeyboardInterrupt:
            interrupted = True
    results = {name: json.loads(path.read_bytes()) for name, path in done.items() if path.exists()}
    return results, interrupted


def _pytest(folder: Path, waiting: list[Path], total: int, workers: int) -> None:
    settings_file = folder / "pytest.ini"  # it shuts out any other settings
    settings_file.write_text("[pytest]\n", encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--course-jobs", "-q", "--noconftest"]
    command += ["-p", "course_tools.pytest_plugin", "-p", "xdist.plugin", "-p", "no:cacheprovider"]
    if len(waiting) > 1:  # a worker takes seconds to start, and its crash spares only the others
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
            FONT_CACHE: font_cache(),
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
