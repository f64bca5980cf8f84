"""Predictions from a linear fit, with confidence or prediction intervals (chapter 1)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError, rows_named
from ..core.explain import MOST_TOPICS, Step
from ..core.markup import operand, tex, tex_sum
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..design.columns import per_row, row_name
from .sentences import amount

if TYPE_CHECKING:
    from .ols import LinearFit


def _new_weights(fit: LinearFit, new: pd.DataFrame, weights: Any) -> Vector:
    if weights is None:
        if fit._weights is not None:
            raise CourseError(
                "In a weighted fit each observation has its own variance, so a prediction interval "
                "needs the new rows' weights: fit.predict(new, interval='prediction', weights=...)."
            )
        return np.ones(len(new))
    single = np.ndim(weights) == 0 and not isinstance(weights, str)
    values = per_row("weights", [weights] * len(new) if single else weights, new)
    if (values <= 0).any():
        raise CourseError(
            f"The weight of {row_name(new.index, (values <= 0).argmax())} must be above 0."
        )
    return values


def _notes(fit: LinearFit, new: pd.DataFrame, X: Matrix, distance: Vector) -> Iterator[str]:
    if (missing := np.isnan(X).any(axis=1)).any():
        yield f"No prediction where a value is missing: {rows_named(new.index[missing])}."
    if (far := distance > fit.solution.quadratic(fit.design.X).max() * (1 + 1e-9)).any():
        yield (
            f"Extrapolation in {rows_named(new.index[far])}: further from the centre of the data "
            "than any row that was fitted."
        )


def predict(fit: LinearFit, new: Any, interval: Any, level: Any, weights: Any) -> Column | Table:
    """See `LinearFit.predict`."""
    new, level = arguments.frame(new, "new"), arguments.proportion("level", level)
    X = fit.design.matrix_for(new)
    centre, distance = X @ fit._estimates, fit.solution.quadratic(X)
    title, notes = f"Predicted {fit.design.response}", list(_notes(fit, new, X, distance))
    if interval is None:
        return Column(centre, new.index, name="fit").described(
            title,
            notes,
            work=lambda: (point_work(fit._estimates, x, row) for row, x in zip(new.index, X)),
            meaning=lambda: [*_meaning(fit, Table({"fit": centre}, new.index), "", level), *notes],
        )
    interval = arguments.one_of("interval", interval, ("confidence", "prediction"))
    own = 1 / _new_weights(fit, new, weights) if interval == "prediction" else np.zeros(len(new))
    se = np.sqrt(fit.mse * (own + distance))
    t = t_multiplier(level, fit.df_resid)
    table = Table({"fit": centre, "lower": centre - t * se, "upper": centre + t * se}, new.index)

    def work() -> Iterator[Step]:
        for i, row in enumerate(new.index):
            yield point_work(fit._estimates, X[i], row)
            yield from _interval_work(fit, centre[i], own[i], distance[i], se[i], t, str(row))

    return table.described(
        f"{title}, with {percent(level)} {interval} intervals",
        notes,
        work,
        lambda: [*_meaning(fit, table, interval, level), *notes],
    )


def point_work(coef: Vector, x: Vector, row: object, symbol: str = r"\hat{y}") -> Step:
    """Put one row's values into the fitted equation."""
    parts = [(b, "" if value == 1 else rf" \times {operand(value)}") for b, value in zip(coef, x)]
    label = f"The fitted equation at row {row}"
    return Step(label, symbol, "x'b", tex_sum(parts), tex(float(x @ coef)), str(row))


def _interval_work(
    fit: LinearFit, centre: float, own: float, h: float, se: float, t: float, row: str
) -> Iterator[Step]:
    added = "" if not own else "1 + " if own == 1 else "1/w + "
    yield Step(
        "Its standard error" + (", with the new observation's own scatter" if own else ""),
        r"\text{se}",
        rf"\sqrt{{\text{{MSE}} \times ({added}x'(X'{'W' * (fit._weights is not None)}X)^{{-1}}x)}}",
        rf"\sqrt{{{tex(fit.mse)} \times ({f'{tex(own)} + ' if own else ''}{tex(h)})}}",
        tex(se),
        row,
    )
    numbers = rf"{tex(centre)} \pm {tex(t)} \times {tex(se)}"
    limits = rf"[{tex(centre - t * se)},\ {tex(centre + t * se)}]"
    yield Step("The interval", "", r"\hat{y} \pm t^* \times \text{se}", numbers, limits, row)


def _meaning(fit: LinearFit, table: Table, interval: str, level: float) -> Iterator[str]:
    name, unit = fit.design.response, fit.design.unit(fit.design.formula.response)
    for row, centre, *limits in table.dropna().head(MOST_TOPICS).itertuples():
        sentence = f"For row {row} the model predicts {name} = {amount(centre, unit)}."
        if interval:
            subject = "the mean of all such cases" if interval == "confidence" else "one new case"
            sentence += (
                f" With {percent(level)} confidence, {subject} lies between "
                f"{number(limits[0])} and {number(limits[1])}."
            )
        yield sentence
