"""`course lab` fills and updates a student's folder, and loses no work."""

import random
import shutil
import subprocess

import nbformat
import pytest
from click.testing import CliRunner

from course_tools import cli
from course_tools.lab import updating
from scripts import released
from tests.course_tools.students import NAME, blank, save
from tests.support import CHAPTERS, ROOT, needs


def test_lab_copies_but_never_overwrites(tmp_path):
    folder = tmp_path / "my course é"
    assert CliRunner().invoke(cli.main, ["lab", str(folder), "--no-launch"]).exit_code == 0
    edited, deleted = (folder / "notebooks" / path.name for path in CHAPTERS[:2])
    edited.write_text("my work")
    deleted.unlink()
    CliRunner().invoke(cli.main, ["lab", "--no-launch", str(folder)])
    assert edited.read_text() == "my work" and deleted.read_bytes() == CHAPTERS[1].read_bytes()
    assert not list(folder.glob("*/*(new*"))


def write(path, source, was_run=False):
    cells = [nbformat.v4.new_code_cell(source, id="only")]
    if was_run:
        cells[0].outputs = [nbformat.v4.new_output("stream", text="ran")]
        cells.append(nbformat.v4.new_code_cell(""))
    save(nbformat.v4.new_notebook(cells=cells), path)


def sources(folder):
    return {path.stem: blank(path).cells[0].source for path in folder.glob("*/*.ipynb")}


@pytest.fixture
def folders(tmp_path):
    """A student's folder and a course of one notebook, and the path of that notebook in each."""
    mine, course = tmp_path / "mine", tmp_path / "course"
    write(course / "notebooks/a.ipynb", "first")
    updating.update(mine, course)
    return mine, course, mine / "notebooks/a.ipynb", course / "notebooks/a.ipynb"


def test_a_notebook_that_was_only_run_keeps_its_outputs_until_its_text_changes(folders):
    mine, course, my_file, its_file = folders
    write(my_file, "first", was_run=True)
    its_file.write_text(its_file.read_text() + "\n")
    updating.update(mine, course)
    assert blank(my_file).cells[0].outputs
    write(its_file, "second")
    assert "1 updated" in updating.update(mine, course)[0]
    assert sources(mine) == {"a": "second"}


def test_an_edited_file_gets_one_copy_and_an_edited_copy_gets_another(folders):
    mine, course, my_file, its_file = folders
    write(my_file, "mine")
    for source in ("second", "third"):
        write(its_file, source)
        assert '"a (new).ipynb"' in updating.update(mine, course)[1]
        assert sources(mine) == {"a": "mine", "a (new)": source}
        assert len(updating.update(mine, course)) == 1
    write(my_file.with_stem("a (new)"), "mine too")
    write(its_file, "fourth")
    updating.update(mine, course)
    assert sources(mine) == {"a": "mine", "a (new)": "mine too", "a (new 2)": "fourth"}


def test_an_instructors_solution_is_not_copied(folders):
    mine, course, _, its_file = folders
    write(its_file.with_stem("houses"), "### BEGIN SOLUTION\n1\n### END SOLUTION")
    updating.update(mine, course)
    assert sources(mine) == {"a": "first"}


def test_a_file_in_use_is_updated_at_the_next_start(folders, monkeypatch):
    mine, course, my_file, its_file = folders
    write(its_file, "second")

    def refuse(*_):
        raise PermissionError

    with monkeypatch.context() as locked:
        locked.setattr(type(my_file), "replace", refuse)
        assert "waits for the next start" in updating.update(mine, course)[1]
    updating.update(mine, course)
    assert sources(mine) == {"a": "second"}


@pytest.mark.parametrize("seed", range(5))
def test_no_history_loses_work_or_withholds_the_newest_version(folders, seed):
    mine, course, _, its_file = folders
    chance = random.Random(seed)
    for step in range(40):
        some_file = chance.choice(sorted(mine.glob("*/*.ipynb")))
        event = chance.choice(["edit", "run", "damage the record", "nothing"])
        if event == "edit":
            write(some_file, f"work {step}")
        elif event == "run":
            write(some_file, sources(mine)[some_file.stem], was_run=True)
        elif event == "damage the record":
            (mine / updating.RECORD).write_text(chance.choice(["", "[]", '{"a": 1}']))
        work = {path: path.read_bytes() for path in mine.glob("*/*") if "work" in path.read_text()}
        write(its_file, f"version {step}")
        updating.update(mine, course)
        assert {path: path.read_bytes() for path in work} == work
        assert f"version {step}" in sources(mine).values()


def test_a_folder_from_the_release_is_updated_without_a_record(tmp_path):
    has_release = shutil.which("git") and not subprocess.call(
        ["git", "cat-file", "-e", "28d5854"], cwd=ROOT
    )
    needs(has_release, "needs git and the course's history")
    for name, content in released.files_at("28d5854").items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.replace(b"\n", b"\r\n") if ".md" in name else content)
    edited, run = tmp_path / "exercises" / NAME, tmp_path / "notebooks" / NAME
    notebook = blank(edited)
    notebook.cells[-1].source += " # mine"
    work = save(notebook, edited).read_bytes()
    notebook = blank(run)
    notebook.metadata["language_info"] = {"name": "python", "version": "3.13.1"}
    save(notebook, run)

    remarks = updating.update(tmp_path)
    assert len(remarks) == 2 and f"Your exercises/{NAME} is kept" in remarks[1]
    assert edited.read_bytes() == work
    (copy,) = tmp_path.glob("*/*(new*")
    copy.replace(edited)
    for source in [path for part in updating.FOLDERS for path in (ROOT / part).glob("[!.]*.*")]:
        ours = (tmp_path / source.relative_to(ROOT)).read_bytes()
        assert ours.replace(b"\r\n", b"\n") == source.read_bytes().replace(b"\r\n", b"\n")


def test_the_servers_log_is_short_unless_it_is_given_flags(tmp_path):
    assert "--log-level=WARN" in cli.lab_command(tmp_path, [])
    assert "--log-level=WARN" not in cli.lab_command(tmp_path, ["--debug"])
