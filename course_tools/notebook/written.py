"""Written answers, which students type in text cells, and the checklists folded under them."""

import ast
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

from course_lib.checks.keys import BLANK_ANSWER_LINE, digest, variable_for

from .pictures import LINK

PROMPT = "*Double-click here, click in the text, and type your answer over this. Then press Shift+Enter.*"
COVERS = "**A good answer covers**"  # in a solution, the checklist follows these words
_CHECKLIST_START = (
    "<details><summary>When you have written yours: what a good answer to {} covers</summary>"
)
_HEADING = re.compile(r"(?im)^[#*_ \t]*your answer to (\d+[a-z]?\.\d+[a-z]?)\b[*_:. \t]*")
_CELL_ID = re.compile(r"answer-(\d+[a-z]?)-(\d+[a-z]?)")
_NEXT_SECTION = re.compile(r"\s*## (\d+[a-z]?\.\d+ |Where you stand)")
_LATEX_READ_AS_ESCAPE = re.compile(r"(?<!\\)\\[abfrtv0-7]|\$[^$]*(?<!\\)\\n[a-z]")
_GIVEN_IN_CODE = re.compile(
    rf"(?m)^(# Edition .*|# Give .*|# Your code here\..*|{BLANK_ANSWER_LINE})$"
)
_MAGIC = re.compile(r"(?m)^([ \t]*)[%!].*")  # such as %pip, which is not Python
_COMMENT = re.compile(r"(^|\s)#")
_SENTENCE = re.compile(r"\b\w+,? \w+,? \w+,? \w|[^\x00-\x7f]{4}")  # or four non-ASCII letters
_MAX_CODE_LENGTH = 100_000  # characters. A longer cell is pasted data, and slow to parse
_CHECKLIST = re.compile(r"(?s)<details><summary>When you have written yours.*?</details>")


def answer_cell(question: str) -> dict[str, str]:
    """Its source and id. nbformat is slow to import, so the cell itself is made elsewhere."""
    source = f"**Your answer to {question}**\n\n{PROMPT}"
    return {"source": source, "id": f"answer-{question.replace('.', '-')}"}


def checklist_cell(question: str, checklist: str) -> dict[str, str]:
    source = f"{_CHECKLIST_START.format(question)}\n\n{checklist}\n\n</details>"
    return {"source": source, "id": f"checklist-{question.replace('.', '-')}"}


def is_checklist(cell: Mapping[str, Any]) -> bool:
    return bool(_CHECKLIST.fullmatch(cell["source"]))


def _question_of(cell: Mapping[str, Any]) -> str | None:
    """An answer's cell is known by its heading or, if the student typed over that, by its id."""
    if heading := _HEADING.search(cell["source"]):
        return heading[1].lower()
    cell_id = _CELL_ID.fullmatch(str(cell.get("id")))
    return f"{cell_id[1]}.{cell_id[2]}" if cell_id else None


def is_text(cell: Mapping[str, Any]) -> bool:
    """Whether it is a text cell, or an answer's cell that the student changed to code by accident."""
    return cell["cell_type"] != "code" or _question_of(cell) is not None


def _string_content(value: ast.expr) -> str:
    """The text of a string literal or an f-string, or "" for any other expression."""
    parts = value.values if isinstance(value, ast.JoinedStr) else [value]
    constants = [part.value for part in parts if isinstance(part, ast.Constant)]
    return " ".join(constant for constant in constants if isinstance(constant, str))


def _is_prose(statement: ast.stmt) -> bool:
    """Text that stands alone or is printed, or a sentence that is kept in a variable."""
    match statement:
        case ast.Expr(ast.Name(name)):
            return not name.isascii()  # a sentence in Chinese, for example, is a valid Python name
        case ast.Expr(ast.Call(ast.Name("print"), values)):
            return any(map(_string_content, values))
        case ast.Expr(value):
            return bool(_string_content(value))
        case ast.Assign([ast.Name(name)], value) if not name.startswith("answer_"):
            return bool(_SENTENCE.search(_string_content(value)))
    return False


