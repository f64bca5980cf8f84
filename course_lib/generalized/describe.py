"""How a generalized fit shows its work and says what it means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.explain import MOST_TOPICS, Step
from ..core.markup import operand, tex
from ..core.numbers import number, percent
from ..core.tables import Table
from ..design.design import Design
from ..linear.describe import equation_step
from ..linear.prediction import point_work
from ..linear.sentences import contrasts, direction, row_of, uncertainty

if TYPE_CHECKING:
    from .glm import GeneralizedFit


def effects(
    design: Design, table: Table, level: float, subject: str, ratio: bool, prefix: str = ""
) -> Iterator[str]:
    """A sentence for each coefficient. `subject` ends in its verb: 'the odds of y are'."""
    for contrast in contrasts(design):
        if isinstance(contrast, str):
            yield contrast
            continue
        b, lower, upper, p = row_of(table, replace(contrast, name=prefix + contrast.name))
        if not np.isfinite(b):
            yield f"{prefix}{contrast.name} has no finite estimate."
            continue
        change = direction(b) + contrast.closing
        if ratio:
            with np.errstate(over="ignore"):
                b, lower, upper = np.exp([b, lower, upper])
            change = (
                f"{number(b)} times as high{contrast.closing.replace(' than for', ' as for', 1)}"
            )
        doubt = uncertainty(lower, upper, p, level, of="ratio" if ratio else "difference")
        yield f"{contrast.opening}, {subject} {change}{doubt}."


def _quantity(fit: GeneralizedFit) -> str:
    return (
        f"probability of {fit.event}" if fit.family.high == 1 else f"mean of {fit.design.response}"
    )


def coefficient_meanings(fit: GeneralizedFit, table: Table, level: float) -> Iterator[str]:
    link = fit.link.name
    scale = "" if link in ("identity", "log") else f"{link} of the "
    subject = (
        f"the odds of {fit.event} are" if link == "logit" else f"the {scale}{_quantity(fit)} is"
    )
    if link == "log" and "offset" in fit.design.extras and fit.family.high != 1:
        subject = f"the rate of {fit.design.response} is"
    return effects(fit.design, table, level, subject, link in ("logit", "log"))


def work(fit: GeneralizedFit) -> Iterator[Step]:
    offset = r" - \text{offset}" * ("offset" in fit.design.extras)
    yield equation_step(fit, rf"\text{{{fit.link.name}}}(\hat{{\mu}}){offset}")
    first = [f"{operand(d, 4)}^2" for d in fit._deviance_residuals[:3]]
    if "counts" in fit.design.extras:
        first = [rf"{tex(n)} \times {square}" for n, square in zip(fit._counts, first)]
    numbers = " + ".join(first) + r" + \ldots" * (fit.design.n > 3)
    yield Step(
        "The squared deviance residuals, added up",
        "D",
        r"\sum d_i^2",
        numbers,
        tex(fit.deviance),
        "deviance",
    )
    if fit._estimated_dispersion and fit.df_resid:
        numbers = rf"\frac{{{tex(fit.pearson)}}}{{{fit.df_resid}}}"
        yield Step(
            "The dispersion",
            r"\phi",
            r"\frac{X^2}{n - p - 1}",
            numbers,
            tex(fit.dispersion),
            "dispersion",
        )


def predictions(fit: GeneralizedFit, result: Any, X: Matrix, eta: Vector, level: float) -> Any:
    table = Table(result)

    def steps() -> Iterator[Step]:
        for row, x, linear, mean in zip(table.index, X, eta, table["fit"]):
            yield point_work(
                fit._estimates,
                x,
                row,
                r"\eta" + r" - \text{offset}" * ("offset" in fit.design.extras),
            )
            formula, numbers = (
                fit.link.written.replace("ETA", value) for value in (r"\eta", tex(linear))
            )
            yield Step("Back through the link", r"\hat{\mu}", formula, numbers, tex(mean), str(row))

    def meaning() -> Iterator[str]:
        for row, mean, *ends in table.dropna().head(MOST_TOPICS).itertuples():
            limits = (
                f" ({percent(level)} interval {number(ends[0])} to {number(ends[1])})"
                if ends
                else ""
            )
            yield f"For row {row} the {_quantity(fit)} is {number(mean)}{limits}."

    return result.described(f"Predicted {_quantity(fit)}", (), steps, meaning)
