"""The course as pip installs it: from a wheel or a git URL, and used outside the checkout.

To need no network, the new environment borrows this one's third-party packages.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.course_tools.students import CHECKED, NAME, blank, read_csv, save, solved
from tests.support import CHAPTERS, NOTEBOOKS, ROOT, needs

OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    home = folder / "env"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    run(python, "-m", "pip", "install", "-I", *OFFLINE, source, cwd=folder)
    course = shutil.which("course", path=paths["scripts"])
    (record,) = Path(paths["purelib"]).glob("regression_course-*/RECORD")
    return SimpleNamespace(home=home, python=python, course=course, record=read_record(record))


def read_record(path):
    """Each installed file's checksum, but for those that name the environment or the source."""
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    local = ("course", "course.exe", "direct_url.json")
    return {name: "" if Path(name).name in local else checksum for name, checksum, _ in rows}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return install(next(folder.glob("*.whl")), folder)


def test_a_git_url_installs_the_same_files_as_a_wheel(from_wheel, tmp_path):
    """The repository is a new one, so that it has any changes that are not yet committed."""
    needs(shutil.which("git"), "needs git")
    repository = tmp_path / "course.git"
    run("git", "init", "--bare", repository, cwd=tmp_path)
    git = ["git", "--git-dir", repository, "--work-tree", ROOT, "-c", "core.compression=0"]
    git += ["-c", "user.name=Test", "-c", "user.email=test@school.example"]
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "The course", cwd=ROOT)
    assert "course_lib/_course/datasets/cement.csv" in from_wheel.record
    assert install(f"git+{repository.as_uri()}", tmp_path).record == from_wheel.record


def test_an_installed_course_works_and_holds_no_solutions(from_wheel, tmp_path):
    home, python, course = from_wheel.home, from_wheel.python, from_wheel.course
    folder = tmp_path / "my course é"
    where = run(python, "-c", "import course_lib; print(course_lib.__file__)", cwd=tmp_path)
    assert Path(where.strip()).resolve().is_relative_to(home.resolve())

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
