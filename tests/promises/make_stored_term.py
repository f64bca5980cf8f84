"""Write stored-a7b3d6c/: a constructed term, handed out and graded by commit a7b3d6c.

PYTHONPATH=<a checkout of a7b3d6c> python tests/promises/make_stored_term.py

The class changes platform during the term, so that every field of gradebook.json gets a value.
"""

import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

HERE = Path(__file__).resolve().parent
TERM = HERE / "stored-a7b3d6c"
LABEL = "**Constructed for a test.** No real student wrote these answers."
# Git keeps no dates, and grading uses them. Every file of a download gets this one.
DATES = {
    "quiz": 1_790_000_000,
    "homework": 1_790_100_000,
    "homework-late": 1_790_200_000,
    "homework-again": 1_790_250_000,
    "exam": 1_790_300_000,
    "email": 1_790_400_000,
}
KEPT = [
    "*.csv",
    "*/keys-*.json",
    "downloads/**/*.*",
    "marks/*.csv",
    "marks/gradebook.json",
    "marks/keys/*",
    "marks/documents/**/*.*",
    "mine/*",
]

WORKSHEET = """Identifier,Full name,Email address,Status,Grade,Maximum Grade
Participant 11,Student One,u1@school.example,Submitted for grading - 2 days late,,1.00
Participant 12,Student Two,u2@school.example,No submission,,1.00
Participant 13,Zoë Three,u3@school.example,No submission,,1.00
"""
EXPORT = """Student,ID,SIS Login ID,Section,Homework (71),Midterm (72)
    Points Possible,,,,4,100
"One, Student",101,u1,A,,
"Two, Student",102,u2,A,,
"Three, Zoë",103,u3,B,,
"Four, Student",104,u4,B,,EX
"""
QUIZ = [
    "import course_lib as cl\ncl.assignment(20)",
    'houses = cl.my_data("houses.csv", vary="price")',
    (
        "### BEGIN SOLUTION\nanswer_20_1 = houses['price'].mean()\n"
        'cl.expect("20.1", answer_20_1)\n### END SOLUTION'
    ),
]
DRAFT = "Constructed: a draft."
LONG_ANSWER = (
    "Constructed: the three measurements overlap, so each t test asks what one adds to the other "
    "two. One of them, the thigh, will do."
)


def course(line):
    subprocess.run([sys.executable, "-m", "course_lib.cli", *line.split()], check=True)


def set_dates(downloads):
    for name, date in DATES.items():
        for path in (downloads / name).rglob("*"):
            os.utime(path, (date, date))


def grade(download, flags=""):
    set_dates(Path("downloads"))
    course(f"grade downloads/{download} --out marks --reuse --timeout 600 {flags}")


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def hand_in(folder, path, answers, words="", extra_code=""):
    """Answer the notebook that `folder` holds, and put it in a download."""
    (handed_out,) = Path(folder).glob("*.ipynb")
    notebook = nbformat.read(handed_out, 4)
    for cell in notebook.cells:
        for question, value in answers.items():
            variable = "answer_" + question.replace(".", "_")
            cell.source = cell.source.replace(f"{variable} = ...", f"{variable} = {value}")
        if words and cell.source.startswith("**Your answer to"):
            cell.source = re.sub(r"\*Double-click.*", words, cell.source)
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(LABEL, id="constructed"))
    if extra_code:
        notebook.cells.append(nbformat.v4.new_code_cell(extra_code, id="extra"))
    write(f"downloads/{path}", nbformat.writes(notebook))


def right_answers(folder):
    """To 3.1 and 3.6, from the numbers and options that a personal notebook shows."""
    (handed_out,) = Path(folder).glob("*.ipynb")
    text = "\n".join(cell.source for cell in nbformat.read(handed_out, 4).cells)
    sse = re.search(r"\| SSE \| (\S+) \| \S+ \| (\S+) \|", text)
    letter = re.search(r"\*\*(\w)\.\*\* The row for `tc` takes no account", text)
    return {"3.1": f"{sse[1]} - {sse[2]}", "3.6": repr(letter[1])}


def edit(name, change, added=()):
    """Edit one of the gradebook's sheets, as the instructor would."""
    path = Path("marks", name)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row | change(row) for row in csv.DictReader(file)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows([*rows, *added])


def start_from_first_release():
    Path("marks").mkdir()
    for name in ("grades.csv", "written.csv"):
        shutil.copyfile(HERE / "stored" / name, Path("marks", name))


