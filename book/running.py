"""Make a chapter's explorer, by running only the statements that it depends on."""

import ast
import contextlib
import io
import tempfile
import warnings
from typing import Any

from course_lib.explore.shell import Explorer

LIBRARIES = {"cl", "np", "pd", "stats", "style"}  # calling their functions does not alter them


def _names(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _changed(statement: ast.stmt) -> set[str]:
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
        changed = _changed(statement)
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


def explorer_of(cells: list[str]) -> Explorer:
    """The explorer that the last of these code cells shows."""
    statements = [statement for cell in cells for statement in ast.parse(cell).body]
    *before, last = needed(statements)
    names: dict[str, Any] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        exec(ast.unparse(ast.Module(before, [])), names)
        return eval(ast.unparse(last), names)
