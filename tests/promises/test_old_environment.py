"""An environment installed at a7b3d6c keeps working after `git pull`, with no new install.

Its `course` script, pytest entry point and Jupyter configuration name modules that have moved.
To need no network, the environment is written here, and imports third-party packages from ours.
"""

import json
import os
import py_compile
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support import ROOT

EXERCISES = "03_extra_sums_of_squares.ipynb"
COURSE_SCRIPT = "import sys; from course_lib.cli import main; sys.exit(main())"
ENTRY_POINTS = "[pytest11]\ncourse = course_lib.classroom.plugin\n"
JUPYTER_CONFIG = {"ServerApp": {"jpserver_extensions": {"course_lib.server": True}}}
WIDGET = "application/vnd.jupyter.widget-view+json"

# Starts a server's extensions, without listening on a port, and saves a notebook through it.
SAVE_A_NOTEBOOK = f"""
import asyncio, nbformat
from jupyter_core.utils import ensure_async
from jupyter_server.serverapp import ServerApp

server = ServerApp()
server.initialize([], new_httpserver=False)
data = {{"image/png": "", "text/plain": "Explorer: line", {WIDGET!r}: {{}}}}
cell = nbformat.v4.new_code_cell(outputs=[nbformat.v4.new_output("display_data", data)])
model = {{"type": "notebook", "content": nbformat.v4.new_notebook(cells=[cell])}}

async def save():
    await asyncio.sleep(0)
    await ensure_async(server.contents_manager.save(model, "saved.ipynb"))

server.io_loop.run_sync(save)
"""


def leave_old_bytecode(checkout):
    """git keeps a folder that holds ignored files. Python can import it as a namespace package."""
    modules = ["classroom/__init__", "classroom/plugin", "classroom/marks/book", "cli", "server"]
    for module in modules:
        source = checkout / "course_lib" / f"{module}.py"
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text("raise RuntimeError('old bytecode was run')")
        py_compile.compile(source, doraise=True)
        source.unlink()


@pytest.fixture(scope="module", params=["clean", "old bytecode"])
def old(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    checkout, home = folder / "course", folder / "env"
    for name in ("course_lib", "course_tools", "datasets", "exercises"):
        shutil.copytree(ROOT / name, checkout / name)
    if request.param == "old bytecode":
        leave_old_bytecode(checkout)

    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    site_packages = Path(paths["purelib"])
    folders = [str(checkout), sysconfig.get_path("purelib")]
    metadata = site_packages / "regression_course-0.1.0.dist-info"
    files = {
        site_packages / "course.pth": f"import sys; sys.path += {folders!a}",
        site_packages / "course_lib/_course/README.md": "",
        metadata / "METADATA": "Metadata-Version: 2.1\nName: regression-course\nVersion: 0.1.0\n",
        metadata / "entry_points.txt": ENTRY_POINTS,
        home / "etc/jupyter/jupyter_server_config.d/course_lib.json": json.dumps(JUPYTER_CONFIG),
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return SimpleNamespace(checkout=checkout, python=shutil.which("python", path=paths["scripts"]))


def run(old, folder, *arguments):
    private = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"], str(folder / "jupyter"))
    command = [old.python, *arguments]
    return subprocess.run(
        command, cwd=folder, env=os.environ | private, capture_output=True, text=True
    )


@pytest.mark.parametrize("command", [["-c", COURSE_SCRIPT], ["-m", "course_lib.cli"]])
def test_the_course_command_runs(old, tmp_path, command):
    done = run(old, tmp_path, *command, "lab", "mine", "--no-launch")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "mine/exercises" / EXERCISES).exists()


def test_the_pytest_plugin_fails_the_questions_of_a_blank_notebook(old, tmp_path):
    shutil.copy(old.checkout / "exercises" / EXERCISES, tmp_path)
    done = run(old, tmp_path, "-m", "pytest", "--nbval-lax", EXERCISES)
    failed = [line for line in done.stdout.splitlines() if line.startswith("FAILED")]
    assert failed, done.stdout + done.stderr
    assert all("::Question " in line for line in failed)


def test_the_save_hook_removes_an_explorers_widget(old, tmp_path):
    done = run(old, tmp_path, "-c", SAVE_A_NOTEBOOK)
    assert done.returncode == 0, done.stderr
    saved = (tmp_path / "saved.ipynb").read_text()
    assert "image/png" in saved and WIDGET not in saved, done.stderr
