"""A term on each platform, and a term in any order with crashes. The class is constructed."""

import os
import random

import pytest

from course_tools import spreadsheets
from course_tools.grade import grading
from tests.course_tools import students
from tests.course_tools.students import read_csv
from tests.course_tools.term import (
    ABSENT,
    CLASS,
    LATE,
    PLATFORMS,
    RESUBMITTER,
    SAME_NAME_1,
    SAME_NAME_2,
    answered,
    give,
    notebook_for,
    run,
    scores,
    solution,
    write_csv,
    zip_texts,
)

each_platform = pytest.mark.parametrize("platform", PLATFORMS, ids=lambda p: type(p).__name__)


def settle_namesakes(out, platform):
    """Brightspace's downloads and exports share no ID, so a person must say which namesake is which."""
    rows = read_csv(out / "matches.csv")
    for row in rows:
        pupil = SAME_NAME_1 if row["file"].startswith(f"310{SAME_NAME_1.number}") else SAME_NAME_2
        row["belongs_to"] = platform.id(pupil, 1)
    write_csv(out / "matches.csv", rows)
    return len(rows)


@each_platform
def test_a_term(platform, tmp_path, no_kernels):
    out = tmp_path / "marks"
    export = platform.export(tmp_path / "export.csv", 1)
    source = solution(tmp_path / "mine/houses.ipynb", slip=" + 9")
    run("assign", source, "--out", tmp_path / "week1", "--roster", export, "--name", "week 1")

    def work(pupil, day, week=1, **how):
        return (
            pupil,
            answered(notebook_for(tmp_path / f"week{week}", platform, pupil, week), **how),
            day,
        )

    def now(week=1):
        found = scores(out)
        return [found[platform.id(pupil, week), f"week {week}"] for pupil in CLASS]

    handed_in = [
        work(SAME_NAME_1, 3, words="Twin"),
        work(SAME_NAME_2, 3, wrong=[1], words="Other"),
        work(RESUBMITTER, 3, wrong=[1, 2, 3]),
    ]
    first = platform.download(tmp_path / "first.zip", 1, handed_in)
    said = run(
        "grade",
        first,
        "--out",
        out,
        "--keys",
        tmp_path / "week1",
        "--roster",
        export,
        "--due",
        "2026-10-10 23:59",
    )
    if read_csv(out / "matches.csv"):
        assert "more than one student" in said and now() == [0, 0, 0, 0, 0]
        assert settle_namesakes(out, platform) == 2
        said = run("grade", first, "--out", out)
    assert now() == [2, 1, 0, 0, 0]  # the key of the second question is wrong
    assert "Nothing came from" in said

    give(
        out,
        {"Twin": "2", "Other": "0,5"},
        added=[{"id": platform.id(SAME_NAME_2, 1), "question": "Q20.1", "mark": "0.25"}],
    )
    later = platform.download(
        tmp_path / "later.zip", 1, [work(RESUBMITTER, 4, wrong=[2]), work(LATE, 12, words="Sorry")]
    )
    run("grade", later, "--out", out)
    assert now() == [4, 1.75, 0, 2, 2]
    rows = {row["id"]: row for row in read_csv(out / "grades.csv")}
    assert [id for id, row in rows.items() if row["late"]] == [platform.id(LATE, 1)]
    assert "latest counts" in rows[platform.id(RESUBMITTER, 1)]["notes"]

    solution(source)
    assert "disagree on 20.2" in run("grade", first, "--out", out) and now() == [4, 1.75, 0, 2, 2]
    said = run("grade", first, "--out", out, "--renew-keys")
    assert now() == [5, 2.75, 0, 2, 3]
    assert "3 marks changed" in said and said.count("20.2: 0 to 1") == 3
    run("grade", first, "--out", out, "--keys", tmp_path / "week1")  # these keys are the older ones
    expected = {
        SAME_NAME_1: "5",
        SAME_NAME_2: "2.75",
        ABSENT: platform.row(ABSENT, 1)[platform.column(1)],
        RESUBMITTER: "2",
        LATE: "3",
    }
    assert platform.uploaded(out, 1) == expected
    pages = zip_texts(out / "feedback-week 1.zip")
    (own,) = [name for name, page in pages.items() if "On: Twin" in page]
    assert len(pages) == 4 and str(SAME_NAME_1.number) in own and "Other" not in pages[own]
    assert "That is s." in (out / "report.html").read_text("utf-8")

    export = platform.export(tmp_path / "export.csv", 2)
    second = solution(tmp_path / "mine/more.ipynb", chapter=21)
    run("assign", second, "--out", tmp_path / "week2", "--roster", export, "--name", "week 2")
    handed_in = [
        work(SAME_NAME_1, 3, week=2, wrong=[1, 2]),
        work(SAME_NAME_2, 3, week=2),
        work(ABSENT, 3, week=2),
    ]
    run(
        "grade",
        platform.download(tmp_path / "second.zip", 2, handed_in),
        "--out",
        out,
        "--keys",
        tmp_path / "week2",
        "--roster",
        export,
    )
    assert now() == [5, 2.75, 0, 2, 3] and now(2) == [1, 3, 3, 0, 0]
    assert [platform.uploaded(out, 2)[pupil] for pupil in CLASS[:3]] == ["1", "3", "3"]
    totals = sorted((float(row["total"]), row["out_of"]) for row in read_csv(out / "term.csv"))
    assert totals == [(total, "10") for total in (2, 3, 3, 5.75, 6)]
    assert len(list(out.glob("feedback/*.html"))) == len(CLASS)


