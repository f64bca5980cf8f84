"""General linear hypotheses, such as "x1 = x2" or "x1 + x2 = 1, x3 = 0" (chapter 3)."""

import ast
import re
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, unknown
from ..core.explain import Step
from ..core.markup import tex, tex_sum
from ..core.results import TestResult
from .base import Fit, any_fit
from .least_squares import DependentColumns, least_squares, triangle
from .nested import Drop
from .ols import LinearFit, testable


def _linear(node: ast.expr, k: int) -> Vector:
    """An expression as k multipliers of the coefficients, followed by a constant."""
    if isinstance(node, ast.Name):
        return np.eye(1, k + 1, int(node.id[1:]))[0]
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        return np.append(np.zeros(k), float(node.value))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        return _linear(node.operand, k) * (-1 if isinstance(node.op, ast.USub) else 1)
    if isinstance(node, ast.BinOp):
        a, b = _linear(node.left, k), _linear(node.right, k)
        if isinstance(node.op, ast.Add | ast.Sub):
            return a + b if isinstance(node.op, ast.Add) else a - b
        if isinstance(node.op, ast.Mult) and not (a[:k].any() and b[:k].any()):
            return a * b[k] if a[:k].any() else a[k] * b
        if isinstance(node.op, ast.Div) and b[k] and not b[:k].any():
            return a / b[k]
    raise SyntaxError


def restrictions(text: str, names: list[str]) -> tuple[Matrix, Vector]:
    """Read equations about the coefficients as C β = d."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    numeral = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    pattern = rf"`([^`]*)`|({known})(?![\w.\[:])|({numeral})|([^\W\d][\w.\[\]:]*)"

    def swap(found: re.Match[str]) -> str:
        if found[3]:
            return found[3]
        name = found[1] or found[2] or found[4]
        if name not in names:
            raise CourseError(unknown("coefficient", name, names))
        return f" b{names.index(name)} "

    rows = []
    for equation in re.split("[,;]", re.sub(pattern, swap, text).replace("−", "-")):
        try:
            sides = [
                _linear(ast.parse(side.strip(), mode="eval").body, len(names))
                for side in re.split("==?", equation)
            ]
            if len(sides) < 2 or not np.isfinite(sides).all():
                raise SyntaxError
        except (SyntaxError, OverflowError):
            raise CourseError(
                f'"{text}" is not a linear equation in the coefficients. Write it like '
                '"x1 = x2" or "x1 + 2*x2 = 1", and separate several with commas.'
            ) from None
        rows += [left - right for left, right in zip(sides, sides[1:])]
    C, d = np.array(rows)[:, :-1], -np.array(rows)[:, -1]
    try:
        least_squares(C.T, np.zeros(len(names)))
    except DependentColumns:
        raise CourseError(
            f'In "{text}", one equation says nothing about the coefficients, or repeats or '
            "contradicts the others. Leave it out."
        ) from None
    return C, d


def distance_steps(C: Matrix, d: Vector, coef: Vector) -> list[Step]:
    """How far the estimates are from satisfying each equation."""
    steps = []
    for row, target in zip(C, d):
        parts = [(a, rf" \times ({tex(b, 8)})") for a, b in zip(row, coef) if a]
        numbers = tex_sum(parts + [(-target, "")] * bool(target))
        label = "How far the estimates miss the equation"
        steps.append(Step(label, "", "Cb - d", numbers, tex(row @ coef - target)))
    return steps


@singledispatch
def judge_restrictions(fit: Fit, C: Matrix, d: Vector, null: str) -> TestResult:
    """The test itself. Each kind of model registers its own."""
    raise CourseError("hypothesis has no test for this kind of model.")


@judge_restrictions.register
def _f_test(fit: LinearFit, C: Matrix, d: Vector, null: str) -> TestResult:
    """Imposing C β = d raises SSE by (Cb - d)' [C (X'X)⁻¹ C']⁻¹ (Cb - d)."""
    testable(fit, "hypothesis")
    white = fit.solution.whiten(C).T
    root = triangle(white, np.zeros(len(white)))[:-1, :-1]
    rise = float(np.sum(np.linalg.solve(root.T, C @ fit._estimates - d) ** 2))
    drop = Drop(fit.sse + rise, fit.sse, len(C), fit.sse, fit.df_resid)
    models = ("with the restriction", "without it")
    test = drop.test("Linear hypothesis", null, f"the coefficients do not satisfy {null}", models)
    return replace(test, steps=(*distance_steps(C, d, fit._estimates), *test.steps))


def hypothesis(fit: Fit, equations: Any) -> TestResult:
    """Test linear equations about the coefficients, written with the coefficients' names.

    >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
    >>> cl.hypothesis(fit, "x1 = 2 * x2").df
    (1, 10)
    """
    names = any_fit(fit, "hypothesis")._names
    text = ", ".join(arguments.names("equations", equations))
    return judge_restrictions(fit, *restrictions(text, names), text)
