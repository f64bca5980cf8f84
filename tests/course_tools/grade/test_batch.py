"""The thread pool and its kernels: failures, restarts and stopping."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from threading import Event

import psutil
import pytest
from jupyter_client.connect import LocalPortCache

from course_tools.grade import batch, cells, kernel
from tests.support import ROOT, needs

LIMITS = {"timeout": 60, "memory": 2048}


def job(*sources):
    return {"cells": list(sources), "questions": ["1.1"], "files": {}}


def run(*sources):
    return cells.run_cells(**job(*sources), **LIMITS, stop=Event())


@pytest.fixture(autouse=True)
def _start_kernels_quickly(monkeypatch):
    monkeypatch.setattr(kernel, "IMPORT_LIBRARIES", "")


def test_our_own_exception_leaves_one_job_to_run_again(tmp_path, monkeypatch):
    ran = []

    def fails_once(cells, **_):
        ran.append(cells[0])
        if ran == ["a", "b"]:
            raise ValueError("a fault of ours")
        return {"answers": cells}

    monkeypatch.setattr(batch, "run_cells", fails_once)
    jobs = {name: job(name) for name in "abc"}
    results, interrupted = batch.run_jobs(jobs, LIMITS, tmp_path, 1)
    assert results == {"a": {"answers": ["a"]}, "c": {"answers": ["c"]}} and not interrupted
    assert "a fault of ours" in (tmp_path / batch.ERROR_LOG).read_text()
    results, _ = batch.run_jobs(jobs, LIMITS, tmp_path, 1)
    assert list(results) == ["a", "b", "c"] and ran == ["a", "b", "c", "b"]


def test_kernels_run_at_once_and_share_nothing(tmp_path):
    before = dict(os.environ), sys.executable, Path.cwd()
    jobs = {}
    for name in "abc":
        jobs[name] = job(
            f"import os, sys, time\nopen({str(tmp_path / name)!r}, 'w').close()",
            f"while len(os.listdir({str(tmp_path)!r})) < 4: time.sleep(0.1)",
            "raise Exception(os.path.basename(os.path.dirname(sys.prefix)))",
            f"answer_1_1 = {ord(name)}",
        )
    results, _ = batch.run_jobs(jobs, LIMITS, tmp_path / "results", 3)
    assert [result["answers"]["1.1"] for result in results.values()] == [[97], [98], [99]]
    errors = [error for result in results.values() for error in result["errors"]]
    assert [number for number, _ in errors] == [3, 3, 3]
    assert len({message for _, message in errors}) == 3
    assert (dict(os.environ), sys.executable, Path.cwd()) == before


def test_a_kernel_whose_port_was_taken_is_started_again(monkeypatch):
    find_port = LocalPortCache.find_available_port
    with socket.create_server(("127.0.0.1", 0)) as other_program:
        taken = [other_program.getsockname()[1]]

        def taken_port_first(cache, ip):
            return taken.pop() if taken else find_port(cache, ip)

        monkeypatch.setattr(LocalPortCache, "find_available_port", taken_port_first)
        result = run("answer_1_1 = 7")
    assert not taken and (result["answers"], result["errors"]) == ({"1.1": [7]}, [])


def test_a_kernel_that_cannot_start_gives_no_result(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "IMPORT_LIBRARIES", "import os; os._exit(1)")
    monkeypatch.setattr(kernel, "START_ATTEMPTS", 1)
    assert batch.run_jobs({"a": job("answer_1_1 = 7")}, LIMITS, tmp_path, 1) == ({}, False)
    assert "before the first cell" in (tmp_path / batch.ERROR_LOG).read_text()


def test_after_the_last_restart_the_earlier_answers_are_kept(monkeypatch):
    monkeypatch.setattr(cells, "MAX_RESTARTS", 1)
    result = run("answer_1_1 = 7", "1 / 0", "import os; os._exit(1)", "answer_1_1 = 8")
    assert result["answers"] == {"1.1": [7]}
    assert result["errors"] == [
        (2, "ZeroDivisionError: division by zero"),
        (3, "crashed the kernel"),
    ]


def test_answers_that_cannot_be_read_are_reported():
    result = run("answer_1_1 = 7", "globals = 3")
    assert result["errors"] == [(0, "the answers could not be read (TypeError)")]


def test_ctrl_c_stops_at_once_and_leaves_no_process_or_folder(tmp_path):
    needs(os.name != "nt", "Windows cannot send Ctrl+C to one process")
    started = tmp_path / "started.json"
    source = f"""import json, os, signal, subprocess, sys, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"], start_new_session=True)
with open("draft", "w") as file:
    json.dump([os.getpid(), child.pid, os.getcwd()], file)
__import__("shutil").move("draft", {str(started)!r})
time.sleep(200)"""
    jobs = {"running": job(source), "waiting": job("1")}
    script = f"""import pathlib, signal
from course_tools.grade.batch import run_jobs
signal.signal(signal.SIGINT, signal.default_int_handler)
print(run_jobs({jobs!r}, {LIMITS!r}, pathlib.Path({str(tmp_path)!r}), 1))"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE) as run:
        while not started.exists() and run.poll() is None:
            time.sleep(0.1)
        *pids, folder = json.loads(started.read_text())
        processes = [psutil.Process(pid) for pid in pids]
        run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=30)[0].strip() == b"({}, True)"
    assert all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in processes)
    assert not Path(folder).exists()
