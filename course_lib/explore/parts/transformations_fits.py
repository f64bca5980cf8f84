"""The fits on each pair of scales that `explore.transformations` shows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Vector
from ...core.errors import CourseError
from ...core.numbers import number
from ...design.design import Design, build
from ...design.expressions import Variable, quote
from ...design.formula import parse
from ...explain.asking import interpret
from ...linear.ols import LinearFit
from ...linear.transformations import back_transform
from ...plots import style
from ...plots.data import one_predictor, x_label, y_label
from ..engine.panel import Panel
from ..shared.axis_limits import Limits, padded_limits

SCALES = {"as it is": "{}", "log": "log({})", "square root": "sqrt({})", "reciprocal": "I(1/{})"}
MAX_BAND_RANGES = 4  # the axis may go this many ranges of the data beyond them, to hold a band


@dataclass(frozen=True)
class ScaledFit:
    """A line on one pair of scales, and its predictions on the original scale."""

    fit: LinearFit
    x: Vector
    fitted: Vector  # in standard deviations from their mean, so that all scales can share an axis
    residuals: Vector  # as multiples of s, for the same reason
    x_title: str
    y_title: str
    meaning: str
    curve: Vector
    lower: Vector
    upper: Vector


def scales_for(variable: Variable) -> tuple[dict[str, str], str]:
    """The scales to offer for one side of the formula, and the one that it is written on."""
    if len(set(variable.columns)) != 1 or variable.has_lag:
        raise CourseError(
            f"Each side must be one column, or a function of one such as log(x), and "
            f"{variable.label} is not. Store it in the table as a new column, and use that."
        )
    column = variable.columns[0]
    for scale in SCALES.values():
        if parse(f"{scale.format(quote(column))} ~ 1", [column]).response == variable:
            return SCALES, scale
    own = variable.code.replace("{", "{{").replace("}", "}}")
    return SCALES | {f"as written: {variable.label}": own}, own


def scaled_fit(design: Design, left: str, right: str, grid: pd.DataFrame) -> ScaledFit:
    """Refit with these scales. A scale is a pattern such as "log({})"."""
    response = left.format(quote(design.formula.response.columns[0]))
    predictor = right.format(quote(design.formula.predictors[0].columns[0]))
    formula = f"{response} ~ {predictor}"
    if not design.formula.intercept:
        formula += " - 1"
    fit = LinearFit(build(formula, design.source, time=design.time))
    back = back_transform(fit, grid)
    return ScaledFit(
        fit=fit,
        x=one_predictor(fit.design),
        fitted=(fit.y_hat - fit.y_hat.mean()) / (fit.y_hat.std() or 1),
        residuals=fit.e / fit.sigma if fit.sse else fit.e,
        x_title=x_label(fit.design),
        y_title=y_label(fit.design),
        meaning=interpret(fit).splitlines()[0],
        curve=back["fit"].to_numpy(),
        lower=back["lower"].to_numpy(),
        upper=back["upper"].to_numpy(),
    )


def limits_for_bands(y: Vector, fits: list[ScaledFit]) -> Limits:
    """Limits that hold the data and every band, except those that are far wider than the data."""
    max_distance = MAX_BAND_RANGES * np.ptp(y)
    included = [y]
    for scaled in fits:
        band = np.r_[scaled.lower, scaled.upper]
        if y.min() - max_distance <= band.min() and band.max() <= y.max() + max_distance:
            included.append(band)
    return padded_limits(np.concatenate(included))


def draw_back_transformed(panel: Panel, x: Vector, scaled: ScaledFit, limits: Limits) -> None:
    """The curve and its band on the original scale."""
    low, high = limits
    lower = scaled.lower.clip(low, high)
    upper = scaled.upper.clip(low, high)
    panel.fill_between(x, lower, upper, color=style.SKY, alpha=0.25, lw=0)
    style.curve(panel, x, scaled.curve.clip(2 * low - high, 2 * high - low))
    panel.set_ylim(limits)


def band_warning(scaled: ScaledFit, limits: Limits) -> str:
    """Say so if part of the band cannot be drawn."""
    if np.isnan(scaled.curve).any():
        return "On the right, the curve passes through infinity, and predicts nothing beyond that."
    if scaled.lower.min() < limits[0] or scaled.upper.max() > limits[1]:
        return "On the right, the band goes so far from the data that it runs off the plot."
    return ""


def describe_row(scaled: ScaledFit, row: int) -> str:
    """One row's response beside its prediction interval, on the original scale."""
    design = scaled.fit.design
    name = design.formula.response.columns[0]
    back = back_transform(scaled.fit, design.source.iloc[[design.rows[row]]])
    middle, lower, upper = back.to_numpy()[0, :3]
    observed = f"Row {design.index[row]}: {name} is {number(design.column(name)[row])}."
    if np.isnan(middle):
        return f"{observed} This model has no prediction for it."
    return (
        f"{observed} The model predicts {number(middle, 3)}, with a 95% prediction interval "
        f"from {number(lower, 3)} to {number(upper, 3)}."
    )
