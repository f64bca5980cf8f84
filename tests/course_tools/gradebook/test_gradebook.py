"""Each way in which a mark could go wrong or be lost. The students are constructed."""

import json
import os
import shutil

import nbformat
import pytest
from filelock import FileLock

from course_tools import storage
from tests.course_tools.students import blank, read_csv, save, solved
from tests.course_tools.term import code, give, run, scores, text, write_csv, zip_texts
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("no_kernels")
STORED = ROOT / "tests/promises/stored"


@pytest.mark.parametrize(
    "name",
    [
        "samestudent_{}_90000{}_hw.ipynb",
        "Participant_{}_assignsubmission_file/{}.ipynb",
        "anon_aB{}x_90000{}_hw.ipynb",
    ],
)
def test_a_blank_answer_never_inherits_a_namesakes_mark(week, name):
    week.hand_in(name.format(72, 2), words="Mine")
    week.grade()
    give(week.out, {"Mine": "2"})
    week.hand_in(name.format(71, 1))
    week.grade()
    assert sorted(
        (id[-3:].strip("Bx"), mark) for id, mark in week.column("20.4", "id").items()
    ) == [("71", "0"), ("72", "2")]
    assert len(list(week.out.glob("feedback/*"))) == 2


def test_marks_saved_at_the_last_moment_are_kept_and_backed_up(week, monkeypatch):
    week.hand_in("one.ipynb", words="First")
    week.grade()
    week.hand_in("two.ipynb", words="Second")
    real = storage.back_up
    saves = [{"First": "1.5"}]

    def back_up(path):
        real(path)
        if path.name == "written.csv" and saves:
            give(week.out, saves.pop())

    monkeypatch.setattr(storage, "back_up", back_up)
    week.grade()
    assert week.column("20.4") == {"one": "1.5", "two": ""}
    (week.out / "written.csv").unlink()
    assert "backup" in week.grade(fails=True)
    assert any(
        row["mark"] == "1.5" for path in week.out.glob("backup/written-*") for row in read_csv(path)
    )


def test_overrides_give_part_marks_void_a_question_and_reach_an_absentee(week):
    (week.home / "class.txt").write_text("One\nTwo\nThree\n")
    week.hand_in("One.ipynb", wrong=[1, 2])
    week.hand_in("Two.ipynb", wrong=[1, 2])
    week.grade("--roster", week.home / "class.txt")
    added = [
        {"student": "*", "question": "Q20.1", "mark": "1"},
        {"student": "Two", "question": "20.1", "mark": "0"},
        {"student": "one", "question": "Q20.2", "mark": "0.5", "comment": "Right method."},
        {"student": "Three", "question": "Q20.4", "mark": "2", "marker": "B"},
    ]
    give(week.out, added=added)
    for _ in range(2):
        assert "not used" not in week.grade()
        assert week.column("score") == {"One": "2.5", "Two": "1", "Three": "2"}
    assert "Right method." in (week.out / "feedback/One.html").read_text("utf-8")
    assert "B" in [row["marker"] for row in read_csv(week.out / "written.csv")]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"student": "Nobody"}, "matches no student"),
        ({"student": "same"}, "fill in its id"),
        ({"student": "other", "id": "11"}, "different students"),
        ({"id": "11", "question": "Q20.9"}, "no such question"),
        ({"id": "11", "mark": "7"}, "out of 1"),
    ],
)
def test_every_unused_mark_is_reported_and_kept(week, row, reason):
    for name in ("same_11_90001_a.ipynb", "same_12_90002_a.ipynb", "other_13_90003_a.ipynb"):
        week.hand_in(name)
    week.grade()
    give(week.out, added=[{"question": "Q20.1", "mark": "0.5"} | row])
    for _ in range(2):
        assert reason in week.grade()
        assert set(week.column("score", "id").values()) == {"3"}


def test_two_markers_sheets_pasted_together(week):
    week.hand_in("Łukasz One.ipynb", words="Pół")
    week.hand_in("Two.ipynb", words="Second")
    week.grade()
    sheet = week.out / "written.csv"
    rows = read_csv(sheet)

    def paste(*marks):
        copies = [
            write_csv(
                sheet, [row | {"mark": mark} for row, mark in zip(rows, own)], "cp1252"
            ).read_bytes()
            for own in marks
        ]
        sheet.write_bytes(b"".join(copies))

    paste(["1", ""], ["", "2"])
    week.grade()
    assert week.column("20.4") == {"Two": "1", "Łukasz One": "2"}
    assert "changed" not in str(week.column("notes"))
    paste(["1", ""], ["0", "2"])
    before = sheet.read_bytes()
    assert "two marks of Two for Q20.4: 1 and 0" in week.grade(fails=True)
    assert sheet.read_bytes() == before


