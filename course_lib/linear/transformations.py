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
    transformed = fit.predict(new, interval, level, weights)
    z = transformed["fit"].to_numpy()

    median = scale.inverse(z)
    limits = scale.inverse(transformed[["lower", "upper"]].to_numpy())
    limits = np.sort(limits, axis=1)  # a negative power swaps them
    table = Table({"fit": median, "lower": limits[:, 0], "upper": limits[:, 1]}, transformed.index)
    if scale.power < 0:
        table.loc[scale.size(z) <= 0] = np.nan  # no finite y has this transformed value

    smearing = None
    if scale.power == 0:
        smearing = _smearing_factors(fit, scale.base, new, weights)
        table["mean"] = scale.base**z * smearing - scale.shift
    return table.explained_as(
        "back_transform",
        fit=fit,
        scale=scale,
        scaled=transformed,
        interval=interval,
        smearing=smearing,
    )


def _smearing_factors(fit: LinearFit, base: float, new: Data, weights: PerRow | None) -> Vector:
    """The average of exp(e). With weights, each new row has its own variance and its own factor."""
    if weights is None:
        return np.array([np.mean(base**fit.e)])
    table, _ = fit.design.to_predict(new)
    factors = []
    for w in new_weights(fit.design, table, weights):
        e = fit.e_weighted / np.sqrt(w)
        factors.append(np.mean(base**e))
    return np.array(factors)


@dataclass(frozen=True)
class Transformation:
    """The scale that a response was modelled on: a power of y or, for power 0, its logarithm."""

    power: float
    base: float = math.e
    shift: float = 0  # what was added to y first
    sign: int = 1  # of y, or 0 if it can have either

    def inverse(self, z: Vector) -> Vector:
        """The inverse transformation. A z outside the possible range is moved to its nearest end."""
        if self.power == 0:
            return self.base**z - self.shift
        if self.sign == 0:
            return np.sign(z) * np.abs(z) ** (1 / self.power)
        with np.errstate(divide="ignore"):
            return self.sign * np.maximum(self.size(z), 0) ** (1 / self.power)

    def size(self, z: Vector) -> Vector:
        """|y| to the power. It is negative if z is outside the possible range."""
        if self.power == 0 or self.sign == 0:
            return np.abs(z)
        is_odd_power = self.power % 2 == 1
        return -z if self.sign < 0 and is_odd_power else z


def inner_column(variable: Variable) -> str:
    """The column inside a function such as log(x), if that is all there is inside."""
    if not isinstance(variable.tree, ast.Call):
        return ""
    inner = variable.tree.args[0]
    return inner.id if isinstance(inner, ast.Name) else ""


def _exponent(node: ast.expr) -> float:
    """The k of y^k, or 0 if it is not a plain number."""
    try:
        return float(ast.literal_eval(node))
    except ValueError:
        return 0


def _power_scale(design: Design, power: float) -> Transformation:
    """Which root undoes a power depends on the sign of y."""
    name = design.formula.response.columns[0]
    y = design.column(name)
    if y.min() >= 0:
        return Transformation(power)
    if power > 0 and power % 2 == 1:
        return Transformation(power, sign=0)
    if y.max() <= 0:
        return Transformation(power, sign=-1)
    raise CourseError(
        f"{name} is positive in some rows and negative in others, so {design.response} does not "
        "keep its values in order and cannot be undone. Choose another transformation."
    )


def scale_of(design: Design) -> Transformation:
    """Recognise the response's transformation, or raise an error."""
    response = design.formula.response
    if inner_column(response) and response.function in LOG_BASES:
        return Transformation(0, LOG_BASES[response.function])
    if inner_column(response) and response.function == "log1p":
        return Transformation(0, shift=1)
    if inner_column(response) and response.function == "sqrt":
        return Transformation(0.5)
    match response.tree:
        case ast.Name() | ast.BinOp(ast.Name(), ast.Pow(), ast.Constant(1)):
            return Transformation(1, sign=0)
        case ast.BinOp(ast.Constant(1), ast.Div(), ast.Name()):
            return _power_scale(design, -1)
        case ast.BinOp(ast.Name(), ast.Pow(), exponent) if _exponent(exponent):
            return _power_scale(design, _exponent(exponent))
    raise CourseError(
        f"{response.label} cannot be undone automatically. That works for log(y), log2(y), "
        "log10(y), log1p(y), sqrt(y), I(1/y) and I(y^k)."
    )
