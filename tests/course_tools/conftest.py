import os
import tempfile
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest

from course_lib.checks import exercises, session
from course_tools.grade import grading
from course_tools.grade.answers import read_answers
from course_tools.notebook.data_files import put_files
from tests.course_tools.students import read_csv, save
from tests.course_tools.term import answered, run, solution


def run_in_this_process(cells, questions, files):
    namespace = {}
    errors = []
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        put_files(files, Path(folder))
        for number, cell in enumerate(cells, start=1):
            try:
                exec(cell, namespace)
            except Exception as error:
                errors.append([number, f"{type(error).__name__}: {error}"])
    text = repr(exercises.export(namespace, questions))
    reply = {"user_expressions": {"answers": {"data": {"text/plain": text}}}}
    return {
        "answers": read_answers(reply),
        "checked": read_answers(reply, "checked"),
        "errors": errors,
    }


def run_jobs_in_this_process(jobs, *_):
    return {name: run_in_this_process(**job) for name, job in jobs.items()}, False


@pytest.fixture
def no_kernels(monkeypatch):
    """Run submissions in this process, for tests of the gradebook. test_grading.py has real kernels."""
    monkeypatch.setattr(grading, "run_jobs", run_jobs_in_this_process)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(session, "current", session.Session())


@pytest.fixture
def week(tmp_path):
    """One notebook for the whole class, with ways to hand it in and to grade."""
    keys = tmp_path / "week"
    out = tmp_path / "out"
    run("assign", solution(tmp_path / "mine/hw.ipynb"), "--out", keys)

    def hand_in(name, folder="in", **how):
        return save(answered(keys / "hw.ipynb", **how), tmp_path / folder / name)

    def grade(*flags, folder="in", **how):
        return run("grade", tmp_path / folder, "--out", out, "--keys", keys, *flags, **how)

    def roster(lines):
        (tmp_path / "class.csv").write_text(lines)
        return tmp_path / "class.csv"

    def column(title="score", by="student"):
        return {row[by]: row[title] for row in read_csv(out / "grades.csv")}

    return SimpleNamespace(
        hand_in=hand_in, grade=grade, roster=roster, column=column, out=out, home=tmp_path
    )
