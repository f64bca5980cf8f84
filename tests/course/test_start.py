"""start.py and `course lab`, with pip replaced by a stand-in so that no network is used."""

import importlib.util
import subprocess
import sys

import pytest
from click.testing import CliRunner

from course_lib import cli
from tests.support import CHAPTERS, ROOT

FAKE_PIP = """
import os, sys
open("calls.txt", "a").write(sys.argv[-1] + " ")
if os.path.exists("offline"):
    sys.exit("NewConnectionError: Failed to establish a new connection")
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    (tmp_path / "pip.py").write_text(FAKE_PIP)  # python -m pip looks in the current folder first
    (tmp_path / ".venv").mkdir()
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran = []
    monkeypatch.setattr(module, "venv_python", lambda: sys.executable)
    monkeypatch.setattr(module, "run", lambda arguments: module.ran.append(arguments) or 0)
    return module


def installs(start):
    return (start.ROOT / "calls.txt").read_text().split()


def test_a_failed_install_says_why_and_can_be_retried(start, capsys):
    (start.ROOT / "offline").touch()
    assert start.main([]) == 1 and not start.ran
    assert "needs the internet" in capsys.readouterr().out
    (start.ROOT / "offline").unlink()
    assert start.main(["--no-browser"]) == 0
    assert start.ran == [["-m", "course_lib.cli", "lab", "--no-browser"]]


def test_pip_runs_only_when_something_is_new(start):
    for arguments in ([], [], ["test", "-x"], ["test"], []):
        assert start.main(arguments) == 0
    assert installs(start) == [".", ".[dev]"]
    assert "--nbval" in start.ran[2] and start.ran[2][-1] == "-x"
    (start.ROOT / "constraints.txt").write_text("numpy==2.0.0")
    start.main([])
    assert len(installs(start)) == 3


def test_start_needs_only_the_standard_library():
    run = subprocess.run(
        [sys.executable, "-I", "-S", ROOT / "start.py", "--help"], capture_output=True
    )
    assert run.returncode == 0 and b"python start.py test" in run.stdout


def test_lab_copies_but_never_overwrites(tmp_path):
    folder = tmp_path / "my course é"
    assert CliRunner().invoke(cli.main, ["lab", str(folder), "--no-launch"]).exit_code == 0
    edited, deleted = (folder / "notebooks" / path.name for path in CHAPTERS[:2])
    edited.write_text("my work")
    deleted.unlink()
    CliRunner().invoke(cli.main, ["lab", "--no-launch", str(folder)])
    assert edited.read_text() == "my work" and deleted.read_bytes() == CHAPTERS[1].read_bytes()
