"""The course as pip installs it: from a wheel or a git URL, and used outside the checkout.

To need no network, the new environment borrows this one's third-party packages.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.classroom.students import CHECKED, NAME, blank, read_csv, save, solved
from tests.support import CHAPTERS, NOTEBOOKS, ROOT, needs

OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    needs(shutil.which("git") and (ROOT / ".git").exists(), "needs git and a clone")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_course_works_and_holds_no_solutions(source, tmp_path):
    home, folder = tmp_path / "env", tmp_path / "my course é"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    run(python, "-m", "pip", "install", "-I", *OFFLINE, source(tmp_path), cwd=tmp_path)
    where = run(python, "-c", "import course_lib; print(course_lib.__file__)", cwd=tmp_path)
    assert Path(where.strip()).resolve().is_relative_to(home.resolve())

    course = shutil.which("course", path=paths["scripts"])
    run(course, "lab", folder, "--no-launch", cwd=tmp_path)
    assert {path.name for path in folder.iterdir()} == {
        "notebooks",
        "exercises",
        "docs",
        "datasets",
        ".course-files.json",
    }
    assert len(list(folder.glob("*/*.ipynb"))) == 2 * len(NOTEBOOKS) - 1
    assert not any("BEGIN SOLUTION" in p.read_text("utf-8") for p in home.rglob("*.ipynb"))
    edited = folder / "exercises" / NAME
    save(solved(blank(edited)), edited)
    work = edited.read_bytes()
    run(course, "lab", folder, "--no-launch", cwd=tmp_path)
    assert edited.read_bytes() == work
    run(course, "export", edited, cwd=tmp_path)
    assert "<math" in edited.with_suffix(".html").read_text("utf-8")

    nbval = [python, "-m", "pytest", "--nbval", "--nbval-current-env"]
    run(*nbval, folder / "notebooks" / CHAPTERS[3].name, cwd=folder)
    run(course, "grade", edited, "--out", "marks", cwd=tmp_path)
    assert [row["score"] for row in read_csv(tmp_path / "marks/grades.csv")] == [str(len(CHECKED))]
