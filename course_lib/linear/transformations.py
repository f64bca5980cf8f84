"""Take predictions for log(y), sqrt(y) or a power of y back to the scale of y (chapter 7)."""

import ast
import math
from dataclasses import dataclass

import numpy as np

from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.expressions import Variable
from .ols import LinearFit, linear_fit

LOG_BASES = {"log": math.e, "log2": 2.0, "log10": 10.0}


@dataclass(frozen=True)
class Scale:
    """The scale that a response was modelled on: a power of y or, for power 0, its logarithm."""

    power: float
    base: float = math.e

    def undo(self, z: Vector) -> Vector:
        """From this scale back to y."""
        if self.power == 0:
            return self.base**z
        if self.power == 1:
            return z
        with np.errstate(divide="ignore"):  # a limit below 0 stands for the end of the scale
            return np.maximum(z, 0) ** (1 / self.power)


def inner_column(variable: Variable) -> str:
    """The column inside a function such as log(x), if that is all there is inside."""
    inner = variable.tree.args[0] if isinstance(variable.tree, ast.Call) else None
    return inner.id if isinstance(inner, ast.Name) else ""


def _exponent(node: ast.expr) -> float:
    """The k of y^k, or 0 if it is not a plain number."""
    try:
        return float(ast.literal_eval(node))
    except ValueError:
        return 0


def scale_of(response: Variable) -> Scale:
    """Recognise the response's transformation, or refuse."""
    if inner_column(response) and response.function in LOG_BASES:
        return Scale(0, LOG_BASES[response.function])
    if inner_column(response) and response.function == "sqrt":
        return Scale(0.5)
    match response.tree:
        case ast.Name():
            return Scale(1)
        case ast.BinOp(ast.Constant(1), ast.Div(), ast.Name()):
            return Scale(-1)
        case ast.BinOp(ast.Name(), ast.Pow(), exponent) if _exponent(exponent):
            return Scale(_exponent(exponent))
    raise CourseError(
        f"{response.label} cannot be undone automatically. That works for log(y), log2(y), "
        "log10(y), sqrt(y), I(1/y) and I(y^k)."
    )


def back_transform(
    fit: LinearFit, new: Data, interval: str = "prediction", level: float = 0.95
) -> Table:
    """Predictions on the original scale. `fit` is the median; after a log, `mean` is given too.

    The mean is the median times the average of exp(e), which is Duan's smearing estimate.

    Parameters
    ----------
    fit
        A model from `cl.ols` for log(y), log2(y), log10(y), sqrt(y), I(1/y) or I(y^k).
    new
        A table, or a dict such as {"x": 5}, with the predictors' values.
    interval
        "prediction" for one new case, or "confidence" for the median of such cases.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Table
        fit, lower, upper and perhaps mean, for each new row.

    Examples
    --------
    >>> fit = cl.ols("log(brain) ~ log(body)", cl.load("mammals"))
    >>> cl.back_transform(fit, {"body": 62}).round().iloc[0, :3].tolist()
    [188.0, 46.0, 770.0]
    """
    fit = linear_fit(fit, "back_transform")
    scale = scale_of(fit.design.formula.response)
    interval = interval or "prediction"
    scaled = fit.predict(new, interval, level)
    ends = scale.undo(scaled[["lower", "upper"]].to_numpy())
    ends = np.sort(ends, axis=1)  # a negative power swaps them
    table = Table({"fit": scale.undo(scaled["fit"]), "lower": ends[:, 0], "upper": ends[:, 1]})
    smear = None
    if scale.power == 0:
        smear = float(scale.undo(fit.e).mean())
        table["mean"] = table["fit"] * smear
    return table.explained(
        "back_transform", fit=fit, scale=scale, scaled=scaled, interval=interval, smear=smear
    )