def test_the_marker_sees_an_answer_wherever_it_is(week):
    def edited(name, edit):
        path = week.hand_in(name)
        notebook = blank(path)
        edit(notebook.cells, [cell.id for cell in notebook.cells].index("answer-20-4"))
        save(notebook, path)

    edited("above.ipynb", lambda cells, i: cells.insert(i, text("In a cell above.")))
    edited(
        "inside.ipynb",
        lambda cells, i: cells[i - 1].update(source=cells[i - 1].source + "\nUnder the question."),
    )
    edited("end.ipynb", lambda cells, i: cells.append(text("At the very end.")))
    edited(
        "string.ipynb", lambda cells, i: cells.append(code('answer_20_4 = """$\\beta \\neq 0$"""'))
    )
    week.hand_in("paper/hw.ipynb").with_name("answers.pdf").write_bytes(b"%PDF")
    week.hand_in("blank.ipynb")
    week.grade()
    rows = {row["student"]: row for row in read_csv(week.out / "written.csv")}
    assert [rows[name]["answer"] for name in ("above", "inside", "string")] == [
        "In a cell above.",
        "Under the question.",
        r"$\beta \neq 0$",
    ]
    assert (
        "At the very end." in rows["end"]["status"]
        and rows["blank"]["status"] == "No answer was found in the notebook."
    )
    assert (week.out / rows["paper"]["status"].partition("in: ")[2]).read_bytes() == b"%PDF"
    assert week.column("20.4")["paper"] == "" and week.column("20.4")["blank"] == "0"


@pytest.mark.parametrize("chapter", [1, 7])
def test_a_questions_next_part_is_not_taken_for_an_answer(tmp_path, chapter):
    (tmp_path / "class.txt").write_text("Student One")
    run("assign", chapter, "--out", tmp_path / "week", "--roster", tmp_path / "class.txt")
    run("grade", tmp_path / "week", "--out", tmp_path / "out", "--keys", tmp_path / "week")
    rows = read_csv(tmp_path / "out/written.csv")
    assert {(row["answer"], row["status"]) for row in rows} == {
        ("", "No answer was found in the notebook.")
    }


def test_a_text_cell_in_a_first_edition_notebook_is_an_answer(tmp_path):
    notebook = blank(STORED / "personal.ipynb.txt")
    (place,) = [i for i, cell in enumerate(notebook.cells) if cell.source.count("answer_3_7 =")]
    notebook.cells[place : place + 1] = [text("They overlap.")]
    run("grade", save(notebook, tmp_path / "Student Two.ipynb"), "--out", tmp_path / "out")
    assert [row["answer"] for row in read_csv(tmp_path / "out/written.csv")] == ["They overlap."]