def words_in(cell: Mapping[str, Any]) -> str:
    """All of a text cell. Of a code cell, the lines with comments or prose, or all if it is not Python."""
    if is_text(cell):
        return cell["source"]
    code = _GIVEN_IN_CODE.sub("", cell["source"][:_MAX_CODE_LENGTH])
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(_MAGIC.sub(r"\1pass", code)).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return code
    in_prose: set[int] = set()
    for statement in filter(_is_prose, statements):
        in_prose.update(range(statement.lineno, (statement.end_lineno or 0) + 1))
    lines = enumerate(code.split("\n"), start=1)
    return "\n".join(line for number, line in lines if number in in_prose or _COMMENT.search(line))


def _starts_with_given_text(text: str, handed_out: Collection[str]) -> bool:
    """Whether a cell starts with a line of the assignment, such as the next part of a question."""
    first = _CHECKLIST.sub("", text).strip().partition("\n")[0]
    return any(map(str.isalpha, first)) and _line_digest(first) in handed_out


def _without_instructions(text: str) -> str:
    return _CHECKLIST.sub("", text).replace(PROMPT, "")


def written_answers(
    text_cells: list[dict[str, Any]], handed_out: Collection[str] = ()
) -> dict[str, str]:
    """Each question's text: its own cell, and the text cells after that, up to the next question."""
    parts: dict[str, list[str]] = {}
    question = None
    for cell in text_cells:
        text = cell["source"]
        if answered := _question_of(cell):
            question = answered
            text = _HEADING.sub("", text, count=1)
        elif _NEXT_SECTION.match(text) or _starts_with_given_text(text, handed_out):
            question = None
        if question is not None:
            parts.setdefault(question, []).append(_without_instructions(text).strip())
    return {question: "\n\n".join(filter(None, texts)) for question, texts in parts.items()}


def _line_digest(line: str) -> str:
    """Numbers and the letters of options are left out, since they differ by student."""
    line = LINK.sub("picture", line)
    return digest(re.sub(r"^- \*\*[a-z]\.\*\*|[\d\W]+", "", line))[:6]


def line_digests(cells: Iterable[Mapping[str, Any]]) -> list[str]:
    """A digest of each line of a notebook's text, to tell those lines from a student's own."""
    return sorted({_line_digest(line) for cell in cells for line in words_in(cell).splitlines()})


def own_words(texts: list[str], handed_out: Collection[str]) -> dict[str, str]:
    """The lines that a student added, under the number of their section, or under "" for none."""
    lines: dict[str, list[str]] = {}
    section = ""
    for text in texts:
        heading = _NEXT_SECTION.match(text)
        if heading:
            section = heading[1].strip() if heading[1][0].isdigit() else ""
        for line in _without_instructions(text).splitlines():
            if line.strip() and _line_digest(line) not in handed_out:
                lines.setdefault(section, []).append(line)
    return {section: "\n".join(own) for section, own in lines.items()}


def as_typed(cells: list[str], question: str, value: str) -> str:
    r"""A written answer in a Python string. The source code is used if the value is wrong.

    That happens when its cell did not run, or when Python took the \b of \beta for a backspace.
    """
    start = rf"(?ms)^{variable_for(question)}\s*=\s*r?"
    literal = re.compile(start + r"""("{3}|'{3}|["'])(.*?)(?<!\\)\1(?!["'])""")
    assignments = [match for cell in cells for match in literal.finditer(cell)]
    if not assignments:
        return value
    quote, typed = assignments[-1].groups()
    if not value:
        return typed.strip()
    with warnings.catch_warnings(), suppress(SyntaxError, ValueError):
        warnings.simplefilter("ignore")
        has_latex = _LATEX_READ_AS_ESCAPE.search(typed)
        if has_latex and ast.literal_eval(quote + typed + quote).strip() == value:
            return typed.strip()
    return value
