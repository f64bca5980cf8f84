import os
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest

from course_lib.classroom import checks, grading, session
from course_lib.classroom.files import put_files
from course_lib.classroom.running import read_answers


def run_here(cells, questions, files):
    namespace = {}
    errors = []
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        put_files(files, Path(folder))
        for number, cell in enumerate(cells, start=1):
            try:
                exec(cell, namespace)
            except Exception as error:
                errors.append([number, f"{type(error).__name__}: {error}"])
    text = repr(checks.export(namespace, questions))
    reply = {"user_expressions": {"answers": {"data": {"text/plain": text}}}}
    return {
        "answers": read_answers(reply),
        "checked": read_answers(reply, "checked"),
        "errors": errors,
    }


def run_all_here(jobs, *_):
    return {name: run_here(**job) for name, job in jobs.items()}, False


@pytest.fixture
def no_kernels(monkeypatch):
    """Run submissions in this process, for tests of the gradebook. test_grading.py has real kernels."""
    monkeypatch.setattr(grading, "run_jobs", run_all_here)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(session, "current", session.Session())
