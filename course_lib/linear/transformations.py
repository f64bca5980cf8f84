"""Take predictions for log(y), sqrt(y) or a power of y back to the scale of y (chapter 7)."""

import ast
import math
from dataclasses import dataclass

import numpy as np

from ..core.arguments import Data, PerRow
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable
from .ols import LinearFit, require_linear_fit
from .prediction import new_weights

LOG_BASES = {"log": math.e, "log2": 2.0, "log10": 10.0}


@dataclass(frozen=True)
class Scale:
    """The scale that a response was modelled on: a power of y or, for power 0, its logarithm."""

    power: float
    base: float = math.e
    shift: float = 0  # what was added to y first
    sign: int = 1  # of y, or 0 if it can have either

    def undo(self, z: Vector) -> Vector:
        """From this scale back to y. A z that no y gives stands for the end of the scale."""
        if self.power == 0:
            return self.base**z - self.shift
        if self.sign == 0:
            return np.sign(z) * np.abs(z) ** (1 / self.power)
        with np.errstate(divide="ignore"):
            return self.sign * np.maximum(self.size(z), 0) ** (1 / self.power)

    def size(self, z: Vector) -> Vector:
        """|y| to the power. It is negative for a z that no y gives."""
        if self.power == 0 or self.sign == 0:
            return np.abs(z)
        return -z if self.sign < 0 and self.power % 2 == 1 else z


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


def _power_scale(design: Design, power: float) -> Scale:
    """Which root undoes a power depends on the sign of y."""
    name = design.formula.response.columns[0]
    y = design.column(name)
    if y.min() >= 0:
        return Scale(power)
    if power > 0 and power % 2 == 1:
        return Scale(power, sign=0)
    if y.max() <= 0:
        return Scale(power, sign=-1)
    raise CourseError(
        f"{name} is positive in some rows and negative in others, so {design.response} does not "
        "keep its values in order and cannot be undone. Choose another transformation."
    )


def scale_of(design: Design) -> Scale:
    """Recognise the response's transformation, or refuse."""
    response = design.formula.response
    if inner_column(response) and response.function in LOG_BASES:
        return Scale(0, LOG_BASES[response.function])
    if inner_column(response) and response.function == "log1p":
        return Scale(0, shift=1)
    if inner_column(response) and response.function == "sqrt":
        return Scale(0.5)
    match response.tree:
        case ast.Name() | ast.BinOp(ast.Name(), ast.Pow(), ast.Constant(1)):
            return Scale(1, sign=0)
        case ast.BinOp(ast.Constant(1), ast.Div(), ast.Name()):
            return _power_scale(design, -1)
        case ast.BinOp(ast.Name(), ast.Pow(), exponent) if _exponent(exponent):
            return _power_scale(design, _exponent(exponent))
    raise CourseError(
        f"{response.label} cannot be undone automatically. That works for log(y), log2(y), "
        "log10(y), log1p(y), sqrt(y), I(1/y) and I(y^k)."
    )


def back_transform(
    fit: LinearFit,
    new: Data,
    interval: str = "prediction",
    level: float = 0.95,
    weights: PerRow | None = None,
) -> Table:
    """Predictions on the original scale. `fit` is the median; after a log, `mean` is given too.

    The mean is the median times the average of exp(e), which is Duan's smearing estimate.

    Parameters
    ----------
    fit
        A model from `cl.ols` for log(y), log2(y), log10(y), log1p(y), sqrt(y), I(1/y) or I(y^k).
    new
        A table, or a dict such as {"x": 5}, with the predictors' values.
    interval
        "prediction" for one new case, or "confidence" for the median of such cases.
    level
        The confidence level, between 0 and 1.
    weights
        The new rows' weights, which a prediction interval from a weighted fit needs.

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
    fit = require_linear_fit(fit, "back_transform")
    scale = scale_of(fit.design)
    interval = interval or "prediction"
    scaled = fit.predict(new, interval, level, weights)
    z = scaled["fit"].to_numpy()
    ends = scale.undo(scaled[["lower", "upper"]].to_numpy())
    ends = np.sort(ends, axis=1)  # a negative power swaps them
    table = Table({"fit": scale.undo(z), "lower": ends[:, 0], "upper": ends[:, 1]}, scaled.index)
    if scale.power < 0:
        table.loc[scale.size(z) <= 0] = np.nan  # the line has passed through infinity

    smear = None
    if scale.power == 0:
        smear = np.array([np.mean(scale.base**fit.e)])
        if weights is not None:  # each new row's errors have a spread of their own
            w = new_weights(fit.design, fit.design.to_predict(new)[0], weights)
            smear = np.array([np.mean(scale.base ** (fit.e_weighted / np.sqrt(one))) for one in w])
        table["mean"] = scale.base**z * smear - scale.shift
    return table.explained_as(
        "back_transform", fit=fit, scale=scale, scaled=scaled, interval=interval, smear=smear
    )