def test_a_week_through_the_real_command(tmp_path):
    platform = PLATFORMS[0]
    export = platform.export(tmp_path / "export.csv", 1)
    run(
        "assign",
        solution(tmp_path / "mine/hw1.ipynb"),
        "--out",
        tmp_path / "week1",
        "--roster",
        export,
    )
    work = [
        (p, answered(notebook_for(tmp_path / "week1", platform, p, 1), wrong), 3)
        for p, wrong in [(SAME_NAME_1, []), (SAME_NAME_2, [1])]
    ]
    download = platform.download(tmp_path / "in.zip", 1, work)
    students.course(
        "grade",
        download,
        "--out",
        tmp_path / "out",
        "--keys",
        tmp_path / "week1",
        "--roster",
        export,
    )
    assert list(platform.uploaded(tmp_path / "out", 1).values()) == ["3", "2", "", "", ""]
    kept = [row["Midterm (9)"] for row in read_csv(tmp_path / "out/upload.csv")]
    assert kept == ["30", *["EX"] * 5, ""]


class Crash(BaseException):
    pass


@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_steps_and_no_crash_loses_or_moves_a_mark(
    seed, tmp_path, no_kernels, monkeypatch
):
    """The model: a person's mark belongs to the student whose answer it was given to, for good."""
    draw = random.Random(seed)
    platform = PLATFORMS[seed % 3]
    out = tmp_path / "marks"
    exports = {week: platform.export(tmp_path / f"export{week}.csv", week) for week in (1, 2)}
    sources = {
        1: solution(tmp_path / "one.ipynb", slip=" + 9"),
        2: solution(tmp_path / "two.ipynb", 21),
    }
    for week in (1, 2):
        run("assign", sources[week], "--out", tmp_path / f"week{week}", "--roster", exports[week])

    def download(name, week, pupils, day):
        work = [
            (
                p,
                answered(
                    notebook_for(tmp_path / f"week{week}", platform, p, week),
                    words=f"{p.number} {name}",
                ),
                day,
            )
            for p in pupils
        ]
        return week, platform.download(tmp_path / f"{name}.zip", week, work)

    downloads = [
        download("first", 1, [SAME_NAME_1, SAME_NAME_2, RESUBMITTER], 3),
        download("again", 1, [RESUBMITTER], 4),
        download("late", 1, [LATE], 12),
        download("second", 2, [SAME_NAME_1, SAME_NAME_2, ABSENT], 3),
    ]
    given = {}  # by pupil's number, week and question

    def mark():
        rows = spreadsheets.read_sheet(out / "written.csv", ["mark"])
        written = [row for row in rows if row["question"].endswith(".4") and row["answer"]]
        if not written:
            return
        row = draw.choice(written)
        number = row["answer"][:2]
        if draw.random() < 0.4:  # an override, made by copying the row
            question = row["question"][:-1] + "1"
            rows = [r for r in rows if (r["id"], r["question"]) != (row["id"], question)]
            row = row | {"question": question, "answer": "", "out_of": ""}
            rows.append(row)
        row |= {"mark": f"{draw.randrange(1, 100) / 100}", "comment": f"for {number}"}
        given[int(number), row["question"][1:]] = row["mark"]
        draw.shuffle(rows)
        write_csv(
            out / "written.csv", rows, **draw.choice([{}, {"encoding": "cp1252", "delimiter": ";"}])
        )

    real_replace = os.replace
    real_jobs = grading.run_jobs

    def grade(week, path, trouble):
        writes = iter(range(draw.randrange(14), -99, -1))

        def replace(*arguments):
            if trouble == "crash" and next(writes) == 0:
                raise Crash
            real_replace(*arguments)

        def jobs(waiting, *rest):
            if trouble == "edit":
                mark()
            if trouble == "interrupt" and waiting:
                return real_jobs(dict(list(waiting.items())[1:]))[0], True
            return real_jobs(waiting)

        settings = grading.Settings(
            keys=[tmp_path / f"week{week}"],
            roster=exports[week] if trouble == "last" or draw.random() < 0.5 else None,
            renew_keys=trouble == "renew",
        )
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", replace)
            patch.setattr(grading, "run_jobs", jobs)
            try:
                grading.grade(path, out, settings)
            except Crash:
                return
        rows = {(row["id"], row["assignment"]): row for row in read_csv(out / "grades.csv")}
        found = {}
        for pupil in CLASS:
            for week, (label, chapter) in {1: ("one", 20), 2: ("two", 21)}.items():
                row = rows.get((platform.id(pupil, week), label), {})
                cells = {f"{chapter}.{n}": row.get(f"{chapter}.{n}", "") for n in (1, 4)}
                found |= {(pupil.number, name): cell for name, cell in cells.items() if "." in cell}
        assert found == given

    for _ in range(12):
        trouble = draw.choice(["", "crash", "crash", "edit", "interrupt", "renew"])
        if trouble == "renew":
            solution(sources[1])
        grade(*draw.choice(downloads), trouble)
        mark()
    for week, path in downloads:
        grade(week, path, "last")
    assert len(given) >= 3 and len(read_csv(out / "grades.csv")) == 2 * len(CLASS)
