"""Read and write written.csv, where a person marks written answers and overrides other marks."""

from pathlib import Path

from course_lib.core.errors import CourseError

from .. import spreadsheets

FILE = "written.csv"
REQUIRED_COLUMNS = ("student", "question", "mark", "comment")
COLUMNS = (
    "student",
    "question",
    "out_of",
    "mark",
    "comment",
    "answer",
    "note",
    "id",
    "assignment",
    "file",
    "status",
)
EVERYONE = "*"  # in the student column
ANSWER_CHANGED = "The answer changed after it was marked."  # in the note column
MAX_MARK = 1e6  # for a row with no out_of. It refuses "inf"
Row = dict[str, str]


def read_written_csv(out: Path) -> list[Row]:
    """Its rows, each with every column. A mark that is no number, or out of range, is refused."""
    rows = []
    for cells in spreadsheets.read_sheet(out / FILE, REQUIRED_COLUMNS):
        row = blank_row() | cells
        where = f"In {FILE}, the mark of {describe(row)}"
        try:
            mark = mark_of(row) or 0
            out_of = _number(row["out_of"])
        except ValueError:
            raise CourseError(f"{where} is not a number. Correct it and grade again.") from None
        if out_of is None:
            out_of = MAX_MARK
        if not 0 <= mark <= out_of:
            limit = row["out_of"] or "its points"
            raise CourseError(f"{where} must be from 0 to {limit}. Correct it and grade again.")
        rows.append(row)
    return rows


def as_bytes(rows: list[Row]) -> bytes:
    """Columns that a person added are kept, after ours."""
    titles = [title for row in rows for title in row]
    header = list(dict.fromkeys([*COLUMNS, *titles]))
    table = [header]
    for row in rows:
        cells = row | {"mark": row["mark"].strip().replace(",", ".")}
        table.append([cells.get(title, "") for title in header])
    return spreadsheets.as_csv(table)


def blank_row() -> Row:
    return dict.fromkeys(COLUMNS, "")


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if text.strip() else None


def mark_of(row: Row) -> float | None:
    return _number(row["mark"])


def has_mark(row: Row) -> bool:
    return bool(row["mark"].strip())


def is_filled_in(row: Row) -> bool:
    """Whether a person wrote in it: a mark, a comment, or anything in a column that they added."""
    added = [text for title, text in row.items() if title not in COLUMNS]
    return any(text.strip() for text in [row["mark"], row["comment"], *added])


def question_of(row: Row) -> str:
    """The file has Q3.10, which a spreadsheet cannot turn into 3.1 or into a date."""
    return row["question"].strip().lower().removeprefix("q").replace(",", ".")


def describe(row: Row) -> str:
    """The student and the question, for a message."""
    if row["student"] and row["id"]:
        return f"{row['student']} ({row['id']}) for {row['question']}"
    return f"{row['student'] or row['id']} for {row['question']}"


def cell_holds(cell: str, text: str) -> bool:
    """Whether a cell holds this text. An encoding that lacks a letter saves it as "?"."""
    cell = " ".join(cell.split())
    text = " ".join(text.split())
    if len(cell) != len(text):
        return False
    return all(a == b or (a == "?" and not b.isascii()) for a, b in zip(cell, text))
