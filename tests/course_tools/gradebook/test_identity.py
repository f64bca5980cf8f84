"""Whose a mark is, across runs, rosters and ways of naming files. The students are constructed."""

import os
import shutil

import pytest

from tests.course_tools.students import blank, read_csv, save
from tests.course_tools.term import answered, give, run, scores, solution, write_csv

pytestmark = pytest.mark.usefixtures("no_kernels")


def first_release_folder(out, rows):
    """grades.csv and written.csv of the first release. A row is: name, file, answer, mark, regraded."""
    out.mkdir()
    grades, sheet = [], []
    for name, file, answer, mark, regraded in rows:
        grades.append(
            {
                "student": name.split(" (")[0],
                "assignment": 3,
                "score": 6 + mark * regraded,
                "max_score": 8,
            }
            | {f"3.{n}": 1 for n in range(1, 7)}
            | {"3.7": mark if regraded else "", "notes": "", "file": file}
        )
        sheet.append(
            {
                "student": name,
                "question": "Q3.7",
                "out_of": 2,
                "mark": mark,
                "comment": "",
                "answer": answer,
                "note": "",
            }
        )
    write_csv(out / "grades.csv", grades)
    write_csv(out / "written.csv", sheet)


def test_first_release_marks_survive_the_next_week(week):
    first_release_folder(week.out, [("Student One", "Student One.ipynb", "Words", 2, False)])
    week.hand_in("Student One.ipynb")
    week.grade()
    assert [r["mark"] for r in read_csv(week.out / "written.csv") if r["question"] == "Q3.7"] == [
        "2"
    ]


def test_a_first_release_folder_with_two_marked_files_of_one_student_opens(week):
    first_release_folder(
        week.out,
        [
            ("twopupil", "twopupil_102_90001_a.ipynb", "First", 0.5, True),
            ("twopupil (file 2)", "twopupil_102_90002_b.ipynb", "Second", 1.5, True),
        ],
    )
    week.hand_in("onestudent_101_90003_a.ipynb")
    week.grade()
    assert scores(week.out)["102", "3"] == 7.5


@pytest.mark.parametrize(
    "name",
    ["{}/stat_410_20261005_hw3.ipynb", "{}_2026_10_05.ipynb", "stat_410_2026_{}.ipynb"],
)
@pytest.mark.parametrize("listed", [False, True])
def test_a_course_number_or_date_is_not_a_canvas_id(week, name, listed):
    people = ["Student One", "Pupil Two"] if "/" in name else ["studentone", "pupiltwo"]
    week.hand_in(name.format(people[0]), words="A")
    week.hand_in(name.format(people[1]), wrong=[1], words="B")
    week.grade(*(["--roster", week.roster("Student One\nPupil Two\n")] if listed else []))
    assert sorted(score for score in week.column().values() if score != "0") == ["2", "3"]


@pytest.mark.parametrize(
    "name",
    [
        "Visitor Two_12_assignsubmission_file/hw.ipynb",
        "Participant_12_assignsubmission_file/hw.ipynb",
        "12-778 - Visitor Two - Oct 5, 2026 915 PM/hw.ipynb",
        "Visitor One/hw.ipynb",
    ],
)
def test_an_id_of_another_kind_does_not_give_a_file_to_a_stranger(week, name):
    week.hand_in(name)
    week.grade(
        "--roster",
        week.roster("name,id,email\nStudent One,12,one@x.example\nPupil Two,13,bk@x.example\n"),
    )
    assert week.column()["Student One"] == "0"


def test_two_weeks_whose_notebooks_share_a_file_name(tmp_path):
    out = tmp_path / "out"
    for week, wrong in ((1, []), (2, [1, 2])):
        path = solution(tmp_path / f"mine{week}/hw.ipynb")
        path.write_text(
            path.read_text()
            .replace("Say why.", ["Say why.", "Explain leverage."][week - 1])
            .replace("1,250.5", f"1,25{week}.5")
            .replace("1250.5", f"125{week}.5")
        )
        run("assign", path, "--out", tmp_path / f"week{week}")
        work = answered(tmp_path / f"week{week}/hw.ipynb", wrong=wrong, words=f"Week {week}")
        save(work, tmp_path / f"in{week}/onestudent_41_9000{week}_hw.ipynb")
        run("grade", tmp_path / f"in{week}", "--out", out, "--keys", tmp_path / f"week{week}")
        give(out, {"Week 1": "2"})
    assert sorted(scores(out).values()) == [1, 5]


