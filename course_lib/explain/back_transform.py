"""Predictions transformed back to the original scale of the response."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Vector
from ..core.errors import rows_named
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number
from ..core.tables import Table
from ..linear.ols import LinearFit
from ..linear.transformations import Transformation
from .asking import MAX_TOPICS
from .latex import operand, tex


def _inverse_tex(scale: Transformation, z: float) -> str:
    """The inverse transformation of z, in LaTeX."""
    if scale.power == 0:
        power = rf"\exp({tex(z)})" if scale.base == math.e else f"{scale.base:g}^{{{tex(z)}}}"
        return f"{power} - 1" if scale.shift else power
    if scale.power == 1:
        return f"{operand(z)}^{{1}}"
    size = max(float(scale.size(np.array(z))), 0)
    root = f"{operand(size)}^{{{tex(1 / scale.power)}}}"
    is_negative = scale.sign < 0 or (scale.sign == 0 and z < 0)
    return f"-({root})" if is_negative else root


@explains("back_transform")
def back_transform(
    table: Table,
    fit: LinearFit,
    scale: Transformation,
    scaled: Table,
    interval: str,
    smearing: Vector | None,
) -> Explanation:
    name = fit.design.formula.response.columns[0]

    def work() -> Iterator[Step]:
        for row, z, y in zip(table.index, scaled["fit"], table["fit"]):
            if math.isnan(y):
                yield Step(f"Row {row} has no prediction", answer=tex(y), topic=str(row))
                continue
            yield Step(
                f"Row {row}, back on the scale of {name}",
                symbol=r"\hat{y}",
                numbers=_inverse_tex(scale, z),
                answer=tex(y),
                topic=str(row),
            )

    def meaning() -> Iterator[str]:
        subject = "that median" if interval == "confidence" else "one new case"
        for row in table.dropna().head(MAX_TOPICS).itertuples():
            yield (
                f"For row {row.Index} the median {name} is {number(row.fit)}. The interval for "
                f"{subject} is {number(row.lower)} to {number(row.upper)}."
            )
        yield from cautions

    note = "fit is the median."
    if smearing is not None and len(smearing) and np.ptp(smearing) == 0 and not scale.shift:
        note += f" The mean is {number(smearing[0])} times that."
    before = explanation_of(scaled)
    cautions = list(map(str, before.body))
    impossible = scale.size(scaled["fit"].to_numpy()) < 0
    if impossible.any():
        cautions.append(
            f"In {rows_named(table.index[impossible])} the model predicts a {fit.design.response} "
            f"that no such {name} has. Do not use it there."
        )
    title = before.title.replace(fit.design.response, name, 1)
    return Explanation(title, [note, *cautions], work(), meaning())
