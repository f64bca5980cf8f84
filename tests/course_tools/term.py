"""A constructed class, an instructor's own small notebook, and imitations of four platforms' files.

The layouts are those in docs/grading.md. Nobody here exists.
"""

import csv
import re
import zipfile
from dataclasses import dataclass

import nbformat
from click.testing import CliRunner

from course_tools.cli import main
from tests.course_tools.students import blank, read_csv, save, writing

code = nbformat.v4.new_code_cell
text = nbformat.v4.new_markdown_cell


def solution(path, chapter=20, slip=""):
    """Three automatic points and two written. A `slip` makes the second key wrong."""
    q = {n: f"{chapter}.{n}" for n in (1, 2, 3, 4)}
    a = {n: f"answer_{chapter}_{n}" for n in q}

    def block(*lines):
        return code("\n".join(["### BEGIN SOLUTION", *lines, "### END SOLUTION"]))

    cells = [
        text("# Houses"),
        code(f"import course_lib as cl\ncl.assignment({chapter})"),
        text(f"## {q[1]} The mean\n\nFind the mean price."),
        code('houses = cl.my_data("houses.csv", vary="price")'),
        block(f"{a[1]} = houses['price'].mean()", f'cl.expect("{q[1]}", {a[1]})'),
        code(f'cl.check("{q[1]}", {a[1]})'),
        text(f"## {q[2]} By hand\n\nSSE is 1,250.5 on 14 degrees of freedom. Find the MSE."),
        block(
            "sse = cl.my_number(1250.5, 1000, 9000)",
            f"{a[2]} = sse / 14{slip}",
            f'cl.expect("{q[2]}", {a[2]}, mistakes={{"That is s.": (sse / 14) ** 0.5}})',
        ),
        text(f"## {q[3]} A choice\n\n- **a.** Wrong.\n- **b.** Right.\n- **c.** Also wrong."),
        block(f'{a[3]} = cl.my_letters("{q[3]}", "abc")["b"]', f'cl.expect("{q[3]}", {a[3]})'),
        text(f"## {q[4]} In words\n\nSay why."),
        block(f'{a[4]} = "Because."', f'cl.expect("{q[4]}", {a[4]}, written=True, points=2)'),
        text(
            "<!-- BEGIN MARK SCHEME -->\n\n**A good answer covers**\n\n- Why.\n\n<!-- END MARK SCHEME -->"
        ),
        text("## Where you stand"),
        code("cl.progress()"),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"c{number}"
    save(nbformat.v4.new_notebook(cells=cells), path)
    path.with_name("houses.csv").write_text("price,area\n100,5\n170,7\n240,11\n390,12\n")
    return path


def answered(path, wrong=(), words=""):
    """Answer a handed-out notebook as a student would, from what it shows and nothing else."""
    notebook = blank(path)
    shown = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    sse = re.search(r"SSE is ([\d,.]+) on", shown)
    letter = re.search(r"\*\*(\w)\.\*\* Right", shown)
    answers = {
        "1": "houses['price'].mean()",
        "2": sse and f"{sse[1].replace(',', '')} / 14",
        "3": letter and repr(letter[1]),
    }
    for cell in notebook.cells:
        stub = re.search(r"(answer_\d+_(\d)) = \.\.\.", cell.source)
        if stub:
            value = answers[stub[2]]
            if int(stub[2]) in wrong:
                value = {"1": "0.5", "2": f"({value}) ** 0.5", "3": "'z'"}[stub[2]]
            cell.source = f"{stub[1]} = {value}"
    written = re.search(r"Your answer to (\S+)\*\*", shown)
    return writing(notebook, written[1], words) if words else notebook


def run(*arguments, fails=False):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert (result.exit_code != 0) == fails, result.output
    return result.output


def write_csv(path, rows, encoding="utf-8", **options):
    header = list(dict.fromkeys(title for row in rows for title in row))
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.DictWriter(file, header, **options)
        writer.writeheader()
        writer.writerows(rows)
    return path


def give(out, marks=None, added=(), **options):
    """Mark the rows whose answers are the keys of `marks`, and add rows."""
    rows = read_csv(out / "written.csv")
    for row in rows:
        if row["answer"] in (marks or {}):
            row |= {"mark": marks[row["answer"]], "comment": f"On: {row['answer']}"}
    write_csv(out / "written.csv", [*rows, *added], **options)


def scores(out, by="id"):
    return {(r[by], r["assignment"]): float(r["score"]) for r in read_csv(out / "grades.csv")}


@dataclass(frozen=True)
class Pupil:
    first: str
    last: str
    number: int

    @property
    def name(self):
        return f"{self.first} {self.last}"


SAME_NAME_1, SAME_NAME_2 = Pupil("Student", "Same", 41), Pupil("Student", "Same", 42)
ABSENT, RESUBMITTER, LATE = (
    Pupil("Student", "Away", 43),
    Pupil("Zoë", "Again", 44),
    Pupil("Łate", "Student", 45),
)
CLASS = [SAME_NAME_1, SAME_NAME_2, ABSENT, RESUBMITTER, LATE]


class Platform:
    options = {}

    def export(self, path, week):
        return write_csv(path, [self.row(pupil, week) for pupil in CLASS], **self.options)

    def download(self, path, week, work):
        """`work` holds a pupil, a notebook and a day of the month for each file."""
        with zipfile.ZipFile(path, "w") as archive:
            for pupil, notebook, day in work:
                for name, content in self.files(
                    pupil, week, day, nbformat.writes(notebook)
                ).items():
                    archive.writestr(name, content)
        return path

    def uploaded(self, out, week):
        rows = read_csv(out / "upload.csv")
        by_id = {row[self.key]: row[self.column(week)] for row in rows}
        return {pupil: by_id[self.row(pupil, week)[self.key]] for pupil in CLASS}

    def id(self, pupil, week):
        return re.sub("^#|^Participant ", "", self.row(pupil, week)[self.key])


class Canvas(Platform):
    key = "ID"

    def column(self, week):
        return f"Homework {week} ({700 + week})"

    def row(self, pupil, week):
        start = {"Student": f"{pupil.last}, {pupil.first}", "ID": str(pupil.number)}
        start |= {
            "SIS User ID": f"00{pupil.number}9",
            "SIS Login ID": f"u{pupil.number}",
            "Section": "A",
        }
        return (
            start
            | {self.column(n): "" for n in (1, 2)}
            | {"Midterm (9)": "EX", "Current Score": "50"}
        )

    def export(self, path, week):
        points = {
            "Student": "    Points Possible",
            self.column(1): "5",
            self.column(2): "5",
            "Midterm (9)": "30",
        }
        rows = [
            dict.fromkeys(self.row(SAME_NAME_1, week), "") | points,
            *(self.row(p, week) for p in CLASS),
        ]
        return write_csv(path, [*rows, {"Student": "Student, Test", "ID": "99", "Section": "A"}])

    def files(self, pupil, week, day, content):
        name = (pupil.last + pupil.first).lower()
        late = "LATE_" if day > 10 else ""
        return {f"{name}_{late}{pupil.number}_{week}{day:02}{pupil.number}9_hw.ipynb": content}


class Moodle(Platform):
    key = "Identifier"

    def column(self, week):
        return "Grade"

    def row(self, pupil, week):
        late = " - 2 days late" if pupil == LATE else ""
        return {
            "Identifier": f"Participant {week}{pupil.number}",  # new for each assignment
            "Full name": pupil.name,
            "Email address": f"u{pupil.number}@school.example",
            "Status": f"Submitted for grading{late}",
            "Grade": "",
            "Maximum Grade": "5.00",
            "Last modified (grade)": "-",
        }

    def files(self, pupil, week, day, content):
        return {f"{pupil.name}_{week}{pupil.number}_assignsubmission_file/hw.ipynb": content}


class Blackboard(Platform):
    key = "Username"
    options = {"encoding": "utf-16", "delimiter": "\t", "quoting": csv.QUOTE_ALL}

    def column(self, week):
        return f"HW {week} [Total Pts: 5 Score] |134423{week}"

    def row(self, pupil, week):
        start = {
            "Last Name": pupil.last,
            "First Name": pupil.first,
            "Username": f"u_{pupil.number}",
        }
        return (
            start
            | {"Total [Total Pts: up to 10 Score] |11": "0"}
            | {self.column(n): "Needs Grading" for n in (1, 2)}
        )

    def files(self, pupil, week, day, content):
        start = f"HW_{week}_u_{pupil.number}_attempt_2026-10-{day:02}-21-15-03"
        return {
            f"{start}_hw.ipynb": content,
            f"{start}.txt": f"Name: {pupil.name} (u_{pupil.number})\nAssignment: HW",
        }


class Brightspace(Platform):
    key = "OrgDefinedId"

    def column(self, week):
        return f"Week {week} Points Grade <Numeric MaxPoints:5>"

    def row(self, pupil, week):
        start = {
            "OrgDefinedId": f"#00{pupil.number}77",
            "Last Name": pupil.last,
            "First Name": pupil.first,
        }
        return start | {self.column(n): "" for n in (1, 2)} | {"End-of-Line Indicator": "#"}

    def files(self, pupil, week, day, content):
        folder = f"310{pupil.number}-778{week} - {pupil.name} - Oct {day}, 2026 915 PM"
        return {
            f"{folder}/hw.ipynb": content,
            "index.html" if pupil == SAME_NAME_1 else f"{folder}/.keep": "<html>",
        }


PLATFORMS = [Canvas(), Moodle(), Blackboard(), Brightspace()]


def notebook_for(handed, platform, pupil, week):
    folders = [
        f for f in handed.iterdir() if f.is_dir() and pupil.last in f.name and pupil.first in f.name
    ]
    if len(folders) > 1:
        folders = [f for f in folders if f.name.endswith(f"({platform.id(pupil, week)})")]
    (folder,) = folders
    (path,) = folder.glob("*.ipynb")
    return path


def zip_texts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}
