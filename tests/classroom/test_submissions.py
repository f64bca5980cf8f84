import io
import zipfile

import pytest

from course_lib.classroom import submissions
from course_lib.classroom.submissions import find_submissions
from tests.classroom.students import NAME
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
        assert {s.file: s.student for s in found} == names
        assert {s.content.chapter for s in found} == {3}


def test_bad_zips_cost_only_their_owner(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MOST_UNZIPPED", 10**7)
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
    problems = {s.student: s.problem for s in found}
    assert [s.student for s in found if s.content] == ["fine"] and not problems["fine"]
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