def quiz():
    """An instructor's own notebook and data, with one key for the class, on Moodle."""
    cells = [nbformat.v4.new_code_cell(source, id=f"c{i}") for i, source in enumerate(QUIZ)]
    heading = "## 20.1 The mean\n\nThe prices are constructed."
    cells.insert(1, nbformat.v4.new_markdown_cell(heading, id="heading"))
    write("mine/quiz.ipynb", nbformat.writes(nbformat.v4.new_notebook(cells=cells)))
    write("mine/houses.csv", "price,area\n100,5\n170,7\n240,11\n390,12\n")
    write("worksheet.csv", WORKSHEET)
    course("assign mine/quiz.ipynb --out quiz")
    path = "quiz/Student One_11_assignsubmission_file/quiz.ipynb"
    hand_in("quiz", path, {"20.1": "houses['price'].mean()"})
    grade("quiz", "--keys quiz --roster worksheet.csv --renew-keys")


def homework():
    """Personal keys, on Canvas. One student resubmits, and one hands in a classmate's work late."""
    write("export.csv", EXPORT)
    course("assign --questions 3.1,3.6,3.7 --out homework --roster export.csv")
    one = "homework/One, Student"
    two = "homework/Two, Student"
    hand_in(one, "homework/onestudent_101_50001_hw.ipynb", right_answers(one), LONG_ANSWER)
    hand_in(two, "homework/twostudent_102_50002_hw.ipynb", {"3.1": "1"}, DRAFT)
    grade("homework", "--keys homework --roster export.csv")

    path = "homework-late/twostudent_102_50003_hw.ipynb"
    hand_in(two, path, right_answers(two) | {"3.6": "'z'"}, "Constructed: R² is high.", "1 / 0")
    path = "homework-late/fourstudent_LATE_104_50004_hw.ipynb"
    hand_in(one, path, right_answers(one), extra_code="# BEGIN SOLUTION")
    grade("homework-late")

    hand_in(two, "homework-again/twostudent_102_50002_hw.ipynb", {"3.1": "1"}, DRAFT)
    grade("homework-again")  # the same draft, with a later date


def exam():
    """Questions of two chapters. One file is the homework, and others come by email."""
    course("assign --questions 1.1,3.1 --exam --out exam")
    line = 'list(cl.ols("height ~ weight", men).coef)'
    right = {"1.1a": line, "3.1": "912.6 - 640.9"}
    path = "exam/onestudent_101_60001_exam.ipynb"
    hand_in("exam", path, right, "Constructed: they minimise different errors.")
    hand_in("exam", "exam/twostudent_102_60002_exam.ipynb", right | {"3.1": "1580.3 - 640.9"})
    write("downloads/exam/twostudent_102_60003_working.pdf", "Constructed: not a real PDF.\n")
    path = "exam/fourstudent_104_60004_hw.ipynb"
    hand_in("homework/Four, Student", path, right_answers("homework/Four, Student"))
    flags = "--keys exam --column Midterm --scale --count best --due 2026-10-05T23:59"
    grade("exam", flags)

    hand_in("exam", "email/Section B/Untitled.ipynb", {"3.1": "271.7"}, "Constructed: by email.")
    write("downloads/email/Exam_u2_attempt_2026-10-06-09-15-00_exam.ipynb", "Constructed: damaged.")
    grade("email")


def mark_by_hand():
    marks = {
        ("101", "homework"): {"mark": "2", "comment": 'Constructed: "overlap" is the point.'},
        ("102", "homework"): {"mark": "0.5", "comment": "Constructed: R² is not the reason."},
        ("101", "exam"): {"mark": "1.5"},
    }
    overrides = [
        {"id": "102", "assignment": "exam", "question": "Q3.1", "mark": "0.25"},
        {"student": "*", "assignment": "exam", "question": "Q1.1b", "mark": "1"},
    ]
    edit("written.csv", lambda row: marks.get((row["id"], row["assignment"]), {}), overrides)
    edit("matches.csv", lambda row: {"belongs_to": "103"} if "Untitled" in row["file"] else {})
    grade("exam")


def store():
    shutil.rmtree(TERM, ignore_errors=True)
    for path in {path for pattern in KEPT for path in Path().glob(pattern)}:
        target = TERM / path.as_posix().replace(".ipynb", ".ipynb.txt")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


if __name__ == "__main__":
    from make_record import released_checkout

    released_checkout("a7b3d6c")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        start_from_first_release()
        quiz()
        homework()
        exam()
        mark_by_hand()
        store()
        os.chdir(HERE)
