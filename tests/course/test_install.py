"""The course in a real environment: installed from a wheel, from a git URL, or by start.py.

To need no network, each new environment imports third-party packages from this one.
"""

import importlib.util
import os
import shutil
import stat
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


def create_environment(home):
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    line = f"import sys; sys.path.append({sysconfig.get_path('purelib')!a})"
    Path(paths["purelib"], "third_party.pth").write_text(line)
    return paths


def install(source, folder):
    home = folder / "env"
    paths = create_environment(home)
    python = shutil.which("python", path=paths["scripts"])
    run(python, "-m", "pip", "install", "-I", *OFFLINE, source, cwd=folder)
    course = shutil.which("course", path=paths["scripts"])
    (record,) = Path(paths["purelib"]).glob("regression_course-*/RECORD")
    return SimpleNamespace(home=home, python=python, course=course, record=read_record(record))


def read_record(path):
    """Each installed file's checksum, except for those that name the environment or the source."""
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


@pytest.fixture
def editable(tmp_path):
    """A copy of the course whose .venv is as an editable install leaves it, in a non-ASCII path."""
    root = tmp_path.resolve() / "Łucja's cours d'été"
    for name in ("course_lib", "course_tools", "datasets"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, root)
    site_packages = Path(create_environment(root / ".venv")["purelib"])
    (site_packages / "course_lib/_course").mkdir(parents=True)  # data files, and no code
    pth = site_packages / "_editable_impl_regression_course.pth"
    pth.write_text(str(root), encoding="utf-8")
    spec = importlib.util.spec_from_file_location("start", root / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    start.INSTALL_RECORD.write_text(f"{start.requirements_hash()} dev")
    start.install = lambda *_, **__: pytest.fail("This needs no install.")
    return SimpleNamespace(start=start, root=root, pth=pth, site_packages=site_packages)


def hide(pth):
    """Python skips the file. Only macOS has the hidden flag, so elsewhere it is removed."""
    if sys.platform == "darwin":
        os.chflags(pth, stat.UF_HIDDEN)
    else:
        pth.unlink()


def misread(pth):
    """The path as Python 3.11 reads it on a Western Windows."""
    pth.write_text(pth.read_bytes().decode("cp1252", "replace"), encoding="utf-8")


def make_undecodable(pth):
    """cp1252 cannot decode the second byte of Ł, and so Python does not start. Nor can UTF-8 here."""
    pth.write_bytes(b"\x81")


def imports_the_copy(editable):
    """Whether both packages come from the copy, for a Python that runs in another folder."""
    code = "import course_lib as cl, course_tools; cl.load('cement')\n"
    code += "print(ascii([cl.__file__, course_tools.__file__]))"
    command = [editable.start.venv_python(), "-c", code]
    done = subprocess.run(command, cwd=editable.root.parent, capture_output=True, text=True)
    expected = [str(editable.root / name / "__init__.py") for name in editable.start.PACKAGES]
    return done.stdout.strip() == ascii(expected)


@pytest.mark.parametrize("damage", [Path.unlink, misread, make_undecodable])
def test_a_start_repairs_an_environment_whose_pth_file_is_useless(editable, damage):
    damage(editable.pth)
    assert not imports_the_copy(editable)
    assert editable.start.main(["setup"]) == 0
    assert imports_the_copy(editable)


def test_after_a_start_nothing_depends_on_the_pth_file(editable, tmp_path):
    assert editable.start.main(["setup"]) == 0
    hide(editable.pth)
    assert imports_the_copy(editable)
    work = save(solved(blank()), tmp_path / "work" / NAME)
    python = editable.start.venv_python()
    nbval = [python, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-v"]
    assert "Question" in run(*nbval, work, cwd=work.parent)
    shutil.copytree(ROOT / "solutions", editable.root / "solutions")
    shutil.copytree(ROOT / "exercises", editable.root / "exercises")
    run(python, "-m", "course_tools.cli", "grade", work, "--out", "marks", cwd=tmp_path)
    assert [row["score"] for row in read_csv(tmp_path / "marks/grades.csv")] == [str(len(CHECKED))]


def test_tab_completion_finds_the_real_source_files(editable):
    editable.start.make_course_importable()
    code = "from importlib.util import find_spec; print(ascii(find_spec('course_lib').origin))"
    origin = run(editable.start.venv_python(), "-c", code, cwd=editable.root.parent)
    assert origin.strip() == ascii(str(editable.root / "course_lib" / "__init__.py"))


def test_a_missing_package_is_found_before_the_start(editable, capsys):
    (editable.site_packages / "third_party.pth").unlink()
    (editable.site_packages / "jupyterlab").mkdir()  # it would import, as a namespace package
    installs = []
    editable.start.install = lambda extra, reinstall: installs.append(reinstall)
    assert editable.start.main(["setup"]) == 1
    assert installs == [True] and "No module named 'jupyterlab.labapp'" in capsys.readouterr().out


def test_a_damaged_environment_is_never_mistaken_for_the_systems_python(editable):
    assert not editable.start.error_from(editable.start.VENV_CHECK)
    (editable.start.VENV / "pyvenv.cfg").unlink()
    assert editable.start.error_from(editable.start.VENV_CHECK)
