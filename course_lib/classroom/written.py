"""Written answers, which students type in text cells, and the checklists folded under them."""

import re
from typing import Any

import nbformat

PROMPT = "*Double-click here, click in the text, and type your answer over this. Then press Shift+Enter.*"
COVERS = "**A good answer covers**"  # in a solution, the checklist follows these words
_FOLD = "<details><summary>When you have written yours: what a good answer to {} covers</summary>"
_HEADING = re.compile(r"(?im)^[#*_ \t]*your answer to (\d+[a-z]?\.\d+[a-z]?)\b[*_:. \t]*")
_CELL_ID = re.compile(r"answer-(\d+[a-z]?)-(\d+[a-z]?)")
_NEXT_SECTION = re.compile(r"\s*## (\d+[a-z]?\.\d+ |Where you stand)")
_CHECKLIST = re.compile(r"(?s)<details><summary>When you have written yours.*?</details>")


def answer_cell(question: str) -> nbformat.NotebookNode:
    source = f"**Your answer to {question}**\n\n{PROMPT}"
    return nbformat.v4.new_markdown_cell(source, id=f"answer-{question.replace('.', '-')}")


def checklist_cell(question: str, checklist: str) -> nbformat.NotebookNode:
    source = f"{_FOLD.format(question)}\n\n{checklist}\n\n</details>"
    return nbformat.v4.new_markdown_cell(source, id=f"checklist-{question.replace('.', '-')}")


def is_checklist(cell: nbformat.NotebookNode) -> bool:
    return bool(_CHECKLIST.fullmatch(cell.source))


def written_answers(text_cells: list[dict[str, Any]]) -> dict[str, str]:
    """Each question's text: its own cell, and any text cells after that in the same section.

    A cell is known by its heading or, if the student typed over that, by its id.
    """
    parts: dict[str, list[str]] = {}
    question = None
    for cell in text_cells:
        text = cell["source"]
        heading = _HEADING.search(text)
        cell_id = _CELL_ID.fullmatch(str(cell.get("id")))
        if heading:
            question = heading[1].lower()
            text = text.replace(heading[0], "", 1)
        elif cell_id:
            question = f"{cell_id[1]}.{cell_id[2]}"
        elif _NEXT_SECTION.match(text):
            question = None
        if question is not None:
            own_words = _CHECKLIST.sub("", text).replace(PROMPT, "").strip()
            parts.setdefault(question, []).append(own_words)
    return {question: "\n\n".join(filter(None, texts)) for question, texts in parts.items()}