def test_a_late_file_is_added_to_first_release_marks(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("grades.csv", "written.csv"):
        shutil.copy(STORED / name, out)
    late = shutil.copy(STORED / "class.ipynb.txt", tmp_path / "Student Three.ipynb")
    for _ in range(2):
        assert "not used" not in run("grade", late, "--out", out)
        assert scores(out, "student") == {
            ("Student One", "3"): 5.5,
            ("Student Two", "3"): 4,
            ("Student Three", "3"): 4,
        }
    marks = {row["student"]: (row["mark"], row["comment"]) for row in read_csv(out / "written.csv")}
    assert all(
        marks[row["student"]] == (row["mark"], row["comment"])
        for row in read_csv(STORED / "written.csv")
    )


def test_first_release_marks_of_namesakes_go_to_the_right_ones(week):
    files = ["same_11_90001_a.ipynb", "same_12_90002_a.ipynb"]
    week.out.mkdir()
    start = {
        "student": "same",
        "assignment": "hw",
        "score": 3,
        "max_score": 5,
        "20.1": 1,
        "20.4": 1,
    }
    write_csv(week.out / "grades.csv", [start | {"notes": "", "file": file} for file in files])
    sheet = {"question": "Q20.4", "out_of": 2, "comment": "", "answer": "Alike"}
    write_csv(
        week.out / "written.csv",
        [{"student": "same (file 2)", "mark": 2} | sheet, {"student": "same", "mark": 1} | sheet],
    )
    for file in files:
        week.hand_in(file, words="Alike")
    week.grade()
    assert week.column("20.4", "id") == {"11": "1", "12": "2"}


@pytest.mark.parametrize(("rule", "score"), [("latest", "1"), ("first", "2"), ("best", "3")])
def test_which_file_counts(week, rule, score):
    for day, wrong in [(3, [1, 2]), (1, [1]), (2, [])]:
        os.utime(week.hand_in(f"Student One/try {day}.ipynb", wrong=wrong), (day * 1e5 + 1e9,) * 2)
    week.grade("--count", rule)
    assert week.column("score") == {"Student One": score}


def test_reuse_runs_only_what_is_new_or_failed(week):
    log = week.home / "log.txt"

    def hand_in(name, ending=""):
        notebook = blank(week.hand_in(f"{name}.ipynb"))
        notebook.cells.append(
            code(f"with open({str(log)!r}, 'a') as f: f.write('{name} ')\n{ending}")
        )
        save(notebook, week.home / f"in/{name}.ipynb")

    hand_in("clean")
    hand_in("failed", "1 / 0")
    week.grade()
    hand_in("fresh")
    week.grade("--reuse")
    assert log.read_text().split() == ["clean", "failed", "failed", "fresh"]


def test_a_damaged_resubmission_does_not_erase_a_mark(week):
    path = week.hand_in("one_11_90001_a.ipynb")
    week.grade()
    path.rename(path.with_name("one_11_90009_a.ipynb")).write_text("{")
    assert "not valid JSON" in week.grade()
    assert week.column("score") == {"one": "3"}


def test_an_uncertain_match_is_never_guessed_and_its_mark_follows_the_decision(week):
    roster = write_csv(
        week.home / "class.csv", [{"name": "Student Same", "id": n} for n in ("701", "702")]
    )
    week.hand_in("Student Same.ipynb", words="Mine")
    week.hand_in("visitor.ipynb")
    said = week.grade("--roster", roster)
    assert "more than one student" in said and "nobody on the roster" in said
    assert [row["hw"] for row in read_csv(week.out / "upload.csv")] == ["", ""]
    give(week.out, {"Mine": "2"})
    for number, uploaded in [("701", ["5", ""]), ("702", ["", "5"])]:
        rows = read_csv(week.out / "matches.csv")
        write_csv(
            week.out / "matches.csv",
            [row | {"belongs_to": number if "Same" in row["file"] else "ignore"} for row in rows],
        )
        week.grade()
        assert [row["hw"] for row in read_csv(week.out / "upload.csv")] == uploaded
        assert len(read_csv(week.out / "grades.csv")) == 2


@pytest.mark.parametrize(
    "roster", ["name\nStudent Same\n", 'Student,ID,Section\n"Same, Student",13,A\n']
)
def test_a_name_is_not_enough_when_an_id_disagrees(week, roster):
    (week.home / "class.csv").write_text(roster)
    week.hand_in("samestudent_11_90001_a.ipynb")
    week.hand_in("samestudent_12_90002_a.ipynb")
    week.grade("--roster", week.home / "class.csv")
    assert len(read_csv(week.out / "matches.csv")) == 2
    assert [row["hw"] for row in read_csv(week.out / "upload.csv")] == [""]


@pytest.mark.parametrize("keys", [True, False], ids=["keys", "no keys"])
def test_a_solution_and_a_classmates_notebook_are_flagged(tmp_path, keys):
    (tmp_path / "class.txt").write_text("Student One\nStudent Two\nStudent Three\n")
    run("assign", 3, "--out", tmp_path / "week", "--roster", tmp_path / "class.txt")
    (own,) = tmp_path.glob("week/Student One/*")
    for name in ("Student One", "Student Two"):
        save(solved(blank(own)), tmp_path / "in" / f"{name}.ipynb")
    public = blank(ROOT / "solutions" / own.name)
    public.cells[1].source = public.cells[1].source.replace("(3)", "(3, student='Student Three')")
    save(public, tmp_path / "in/Student Three.ipynb")
    run("grade", tmp_path / "in", "--out", tmp_path / "out", *["--keys", tmp_path / "week"] * keys)
    one, three, two = read_csv(tmp_path / "out/grades.csv")
    assert "solution notebook" in three["notes"] and "Student One's notebook" in two["notes"]
    assert float(two["score"]) <= 2 < float(one["score"]) and "solution" not in one["notes"]
    assert "Student One" not in (tmp_path / "out/feedback/Student Two.html").read_text("utf-8")


def test_identical_work_is_flagged_and_common_failures_are_named(week):
    for name in ("one", "two"):
        path = week.hand_in(f"{name}.ipynb", words="A long answer. " * 9)
        notebook = blank(path)
        notebook.cells.append(code("import no_such_package"))
        save(notebook, path)
    said = week.grade()
    assert (
        "same as those of two" in said and "failed in 2 of 2" in said and "no_such_package" in said
    )


def test_an_answer_changed_after_its_check_shows_in_progress_and_in_a_note(week):
    path = week.hand_in("one.ipynb")
    notebook = blank(path)
    notebook.cells[-1:] = [
        code("answer_20_1 = 3"),
        code("assert cl.progress()['status']['20.1'] == 'wrong'"),
        code("assert cl.progress()['status']['20.2'] == 'right'"),
    ]
    save(notebook, path)
    week.grade()
    assert week.column("score") == {"one": "2"}
    assert week.column("notes") == {
        "one": "20.1 was right when it was checked, but a later cell changed it."
    }


def test_the_upload_scales_only_when_asked_and_keeps_other_marks(week):
    rows = [
        {
            "Student": "Points Possible",
            "ID": "",
            "Section": "",
            "Quiz (1)": "10",
            "Essay (2)": "100",
        }
    ]
    rows += [
        {"Student": "=One", "ID": "11", "Section": "A", "Quiz (1)": "7", "Essay (2)": ""},
        {"Student": "Two", "ID": "12", "Section": "A", "Quiz (1)": "", "Essay (2)": "EX"},
    ]
    roster = write_csv(week.home / "export.csv", rows)
    week.hand_in("one_11_90001_a.ipynb")
    week.hand_in("two_12_90002_a.ipynb")
    assert "new column" in week.grade("--roster", roster)
    assert list(read_csv(week.out / "upload.csv")[1].values()) == ["'=One", "11", "A", "7", "", "3"]
    assert "out of 100" in week.grade("--column", "Essay")
    week.grade("--scale")
    assert [row["Essay (2)"] for row in read_csv(week.out / "upload.csv")] == ["100", "60", "EX"]


def test_a_worksheet_in_another_language(week):
    header = "ID,Vollständiger Name,Status,Bewertung,Bestwertung,Zuletzt geändert (Bewertung)"
    (week.home / "liste.csv").write_text(
        f'{header}\nTeilnehmer/in55,Zoë One,Abgabe,,"5,00",-\n', "utf-8"
    )
    week.hand_in("Zoë One_55_assignsubmission_file_/a.ipynb")
    week.grade("--roster", week.home / "liste.csv")
    assert list(read_csv(week.out / "upload.csv")[0].values()) == [
        "Teilnehmer/in55",
        "Zoë One",
        "Abgabe",
        "3",
        "5,00",
        "-",
    ]
    assert list(zip_texts(week.out / "feedback-hw.zip")) == [
        "Zoë One_55_assignsubmission_file/feedback.html"
    ]


def test_a_second_run_and_a_damaged_gradebook_are_refused(week):
    week.hand_in("one.ipynb")
    week.grade()
    with FileLock(week.out / ".lock"):
        assert "Another course grade" in week.grade(fails=True)
    week.grade()
    (week.out / "gradebook.json").write_text("{")
    assert "damaged" in week.grade(fails=True)
    shutil.copy(week.out / "backup/gradebook.json", week.out)
    week.grade()
    assert week.column("score") == {"one": "3"}


def test_renewing_leaves_alone_a_question_whose_numbers_changed(week):
    week.hand_in("one.ipynb")
    week.grade()
    source = week.home / "mine/hw.ipynb"
    source.write_text(source.read_text().replace("14", "15"))
    assert "Not renewed: 20.2" in week.grade("--renew-keys")
    assert week.column("score") == {"one": "3"}
    assert "other questions" in run("assign", source, "--out", week.home / "week", fails=True)


def test_format_1_keys_can_be_renewed(tmp_path):
    keys = shutil.copy(STORED / "keys-03.json", tmp_path)
    cells = json.loads((ROOT / "solutions/first-edition.json").read_bytes())["3"]
    corrected = [code(cell.replace('answer_3_6 = "b"', 'answer_3_6 = "e"')) for cell in cells]
    save(nbformat.v4.new_notebook(cells=corrected), tmp_path / "mine/03_mine.ipynb")
    work = shutil.copy(STORED / "class.ipynb.txt", tmp_path / "one.ipynb")
    command = [
        "grade",
        work,
        "--out",
        tmp_path / "out",
        "--keys",
        keys,
        "--solutions",
        tmp_path / "mine",
    ]
    assert "disagree on 3.6" in run(*command)
    assert "3.6: 1 to 0" in run(*command, "--renew-keys")
    assert (
        next(tmp_path.glob("backup/keys-03-*")).read_bytes()
        == (STORED / "keys-03.json").read_bytes()
    )