def test_two_sections_with_different_data_files(tmp_path):
    out = tmp_path / "out"
    for section, who in (("A", "Student One"), ("B", "Pupil Two")):
        path = solution(tmp_path / f"mine{section}/hw.ipynb")
        if section == "B":
            path.with_name("houses.csv").write_text("price,area\n500,5\n770,7\n840,11\n990,12\n")
        run("assign", path, "--out", tmp_path / section)
        save(answered(tmp_path / section / "hw.ipynb"), tmp_path / f"in{section}/{who}.ipynb")
        run("grade", tmp_path / f"in{section}", "--out", out, "--keys", tmp_path / section)
    assert list(scores(out, "student").values()) == [3, 3]


def test_a_second_sections_roster_keeps_the_first_sections_rows(week):
    week.hand_in("Student One.ipynb", "a")
    week.grade("--roster", week.roster("name,id\nStudent One,101\nOn Paper,102\n"), folder="a")
    give(week.out, added=[{"id": "102", "question": "Q20.4", "mark": "2"}])
    week.grade(folder="a")
    assert week.column()["On Paper"] == "2"
    week.hand_in("Pupil Two.ipynb", "b")
    week.grade("--roster", week.roster("name,id\nPupil Two,201\n"), folder="b")
    assert week.column().get("On Paper") == "2"


def test_canvas_files_that_came_together(week):
    week.hand_in("onestudent_41_90001_solved.ipynb")
    save(blank(week.home / "week/hw.ipynb"), week.home / "in/onestudent_41_90002_hw.ipynb")
    week.grade()
    assert week.column() == {"onestudent": "3"}


def test_an_earlier_file_that_comes_again_is_flagged(week):
    name = "Student One_41_assignsubmission_file/hw.ipynb"
    good = week.hand_in(name, "1")
    week.grade(folder="1")
    week.hand_in(name, "2", wrong=[1, 2])
    week.grade(folder="2")
    shutil.copytree(week.home / "1", week.home / "3")
    later = good.stat().st_mtime + 86400
    os.utime(week.home / "3" / name, (later, later))
    assert "has come again" in week.grade(folder="3")
    later = {"file": name, "belongs_to": "ignore", "token": ""}
    write_csv(week.out / "matches.csv", [later])
    week.grade(folder="3")
    assert week.column() == {"Student One": "3"}


def test_a_copied_row_whose_name_was_changed(week):
    week.hand_in("onestudent_41_90001_hw.ipynb", wrong=[1], words="A")
    week.hand_in("twopupil_42_90002_hw.ipynb", wrong=[1], words="B")
    week.grade(
        "--roster", week.roster('Student,ID,Section\n"One, Student",41,A\n"Two, Pupil",42,A\n')
    )
    give(week.out, added=[{"student": "Pupil Two", "id": "41", "question": "Q20.1", "mark": "1"}])
    week.grade()
    assert week.column("20.1", "id")["41"] == "0"


def test_a_zero_for_an_absentee_is_flagged_when_their_file_comes(week):
    week.hand_in("Student One.ipynb")
    week.grade("--roster", week.roster("Student One\nPupil Two\n"))
    give(week.out, added=[{"student": "Pupil Two", "question": "Q20.4", "mark": "0"}])
    week.grade()
    week.hand_in("Pupil Two.ipynb", words="A good answer")
    said = week.grade()
    assert "changed after" in said


def test_a_late_file_of_a_namesake_in_a_section_folder(week):
    week.hand_in("Section A/Student Same/hw.ipynb", "a", words="A")
    week.grade(folder="a")
    give(week.out, {"A": "2"})
    week.hand_in("Section B/Student Same/hw.ipynb", "b", wrong=[1, 2], words="B")
    week.grade(folder="b")
    assert sorted(r["score"] for r in read_csv(week.out / "grades.csv")) == ["1", "5"]


def test_a_match_by_file_name_does_not_take_a_later_students_file(week):
    week.hand_in("hw.ipynb", "a", words="A")
    week.grade("--roster", week.roster("Student One\nPupil Two\n"), folder="a")
    write_csv(week.out / "matches.csv", [{"file": "hw.ipynb", "belongs_to": "Student One"}])
    week.grade(folder="a")
    week.hand_in("hw.ipynb", "b", wrong=[1, 2], words="B")
    week.grade(folder="b")
    assert week.column()["Student One"] == "3"


