"""Run many submissions in a thread pool, and save each result as it arrives.

Each thread controls one kernel. Only the main thread saves results. So nothing is saved after
Ctrl+C, which on Windows also interrupts the cells that are running.
"""

import hashlib
import json
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

from tqdm import tqdm

from course_lib.checks.keys import digest

from .. import storage
from .cells import run_cells
from .kernel import POLL_SECONDS

ERROR_LOG = "errors.log"

Job = dict[str, Any]  # the "cells", "questions" and "files" of one submission


def job_name(job: Job) -> str:
    """A digest of the job's cells, questions and files."""
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in job["files"].items()}
    return digest(job | {"files": hashes})


def run_jobs(
    jobs: dict[str, Job], limits: dict[str, float], folder: Path, workers: int
) -> tuple[dict[str, Any], bool]:
    """The result of each job, and whether Ctrl+C stopped the run. Results in `folder` are reused.

    A job that could not be run has no result, and its traceback is in `ERROR_LOG` in the folder.
    """
    folder.mkdir(parents=True, exist_ok=True)
    paths = {}
    for name, job in jobs.items():
        paths[name] = folder / f"{digest(name, job_name(job), limits)}.done"
    waiting = {paths[name]: job for name, job in jobs.items() if not paths[name].exists()}
    interrupted = False
    if waiting:
        try:
            _run_in_threads(waiting, limits, workers, total=len(jobs))
        except KeyboardInterrupt:
            interrupted = True
    results = {name: json.loads(path.read_bytes()) for name, path in paths.items() if path.exists()}
    return results, interrupted


def _run_in_threads(
    waiting: dict[Path, Job], limits: dict[str, Any], workers: int, total: int
) -> None:
    """Run each job, and save its result at its path. No kernel is left when this ends."""
    stop = Event()
    finished: SimpleQueue[Future] = SimpleQueue()
    paths = {}
    pool = ThreadPoolExecutor(workers)
    bar = tqdm(total=total, initial=total - len(waiting), desc="Grading", unit=" notebooks")
    try:
        for path, job in waiting.items():
            future = pool.submit(run_cells, **job, **limits, stop=stop)
            future.add_done_callback(finished.put)
            paths[future] = path
        for _ in waiting:
            future = _next_finished(finished)
            _save_result(future, paths[future])
            bar.update()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        bar.close()


def _next_finished(finished: SimpleQueue[Future]) -> Future:
    """On Windows, Ctrl+C cannot interrupt a wait that has no timeout."""
    while True:
        with suppress(Empty):
            return finished.get(timeout=POLL_SECONDS)


def _save_result(future: Future, path: Path) -> None:
    """An exception here is not the student's error. It is logged, and the job gets no result."""
    try:
        storage.atomic_write(path, json.dumps(future.result()).encode())
    except Exception:
        with path.with_name(ERROR_LOG).open("a", encoding="utf-8", errors="replace") as log:
            traceback.print_exc(file=log)
