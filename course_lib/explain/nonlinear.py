"""Nonlinear least-squares fits."""

import math
from collections.abc import Iterator

from ..core.explanation import Explanation, Step, explanation_of
from ..core.numbers import number
from ..core.tables import Table
from ..linear.nonlinear import NonlinearFit
from .coefficients import coefficient_meanings
from .latex import SSE, frac, sqrt, tex
from .phrases import interval_and_p


@coefficient_meanings.register
def _parameters(fit: NonlinearFit, table: Table, level: float) -> Iterator[str]:
    for row in table.itertuples():
        limits = f"{number(row.lower)} to {number(row.upper)}"
        limits_and_p = interval_and_p(limits, getattr(row, "p", math.nan), level)
        yield f"{row.Index} is estimated as {number(row.estimate)}{limits_and_p}."


@explanation_of.register
def _fit(fit: NonlinearFit) -> Explanation:
    facts = f"n = {fit.n:,} · s = {number(fit.sigma)}"
    step = Step(
        "The residual standard deviation",
        symbol="s",
        formula=sqrt(frac(SSE, r"n - \text{parameters}")),
        numbers=sqrt(frac(fit.sse, f"{fit.n} - {len(fit.b)}")),
        answer=tex(fit.sigma),
        topic="sigma",
    )
    caveat = "The intervals treat the curve as linear in its parameters, so they are approximate."
    return Explanation(
        title=f"Nonlinear least squares: {fit.formula}",
        body=[fit.coefficients.described(), facts, *fit.design.notes],
        work=[step],
        meaning=[*coefficient_meanings(fit, fit.coefficients, 0.95), caveat],
    )
