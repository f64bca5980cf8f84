"""Write stored/: constructed work, handed out, run and marked by commit 28d5854.

PYTHONPATH=<a checkout of 28d5854> python tests/promises/make_stored.py
"""

import csv
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbclient
import nbformat

STORED = Path(__file__).resolve().parent / "stored"
NAME = "03_extra_sums_of_squares.ipynb"
LABEL = "**Constructed for a test.** No real student wrote these answers."

RIGHT = {
    "answer_3_1": "answer_3_1 = 912.6 - 640.9",
    "answer_3_2": "answer_3_2 = ((912.6 - 455.2) / 2) / (455.2 / 21)",
    "answer_3_3": 'fit = cl.ols("progression ~ bmi + ltg + bp", patients)\n'
    'answer_3_3 = [cl.extra_ss(fit, "bp", given=given).ss for given in ([], ["bmi", "ltg"])]',
    "answer_3_5": 'lipids = cl.ols("progression ~ bmi + ldl + hdl", patients)\n'
    'answer_3_5 = cl.hypothesis(lipids, "ldl = -hdl").statistic',
    "answer_3_6": 'answer_3_6 = "b"',
}
# Each student makes one known mistake, and leaves 3.4 blank.
ANSWERS = {
    "Student One": RIGHT
    | {
        "answer_3_1": "answer_3_1 = 1580.3 - 640.9",
        "answer_3_7": 'answer_3_7 = """\nThe measurements overlap.\nOne, the thigh, will do.\n"""',
    },
    "Student Two": RIGHT
    | {
        "answer_3_6": 'answer_3_6 = "a"',
        "answer_3_7": 'answer_3_7 = """\n- Each t test holds the other two fixed.\n"""',
    },
}
MARKS = {
    "Student One": {"mark": "1.5", "comment": 'Constructed: say "given the others", as R² does.'},
    "Student Two": {"mark": "0", "comment": "Constructed: it gives no advice."},
}


def course(folder, line):
    subprocess.run([sys.executable, "-m", "course_lib.cli", *line.split()], cwd=folder, check=True)


def work(handed_out, student, folder):
    """Answer the questions, run every cell, and hand the notebook in."""
    notebook = nbformat.read(handed_out, 4)
    for cell in notebook.cells:
        for variable, source in ANSWERS[student].items():
            if cell.cell_type == "code" and f"{variable} =" in cell.source:
                cell.source = source
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(LABEL, id="constructed"))
    nbclient.execute(notebook, cwd=folder, record_timing=False)
    nbformat.write(notebook, folder / "submissions" / f"{student}.ipynb")


def mark(path):
    """Fill in written.csv."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row | MARKS[row["student"]] for row in csv.DictReader(file)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def main(folder):
    (folder / "submissions").mkdir()
    (folder / "roster.txt").write_text("Student Two\n", encoding="utf-8")
    course(folder, "assign 3 --out class")
    course(folder, "assign 3 --out personal --roster roster.txt")
    work(folder / "class" / NAME, "Student One", folder)
    work(folder / "personal/Student Two" / NAME, "Student Two", folder)
    course(folder, "grade submissions --out marks --keys personal")
    mark(folder / "marks/written.csv")
    course(folder, "grade submissions --out marks --keys personal")
    STORED.mkdir(exist_ok=True)
    shutil.copyfile(folder / "submissions/Student One.ipynb", STORED / "class.ipynb.txt")
    shutil.copyfile(folder / "submissions/Student Two.ipynb", STORED / "personal.ipynb.txt")
    for name in ("personal/keys-03.json", "marks/written.csv", "marks/grades.csv"):
        shutil.copyfile(folder / name, STORED / Path(name).name)


if __name__ == "__main__":
    from make_record import released_checkout

    released_checkout()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
