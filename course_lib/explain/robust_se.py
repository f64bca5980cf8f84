"""Sandwich standard errors."""

from collections.abc import Iterator

from ..core.errors import count
from ..core.explanation import Explanation, Step, explains
from ..core.tables import Table
from ..linear.base import Fit
from .coefficients import coefficient_meanings, limits_note, wald_work
from .hypothesis_tests import SELECTION_CAUTION
from .latex import sqrt, tex


@explains("robust_se")
def robust_se(table: Table, fit: Fit, level: float, lags: int | None) -> Explanation:
    if lags is None:
        title = "With HC3 standard errors"
        formula = sqrt(r"\sum u_i^2 / (1 - h_i)^2")
        allows = "unequal variance, but not for related rows"
    else:
        title = f"With Newey-West standard errors, over {count(lags, 'lag')}"
        formula = sqrt(
            rf"\sum u_t^2 + 2 \sum_{{k \le {lags}}} (1 - k/{lags + 1}) \sum u_t\, u_{{t-k}}"
        )
        allows = f"unequal variance, and for related errors up to {count(lags, 'period')} apart"

    def work() -> Iterator[Step]:
        for name, se in table["se"].items():
            yield Step(
                f"From each row's pull u on {name}",
                symbol=r"\text{se}",
                formula=formula,
                answer=tex(se),
                topic=name,
            )
            yield from wald_work(table.loc[[name]], level, fit.df_wald)

    def meaning() -> Iterator[str]:
        yield from coefficient_meanings(fit, table, level)
        yield f"These intervals allow for {allows}."
        if fit.selected:
            yield SELECTION_CAUTION

    return Explanation(title, [limits_note(level, fit.df_wald)], work(), meaning())
