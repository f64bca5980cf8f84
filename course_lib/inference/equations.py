"""Read equations about the coefficients, such as "x1 + x2 = 1, x3 = 0", as C β = d."""

import ast
import re
from itertools import pairwise

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, unknown
from ..linear.least_squares import DependentColumns, least_squares


def restrictions(text: str, names: list[str]) -> tuple[Matrix, Vector]:
    """C and d, with a row for each equation."""
    equations = re.split("[,;]", _with_placeholders(text, names))
    try:
        rows = np.array([row for equation in equations for row in _rows(equation, len(names))])
    except (SyntaxError, OverflowError):
        raise CourseError(
            f'"{text}" is not a linear equation in the coefficients. Write it like '
            '"x1 = x2" or "x1 + 2*x2 = 1", and separate several with commas.'
        ) from None
    C = rows[:, :-1]
    d = -rows[:, -1]
    try:
        least_squares(C.T, np.zeros(len(names)))  # raises unless C has full row rank
    except DependentColumns:
        raise CourseError(
            f'In "{text}", one equation says nothing about the coefficients, or repeats or '
            "contradicts the others. Leave it out."
        ) from None
    return C, d


def _with_placeholders(text: str, names: list[str]) -> str:
    """Call the coefficients b0, b1, ..., since Python cannot read a name like g[b]:x."""
    longest_first = sorted(names, key=len, reverse=True)
    known = "|".join(map(re.escape, longest_first)) or "(?!)"  # (?!) matches nothing
    numeral = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    in_backticks = r"`([^`]*)`"
    whole_known_name = rf"({known})(?![\w.\[:])"
    other_name = r"([^\W\d][\w.\[\]:]*)"
    pattern = f"{in_backticks}|{whole_known_name}|({numeral})|{other_name}"

    def replace_name(found: re.Match[str]) -> str:
        quoted, coefficient, number, other = found.groups()
        if number:
            return number
        name = quoted or coefficient or other
        if name not in names:
            raise CourseError(unknown("coefficient", name, names))
        return f" b{names.index(name)} "

    return re.sub(pattern, replace_name, text).replace("−", "-")


def _rows(equation: str, k: int) -> list[Vector]:
    """One side minus the next, for each = sign."""
    trees = [ast.parse(side.strip(), mode="eval").body for side in re.split("==?", equation)]
    sides = [_multipliers(tree, k) for tree in trees]
    if len(sides) < 2 or not np.isfinite(sides).all():
        raise SyntaxError
    return [left - right for left, right in pairwise(sides)]


def _multipliers(node: ast.expr, k: int) -> Vector:
    """An expression as k multipliers of the coefficients, followed by a constant."""
    match node:
        case ast.Name(placeholder):
            return np.eye(1, k + 1, int(placeholder[1:]))[0]
        case ast.Constant(int() | float() as constant):
            return np.append(np.zeros(k), float(constant))
        case ast.UnaryOp(ast.UAdd(), operand):
            return _multipliers(operand, k)
        case ast.UnaryOp(ast.USub(), operand):
            return -_multipliers(operand, k)
        case ast.BinOp(left, operator, right):
            return _combine(_multipliers(left, k), operator, _multipliers(right, k))
    raise SyntaxError


def _combine(a: Vector, operator: ast.operator, b: Vector) -> Vector:
    """Add, subtract, or multiply or divide by a constant. Anything else is not linear."""
    a_is_constant = not a[:-1].any()
    b_is_constant = not b[:-1].any()
    match operator:
        case ast.Add():
            return a + b
        case ast.Sub():
            return a - b
        case ast.Mult() if a_is_constant:
            return a[-1] * b
        case ast.Mult() if b_is_constant:
            return a * b[-1]
        case ast.Div() if b_is_constant and b[-1]:
            return a / b[-1]
    raise SyntaxError
