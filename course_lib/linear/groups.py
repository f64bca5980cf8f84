"""One line for all groups, parallel lines, or a line each? (chapter 7)"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..core import arguments
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.results import Report, TestResult, verdict
from ..core.tables import Table
from ..design.columns import get_column
from ..design.design import build
from ..design.expressions import quote
from ..design.formula import parse
from .nested import compare
from .ols import LinearFit


@dataclass(frozen=True, repr=False)
class GroupModels(Report):
    """The `pooled`, constant-`shift` and `full` fits, and the `tests` between them."""

    pooled: LinearFit
    shift: LinearFit
    full: LinearFit
    by: str

    @property
    def _tests(self) -> dict[str, TestResult]:
        return {
            "shift against full": compare(self.shift, self.full),
            "pooled against shift": compare(self.pooled, self.shift),
            "pooled against full": compare(self.pooled, self.full),
        }

    @property
    def tests(self) -> Table:
        rows = {name: (t.ss, *t.df, t.statistic, t.p) for name, t in self._tests.items()}
        return Table.from_dict(rows, orient="index", columns=["ss", "df", "df_error", "f", "p"])

    def _parts(self) -> list[Any]:
        fits = {"pooled": self.pooled, "shift": self.shift, "full": self.full}
        rows = {name: (fit.df_resid, fit.sse, fit.sigma, fit.r2) for name, fit in fits.items()}
        table = Table.from_dict(rows, orient="index", columns=["df", "sse", "sigma", "r2"])
        return [f"{self.pooled.formula}, by {self.by}", table, self.tests, *self.full.design.notes]

    def _work(self) -> Iterator[Step]:
        for name, test in self._tests.items():
            first, *rest = (replace(step, topic=name) for step in test.steps)
            yield from (replace(first, label=f"The fall in SSE, {name}"), *rest)

    def _meaning(self) -> Iterator[str]:
        slopes, levels, _ = self._tests.values()
        yield verdict(slopes.p, f"the slopes differ with {self.by}")
        if slopes.p < 0.05:
            yield "Use the full model. The gap between the groups is then not one number."
        else:
            yield verdict(
                levels.p, f"the parallel lines lie at different heights for each {self.by}"
            )


def group_models(formula: str, data: Any, by: str) -> GroupModels:
    """Fit the pooled, constant-shift and full models for the groups of `by`, on the same rows.

    >>> models = cl.group_models("gas ~ temperature", cl.load("insulation"), by="insulation")
    >>> models.full.terms
    ['temperature', 'insulation', 'temperature:insulation']
    """
    data = arguments.frame(data)
    get_column(data, by)
    base = parse(formula, data.columns, [by])
    if not base.terms or not base.intercept or any(by in v.columns for v in base.predictors):
        raise CourseError(f'Give the pooled model, with an intercept and without {by}: "y ~ x".')
    inside = " + ".join(term.code for term in base.terms)
    design = build(f"{base.response.code} ~ ({inside}) * C({quote(by)})", data)
    terms, p = design.formula.terms, len(base.terms)
    pooled, shift = (LinearFit(design.with_terms(terms[:size])) for size in (p, p + 1))
    return GroupModels(pooled, shift, LinearFit(design), by)
