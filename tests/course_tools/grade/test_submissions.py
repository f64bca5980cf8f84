import io
import json
import zipfile

import pytest

from course_tools.grade import downloads
from course_tools.grade.submissions import find_submissions
from course_tools.notebook.content import parse_notebook
from tests.course_tools.students import NAME
from tests.support import ROOT, refused

WORK = (ROOT / "exercises" / NAME).read_bytes()


def zipped(entries):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "names",
    [
        {
            "ab12.ipynb": "ab12",
            "student_07.ipynb": "student_07",
            "Zoë One.ipynb": "Zoë One",
            "20231.ipynb": "20231",
        },
        {f"one_{NAME}": "one", "two-hw3-final.ipynb": "two"},
        {
            f"one/{NAME}": "one",
            "two/homework (1).ipynb": "two",
            "three/deep/my notes.ipynb": "three",
        },
        {"section a/one.ipynb": "one", "section a/two.ipynb": "two"},
        {f"download/one/{NAME}": "one", f"download/two/{NAME}": "two"},
        {f"onezoe_101_2001_{NAME}": "onezoe", "twoal_LATE_102_2002_x-1.ipynb": "twoal"},
        {
            "Zoë One_55_assignsubmission_file_/x.ipynb": "Zoë One",
            "Al Two_5_assignsubmission_file_x.ipynb": "Al Two",
        },
        {
            "First Last/stat_410_2026_hw3.ipynb": "First Last",
            "Other Student/stat_410_2026_hw3.ipynb": "Other Student",
        },
        {"First Last/first.ipynb": "First Last", "First Last/corrected.ipynb": "First Last"},
        {"My Student/hw3.ipynb": "My Student", "My Other.ipynb": "My Other"},
        {"Section B/First Last/hw3.ipynb": "First Last"},
        {
            "Tuesday Morning/Student One.ipynb": "Student One",
            "Tuesday Morning/Student Two.ipynb": "Student Two",
        },
    ],
)
def test_names_in_folders_and_in_zips(tmp_path, names):
    for name in names:
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(WORK)
    junk = {"__MACOSX/._x.ipynb": b"", "one/.ipynb_checkpoints/x-checkpoint.ipynb": WORK}
    (tmp_path / "all.zip").write_bytes(zipped(dict.fromkeys(names, WORK) | junk))
    for source in ("in", "all.zip"):
        found = find_submissions(tmp_path / source, tmp_path / "out")
        assert {s.file: s.sender.name for s in found} == names
        assert {s.content.header.chapter for s in found} == {3}


BLACKBOARD = "HW3_user1_attempt_2026-10-05-21-15-03"
BRIGHTSPACE = "31001-7788 - First Last-Name - Oct {}, 2026 {} PM/x.ipynb"


@pytest.mark.parametrize(
    ("files", "senders"),
    [
        (
            {f"{BLACKBOARD}_x.ipynb": WORK, f"{BLACKBOARD}.txt": "Name: First Last (user1)\n"},
            [("First Last", "user1", "2026-10-05 21:15:03", False)],
        ),
        (
            {
                f"HW_3_{user}_attempt_2026-10-05-21-15-03_x.ipynb": WORK
                for user in ("a_same", "b_same")
            },
            [(user, user, "2026-10-05 21:15:03", False) for user in ("a_same", "b_same")],
        ),
        (
            {
                BRIGHTSPACE.format(5, 915): WORK,
                BRIGHTSPACE.format(10, 1222): WORK,
                "index.html": "",
            },
            [
                ("First Last-Name", "31001", time, False)
                for time in ("2026-10-05 21:15:00", "2026-10-10 12:22:00")
            ],
        ),
        ({"LATE_anon_aB3xY_900001_x.ipynb": WORK}, [("anon", "aB3xY", "", True)]),
        (
            {"onezoë_LATE_7_12_x.ipynb": WORK, "two_8_13_x.ipynb": WORK},
            [("onezoë", "7", "", True), ("two", "8", "", False)],
        ),
        ({"one_7_text.html": "<p>"}, [("one", "7", "", False)]),
    ],
)
def test_download_names(tmp_path, files, senders):
    (tmp_path / "all.zip").write_bytes(zipped(files))
    found = [each.sender for each in find_submissions(tmp_path / "all.zip", tmp_path / "out")]
    assert [(s.name, s.id, s.time, s.is_late) for s in found] == senders


def test_a_zip_that_does_not_say_that_it_is_utf8(tmp_path):
    raw = zipped({"JosXX One/a.ipynb": WORK}).replace(b"JosXX", "José".encode())
    (tmp_path / "all.zip").write_bytes(raw)
    assert find_submissions(tmp_path / "all.zip", tmp_path / "out")[0].sender.name == "José One"


def test_a_students_own_files_go_with_their_notebook_only(tmp_path):
    work = WORK.replace(b"import course_lib as cl", b"import helpers, course_lib as cl")
    files = {
        "one_1_90001_a.ipynb": work,
        "one_1_90002_helpers-1.py": "open('more.csv')",
        "one_1_90003_more.csv": "1",
    }
    (tmp_path / "all.zip").write_bytes(zipped(files | {"two_2_90004_a.ipynb": work}))
    found = find_submissions(tmp_path / "all.zip", tmp_path / "out")
    assert [list(each.files) for each in found] == [["helpers.py", "more.csv"], []]


@pytest.mark.parametrize("before", ["  !pip install x\n", "if (\n", "# cl.assignment(4)\n%%time\n"])
def test_the_students_name_is_found_whatever_else_is_in_its_cell(before):
    source = before + "cl.assignment(\n  3, student='One (7)',\n)"
    raw = json.dumps({"cells": [{"cell_type": "code", "source": source}]}).encode()
    assert (parse_notebook(raw).header.chapter, parse_notebook(raw).header.student) == (
        3,
        "One (7)",
    )


def test_bad_zips_cost_only_their_owner(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "MAX_UNZIPPED", 10**7)
    files = {
        "escape.zip": zipped({"../out.ipynb": WORK, "/abs.ipynb": WORK, "..\\win.ipynb": WORK}),
        "large.zip": zipped({"a.ipynb": bytes(2 * 10**6)}),
        "broken.zip": b"PK",
        "nested.zip": zipped({"a.zip": zipped({"b.zip": zipped({"c.ipynb": WORK})})}),
        "paper.pdf": b"%PDF",
        "fine.zip": zipped({NAME: WORK, "data.csv": b"x"}),
    }
    (tmp_path / "in").mkdir()
    for name, content in files.items():
        (tmp_path / "in" / name).write_bytes(content)
    found = find_submissions(tmp_path / "in", tmp_path / "out")
    problems = {s.sender.name: s.problem for s in found}
    assert [s.sender.name for s in found if s.content] == ["fine"] and not problems["fine"]
    expected = {
        "escape": "out of its folder",
        "large": "unpacks",
        "broken": "cannot be read",
        "nested": "too many",
        "paper": ".pdf",
    }
    assert all(words in problems[student] for student, words in expected.items())
    assert {path.name for path in tmp_path.rglob("*")} == {"in", *files}
    (tmp_path / "all.zip").write_bytes(zipped({"a.ipynb": bytes(2 * 10**7)}))
    with refused("unpacks to over"):
        find_submissions(tmp_path / "all.zip", tmp_path / "out")
