"""Run what a page needs and its notebook has not saved: explorers, and the exercises' given code."""

import ast
import base64
import contextlib
import io
import re
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

import nbformat
from IPython.core.formatters import DisplayFormatter

from course_lib.explore.engine.explorer import Explorer

LIBRARIES = {"cl", "np", "pd", "stats", "style"}  # calling their functions does not alter them
ABOUT_ANSWERS = re.compile(r"\banswer_\w+|cl\.progress\(")


def _names(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _names_changed(statement: ast.stmt) -> set[str]:
    """The names that a statement may set or alter.

    Drawing from `rng` alters it, and so may a method whose result is not kept, such as `append`.
    """
    found = _names(statement) & {"rng"}
    for node in ast.walk(statement):
        match node:
            case ast.Name(name, ast.Store()) | ast.FunctionDef(name) | ast.ClassDef(name):
                found.add(name)
            case ast.alias(name, other):
                found.add(other or name.partition(".")[0])
            case ast.Subscript(owner, _, ast.Store()) | ast.Attribute(owner, _, ast.Store()):
                found |= _names(owner)
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(name)))) if name not in LIBRARIES:
                found.add(name)
    return found


def needed(statements: list[ast.stmt]) -> list[ast.stmt]:
    """The last statement, and before it those that it depends on."""
    kept = [statements[-1]]
    wanted = _names(statements[-1])
    for statement in reversed(statements[:-1]):
        changed = _names_changed(statement)
        if not changed & wanted:
            continue
        kept.insert(0, statement)
        match statement:
            case ast.Assign([ast.Name(name)], value):
                wanted.discard(name)  # whatever it held before is lost here
                wanted |= _names(value)
            case _:
                wanted |= _names(statement)
    return kept


@contextlib.contextmanager
def _isolated() -> Iterator[io.StringIO]:
    """Work in an empty folder, and collect what is printed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        warnings.catch_warnings(action="ignore"),
    ):
        yield printed


def _run(statements: list[ast.stmt], names: dict[str, Any]) -> Any:
    """Run the statements. As in a cell, the last one gives the value, if it is an expression."""
    if statements and isinstance(statements[-1], ast.Expr):
        exec(ast.unparse(ast.Module(statements[:-1], [])), names)
        return eval(ast.unparse(statements[-1]), names)
    exec(ast.unparse(ast.Module(statements, [])), names)
    return None


def explorer_of(cells: list[str]) -> Explorer:
    """The explorer that the last of these code cells shows."""
    statements = [statement for cell in cells for statement in ast.parse(cell).body]
    with _isolated():
        return _run(needed(statements), {})


def _as_output(value: object) -> nbformat.NotebookNode:
    data, metadata = DisplayFormatter().format(value)
    if isinstance(data.get("image/png"), bytes):
        data["image/png"] = base64.b64encode(data["image/png"]).decode()
    return nbformat.v4.new_output("display_data", data, metadata=metadata)


def run_given(cells: list[nbformat.NotebookNode]) -> None:
    """Give an exercise's code cells their outputs: the tables and plots that it asks about."""
    names: dict[str, Any] = {}
    with _isolated() as printed:
        for cell in cells:
            if cell.cell_type != "code":
                continue
            cell.outputs = []
            if ABOUT_ANSWERS.search(cell.source):
                continue
            start = printed.tell()
            value = _run(ast.parse(cell.source).body, names)
            if "cl.assignment(" in cell.source:
                continue
            if text := printed.getvalue()[start:]:
                cell.outputs.append(nbformat.v4.new_output("stream", text=text))
            if value is not None:
                cell.outputs.append(_as_output(value))