def test_a_student_who_changes_name_keeps_their_work(week):
    week.hand_in("Student One_41_assignsubmission_file/hw.ipynb", "a")
    week.grade("--roster", week.roster("name,id\nStudent One,5001\nPupil Two,5002\n"), folder="a")
    week.hand_in("Pupil Two_42_assignsubmission_file/hw.ipynb", "b")
    week.grade(
        "--roster", week.roster("name,id\nStudent Renamed,5001\nPupil Two,5002\n"), folder="b"
    )
    assert week.column(by="id")["5001"] == "3"


def test_the_mark_of_an_ignored_file_does_not_count(week):
    week.hand_in("Student One/hw.ipynb", words="Not hers")
    week.hand_in("Pupil Two/hw.ipynb")
    week.grade("--roster", week.roster("name,id\nStudent One,5001\nPupil Two,5002\n"))
    give(week.out, {"Not hers": "2"})
    write_csv(week.out / "matches.csv", [{"file": "Student One/hw.ipynb", "belongs_to": "ignore"}])
    week.grade()
    assert week.column()["Student One"] == "0"


@pytest.mark.parametrize(
    ("people", "files"),
    [
        (["sone", "ptwo"], ["mine", "backup"]),
        (["学生甲", "学生乙"], ["改", "草稿"]),
        (["Student One", "Pupil Two"], "abcd"),
    ],
)
def test_several_files_in_one_students_folder(week, people, files):
    for number, person in enumerate(people):
        for file in files:
            week.hand_in(f"{person}/{file}.ipynb", wrong=[1] * number, words=person)
    week.grade()
    assert week.column() == dict(zip(people, ["3", "2"]))


def test_blackboard_usernames_with_underscores_and_no_receipt(week):
    week.hand_in("HW3_j_same_attempt_2026-10-05-21-15-03_x.ipynb", "a")
    week.grade(folder="a")
    week.hand_in("HW3_a_same_attempt_2026-10-06-21-15-03_x.ipynb", "b", wrong=[1])
    week.grade(folder="b")
    assert sorted(r["score"] for r in read_csv(week.out / "grades.csv")) == ["2", "3"]


def test_a_decision_on_one_file_does_not_apply_to_a_classmates(week):
    week.hand_in("stat_410_2026_studentone.ipynb", wrong=[1], words="A")
    week.hand_in("stat_410_2026_pupiltwo.ipynb", words="B")
    week.grade("--roster", week.roster("Student One\nPupil Two\n"))
    write_csv(
        week.out / "matches.csv",
        [{"file": "stat_410_2026_studentone.ipynb", "belongs_to": "Student One"}],
    )
    week.grade()
    assert week.column()["Student One"] == "2"


def test_a_late_joiner_needs_no_flags_and_an_old_export_is_noticed(tmp_path):
    source = solution(tmp_path / "houses.ipynb")
    rows = [
        {"Student": f"{name}, Student", "ID": number, "Section": "A"}
        for name, number in [("One", 11), ("Two", 12)]
    ]
    exports = [write_csv(tmp_path / f"export{n}.csv", rows[:n]) for n in (1, 2)]
    out = tmp_path / "out"
    for export, row, flags in zip(exports, rows, [["--keys", tmp_path / "week"], []]):
        run("assign", source, "--out", tmp_path / "week", "--roster", export)
        emailed = save(
            answered(tmp_path / "week" / row["Student"] / "houses.ipynb"),
            tmp_path / "mail/houses (1).ipynb",
        )
        said = run("grade", emailed, "--out", out, "--roster", export, *flags)
    assert scores(out) == {("11", "houses"): 3, ("12", "houses"): 3} and "changed" not in said
    assert "lacks houses for Two, Student (12)" in run(
        "grade", emailed, "--out", out, "--roster", exports[0]
    )


def test_wrong_keys_and_an_own_mark_below_everyones_are_reported(week):
    week.hand_in("one.ipynb", wrong=[1])
    run("assign", solution(week.home / "other.ipynb", 21), "--out", week.home / "other")
    assert "--keys is for other" in run(
        "grade", week.home / "in", "--out", week.out, "--keys", week.home / "other"
    )
    week.grade()
    give(
        week.out,
        added=[
            {"student": who, "question": "Q20.1", "mark": mark}
            for who, mark in [("one", "0.5"), ("*", "1")]
        ],
    )
    assert "own mark of 0.5 counts" in week.grade()
