"""Take predictions for log(y), sqrt(y) or a power of y back to the scale of y (chapter 7)."""

import ast
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import operand, tex
from ..core.numbers import number
from ..core.tables import Table
from ..design.expressions import Variable
from .ols import LinearFit, linear_fit
from .sentences import LOG_BASES, inner_column


def _power(response: Variable) -> float | None:
    if response.function == "sqrt" and inner_column(response):
        return 0.5
    match response.tree:
        case ast.Name():
            return 1
        case ast.BinOp(ast.Constant(1), ast.Div(), ast.Name()):
            return -1
        case ast.BinOp(ast.Name(), ast.Pow(), exponent) if len(response.columns) == 1:
            try:
                return float(ast.literal_eval(exponent)) or None
            except ValueError:
                return None
    return None


def inverse(response: Variable) -> tuple[Callable[[Any], Any], Callable[[float], str]]:
    """The function that undoes the response's transformation, and a way to write it."""
    if response.function in LOG_BASES and inner_column(response):
        base = LOG_BASES[response.function]
        written = r"\exp({})" if response.function == "log" else f"{base:g}^{{{{{{}}}}}}"
        return lambda z: base**z, lambda z: written.format(tex(z))
    power = _power(response)
    if power is None:
        raise CourseError(
            f"{response.label} cannot be undone automatically. That works for log(y), log2(y), "
            "log10(y), sqrt(y), I(1/y) and I(y^k)."
        )

    def undo(z: Any) -> Any:
        with np.errstate(divide="ignore"):  # a limit below 0 stands for the end of the scale
            return z if power == 1 else np.maximum(z, 0) ** (1 / power)

    return undo, lambda z: f"{operand(z if power == 1 else max(z, 0))}^{{{tex(1 / power)}}}"


def back_transform(
    fit: LinearFit, new: Any, interval: str = "prediction", level: float = 0.95
) -> Table:
    """Predictions on the original scale. `fit` is the median; after a log, `mean` is given too.

    >>> fit = cl.ols("log(brain) ~ log(body)", cl.load("mammals"))
    >>> cl.back_transform(fit, {"body": 62}).round().iloc[0, :3].tolist()
    [188.0, 46.0, 770.0]
    """
    response = linear_fit(fit, "back_transform").design.formula.response
    undo, written = inverse(response)
    scaled = fit.predict(new, interval or "prediction", level)
    ends = np.sort(undo(scaled[["lower", "upper"]].to_numpy()), axis=1)
    table = Table({"fit": undo(scaled["fit"]), "lower": ends[:, 0], "upper": ends[:, 1]})
    name, notes = response.columns[0], ["fit is the median."]
    if response.function in LOG_BASES:
        smear = float(undo(fit._residuals).mean())  # Duan's smearing estimate
        table["mean"] = table["fit"] * smear
        notes = [f"fit is the median. The mean is {number(smear, 3)} times that."]

    def work() -> Iterator[Step]:
        for row, z, y in zip(table.index, scaled["fit"], table["fit"]):
            yield Step(
                f"Row {row}, back on the scale of {name}",
                r"\hat{y}",
                "",
                written(z),
                tex(y),
                str(row),
            )

    def meaning() -> Iterator[str]:
        subject = "that median" if interval == "confidence" else "one new case"
        for row, centre, lower, upper, *_ in table.dropna().head(8).itertuples():
            yield (
                f"For row {row} the median {name} is {number(centre)}. The interval for {subject} "
                f"is {number(lower)} to {number(upper)}."
            )

    title = scaled._title.replace(response.label, name, 1)
    return table.described(title, [*notes, *scaled._notes], work, meaning)
