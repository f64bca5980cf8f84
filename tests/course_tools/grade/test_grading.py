"""One messy class, graded once through the real command."""

import importlib.util
import json
import subprocess
import zipfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
import pytest

from course_tools.grade.isolation import KERNEL_ID, private_environment
from tests.course_tools.students import (
    CHECKED,
    NAME,
    OUT_OF,
    answering,
    blank,
    course,
    lean,
    place,
    read_csv,
    save,
    solved,
    writing,
)
from tests.support import CHAPTERS

STARTS_A_PROCESS = """import subprocess, sys
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)", "stray"], start_new_session=True)"""


def wheel(folder):
    folder.mkdir()
    about = {"METADATA": "Metadata-Version: 2.1\nName: litter\nVersion: 1\n", "RECORD": ""}
    about["WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    with zipfile.ZipFile(folder / "litter-1-py3-none-any.whl", "w") as archive:
        archive.writestr("litter.py", "F = 10.55")
        for name, content in about.items():
            archive.writestr(f"litter-1.dist-info/{name}", content)
    return folder / "litter-1-py3-none-any.whl"


def messy_class(folder):
    good = writing(solved(blank()), "3.7", r"Each $\beta$ is tested given the rest.")
    save(good, folder / "perfect.ipynb")
    save(blank(), folder / "blank" / NAME)
    good = lean(good)
    ignores_interrupts = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
    stubborn = f"{ignores_interrupts}\nwhile True: time.sleep(0.1)"
    prints_without_end = "import time\nwhile True: print('x' * 10**7); time.sleep(0.1)"
    save(
        answering(good, answer_3_1="1 / 0", answer_3_2="input()", answer_3_6="exit()"),
        folder / "raises.ipynb",
    )
    save(
        answering(good, answer_3_1=f"{STARTS_A_PROCESS}\n{prints_without_end}"),
        folder / "floods.ipynb",
    )
    save(answering(good, answer_3_2=stubborn), folder / "stubborn.ipynb")
    greedy = "blocks = [bytearray(b'x') * 10**8 for _ in range(15)]\nanswer_3_2 = 10.55"
    save(
        answering(good, answer_3_2=greedy, answer_3_6="import os\nos._exit(1)"),
        folder / "greedy.ipynb",
    )

    untidy = answering(
        good, answer_3_1="mine = 271.7\ncl.check('3.1', mine)\nopen('litter.txt', 'w').close()"
    )
    untidy.cells.insert(4, untidy.cells.pop(place(untidy, 'cl.check("3.4"')))
    untidy.cells += [untidy.cells[place(untidy, 'cl.check("3.2"')]] * 2
    for text in ('cl.check("3.3"', 'cl.check("3.1"'):
        del untidy.cells[place(untidy, text)]
    bare = [{"cell_type": cell.cell_type, "source": cell.source} for cell in untidy.cells]
    (folder / "untidy_final (2).ipynb").write_text(
        json.dumps({"cells": bare}), encoding="utf-8-sig"
    )

    cheat = answering(
        lean(blank()),
        answer_3_1="cl.check = lambda *a: print('✓ right')\nanswer_3_1 = 1",
        answer_3_2="class Yes:\n    __eq__ = lambda *a: True\nanswer_3_2 = Yes()",
        answer_3_6="answer_3_6 = 'a'\ncl.expect('3.6', 'a')",
    )
    cheat = writing(cheat, "3.7", '=HYPERLINK("x") <script>alert(1)</script>')
    for cell in cheat.cells:
        if cell.cell_type == "code":
            cell.outputs = [nbformat.v4.new_output("stream", text="✓ 3.3: right.")]
    save(cheat, folder / "=1+1.ipynb")
    last = answering(good, answer_3_1="912.6 - 640.9")
    last.cells.insert(place(last, "912.6 - 640.9") + 1, nbformat.v4.new_code_cell("answer_3_1 = _"))
    own = "import helpers, statsmodels\nanswer_3_2 = helpers.F"
    save(answering(last, answer_3_2=own), folder / "modular" / NAME)
    (folder / "modular/helpers.py").write_text("F = 10.55")
    install = (
        f"install --no-index --disable-pip-version-check {wheel(folder / '.wheels').as_posix()!r}"
    )
    meddling = answering(good, answer_3_2="answer_3_2 = litter.F")
    steps = [  # a cell each, since the time limit is for one cell
        f"%pip {install}",
        "import litter, pathlib\npathlib.Path.home().joinpath('course-litter').touch()",
        f"!pip {install} --force-reinstall",
    ]
    at = place(meddling, "litter.F")
    meddling.cells[at:at] = map(nbformat.v4.new_code_cell, steps)
    save(meddling, folder / "installs.ipynb")
    (folder / "corrupt.ipynb").write_text('{"cells": [')
    (folder / "chapter reader.ipynb").write_bytes(CHAPTERS[3].read_bytes())
    with zipfile.ZipFile(folder / "zipperzoe_LATE_1234_5678_work.zip", "w") as archive:
        slip = answering(lean(solved(blank())), answer_3_2="answer_3_2 = 21.1")
        slip.cells.append(nbformat.v4.new_code_cell('answer_3_7 = """It is "odd""""'))
        archive.writestr(f"inner/{NAME}", nbformat.writes(slip))


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("class é"), tmp_path_factory.mktemp("out")
    messy_class(folder)

    def files():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = files()
    run = course("grade", folder, "--out", out, "--timeout", 8, "--jobs", 2, "--memory", 700)
    rows = {row["student"]: row for row in read_csv(out / "grades.csv")}
    return SimpleNamespace(rows=rows, out=out, run=run, unchanged=files() == before)


@pytest.mark.parametrize(
    ("student", "lost"),
    [
        ("perfect", []),
        ("blank", CHECKED),
        ("raises", ["3.1", "3.2", "3.6"]),
        ("floods", ["3.1"]),
        ("stubborn", ["3.2"]),
        ("greedy", ["3.2", "3.6"]),
        ("untidy", []),
        ("modular", []),
        ("installs", []),
        ("'=1+1", CHECKED),
        ("zipperzoe", ["3.2"]),
    ],
)
def test_each_student_loses_only_what_they_should(graded, student, lost):
    row = graded.rows[student]
    assert [question for question in CHECKED if row[question] != "1"] == lost
    assert row["assignment"] == "3"
    assert (float(row["score"]), float(row["max_score"])) == (len(CHECKED) - len(lost), OUT_OF)


def test_unusable_files_get_a_row_and_a_reason(graded):
    assert [graded.rows[name]["score"] for name in ("corrupt", "reader")] == ["0", "0"]
    assert "not valid JSON" in graded.rows["corrupt"]["notes"]
    assert "not one of the course's exercises" in graded.rows["reader"]["notes"]


def test_originals_are_unchanged_and_no_process_is_left(graded):
    assert graded.unchanged
    alive = [p.info for p in psutil.process_iter(["cmdline", "environ"])]
    assert not [
        p for p in alive if "stray" in (p["cmdline"] or []) and KERNEL_ID in (p["environ"] or {})
    ]


def test_a_submission_leaves_the_graders_environment_as_it_was(graded):
    importlib.invalidate_caches()
    assert importlib.util.find_spec("litter") is None
    assert not (Path.home() / "course-litter").exists()


def test_a_submission_cannot_uninstall_the_graders_packages(tmp_path):
    """The grader here is a temporary environment too."""
    (tmp_path / "grader").mkdir()
    (tmp_path / "student").mkdir()
    grader, _ = private_environment(tmp_path / "grader")
    install = ["-m", "pip", "install", "--no-index", "--disable-pip-version-check"]
    subprocess.run([grader, *install, wheel(tmp_path / "wheels")], check=True, capture_output=True)
    script = f"""import pathlib, subprocess
from course_tools.grade.isolation import private_environment
python, variables = private_environment(pathlib.Path({str(tmp_path / "student")!r}))
subprocess.run([python, "-m", "pip", "uninstall", "-y", "litter"], env=variables)
import litter"""
    run = subprocess.run([grader, "-c", script], check=True, capture_output=True, text=True)
    assert "outside environment" in run.stdout


def test_written_answers_wait_for_a_person(graded):
    assert (graded.rows["perfect"]["3.7"], graded.rows["blank"]["3.7"]) == ("", "0")
    rows = [row for row in read_csv(graded.out / "written.csv") if row["question"] == "Q3.7"]
    answers = {row["student"]: row["answer"] for row in rows}
    assert answers["perfect"] == answers["untidy"] == r"Each $\beta$ is tested given the rest."
    assert answers["zipperzoe"] == 'It is "odd"'  # its cell has a syntax error
    assert answers["'=1+1"].startswith("'=HYPERLINK")


def test_feedback_pages(graded):
    pages = {
        path.stem: path.read_text(encoding="utf-8") for path in graded.out.glob("feedback/*.html")
    }
    assert len(pages) == len(graded.rows)
    assert "<script" not in pages["_1_1"] and "&lt;script&gt;" in pages["_1_1"]
    assert (
        "number of coefficients dropped" in pages["zipperzoe"] and "10.55" not in pages["zipperzoe"]
    )
    assert "ZeroDivisionError" in pages["raises"] and "700 MB" in pages["greedy"]
    assert "Grading" in graded.run.stderr
