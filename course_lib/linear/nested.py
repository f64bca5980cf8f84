"""The general linear test: the one way in which two nested models are compared (chapter 3)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from ..core.distributions import f_p
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.results import TestResult, p_step
from ..core.tables import Table
from ..design.design import Design
from ..design.evaluate import Factor
from .base import Fit, any_fit
from .least_squares import outside_span
from .ols import LinearFit, reduction, testable


@dataclass(frozen=True)
class Drop:
    """How far SSE falls from a reduced model to a larger one, and the error to judge that by."""

    before: float
    after: float
    df: int
    sse: float
    df_error: int

    @property
    def ss(self) -> float:
        return reduction(self.before, self.after)

    @property
    def f(self) -> float:
        if not (self.df and self.df_error and self.sse):
            return math.nan
        return (self.ss / self.df) / (self.sse / self.df_error)

    @property
    def p(self) -> float:
        return float(f_p(self.f, self.df, self.df_error))

    def ss_step(self, label: str, symbol: str, formula: str, topic: str = "") -> Step:
        numbers = f"{tex(self.before, 8)} - {tex(self.after, 8)}"
        return Step(label, symbol, formula, numbers, tex(self.ss), topic)

    def f_steps(self, topic: str = "") -> Iterator[Step]:
        if math.isnan(self.f):
            return
        yield Step(
            "That gain per degree of freedom, against the error per degree of freedom",
            "F",
            r"\frac{\text{SS}/\text{df}}{\text{SSE}/\text{df}_{\text{error}}}",
            rf"\frac{{{tex(self.ss)}/{self.df}}}{{{tex(self.sse)}/{self.df_error}}}",
            tex(self.f),
            topic,
        )
        yield p_step(rf"P(F_{{{self.df},\,{self.df_error}}} \gt {tex(self.f)})", self.p, topic)

    def test(
        self,
        title: str,
        null: str,
        finding: str,
        models: Sequence[str] = ("reduced", "full"),
        notes: Sequence[str] = (),
    ) -> TestResult:
        """The F test, when the larger model is also the one that supplies the error."""
        formula = r"\text{SSE}(\text{reduced}) - \text{SSE}(\text{full})"
        steps = (self.ss_step("The fall in SSE", r"\text{SS}", formula), *self.f_steps())
        table = Table(
            {"df": [self.df_error + self.df, self.df_error, self.df]},
            index=[*models, "difference"],
        ).assign(sse=[self.before, self.after, self.ss])
        df = (self.df, self.df_error)
        return TestResult(
            title, null, finding, "F", self.f, df, self.p, steps, self.ss, table, tuple(notes)
        )


def drop_between(fit: LinearFit, smaller: list[int], larger: list[int], own: bool = False) -> Drop:
    """Compare two sets of a fit's columns, against the fit's error or the larger set's `own`."""
    before, after = (fit.solution.subset(columns).sse for columns in (smaller, larger))
    error = (after, fit.n - len(larger)) if own else (fit.sse, fit.df_resid)
    return Drop(before, after, len(larger) - len(smaller), *error)


def _response(design: Design) -> Any:
    y = design.values[design.formula.response]
    return np.array(y.levels)[y.codes] if isinstance(y, Factor) else y


def check_nested(reduced: Fit, full: Fit) -> None:
    """Refuse unless `reduced` is a special case of `full`, fitted to the very same observations."""
    a, b = reduced.design, full.design
    same_rows = a.index.equals(b.index)
    same_y = a.n == b.n and np.array_equal(_response(a), _response(b))
    if not same_y and a.response != b.response:
        raise CourseError(
            f"The models have different responses, {a.response} and {b.response}, "
            "so their errors are not on one scale and cannot be compared."
        )
    if not same_y and not same_rows:
        raise CourseError(
            f"The models were fitted to different rows ({a.n:,} and {b.n:,} of them). "
            f"{' '.join(dict.fromkeys(a.notes + b.notes))} Fit both to the same rows, for instance "
            "to data.dropna(subset=[...]) with every column that either model uses."
        )
    if not same_y:
        raise CourseError(f"{a.response} has different values in the two fits. Use the same data.")
    for name in sorted({*a.extras, *b.extras}):
        if not np.array_equal(a.extras.get(name, []), b.extras.get(name, [])):
            raise CourseError(f"The models have different {name}. Give both the same.")
    beyond = outside_span(b.X, a.X) if a.names else np.zeros(0, dtype=bool)
    if beyond.any() and not (b.names and outside_span(a.X, b.X).any()):
        raise CourseError("The smaller model comes first: cl.compare(reduced, full). Swap the two.")
    if beyond.any():
        raise CourseError(
            f"The models are not nested: the first has {listing(np.array(a.names)[beyond])}, which "
            "the second lacks. Test each against a model that holds both, or compare their AIC."
        )
    if len(a.names) == len(b.names):
        raise CourseError("These are one model written in two ways, so there is nothing to test.")


def added_terms(reduced: Fit, full: Fit) -> tuple[str, str]:
    """The null hypothesis and the finding, in words."""
    small, large = reduced.design.formula, full.design.formula
    if set(reduced.terms) <= set(full.terms) and small.intercept == large.intercept:
        added = listing(term for term in full.terms if term not in reduced.terms)
        if added:
            finding = f"adding {added} improves the model for {full.design.response}"
            return f"every coefficient of {added} is 0", finding
    return f"{small} is enough", f"{large} fits better than {small}"


@singledispatch
def compare_nested(full: Fit, reduced: Fit) -> TestResult:
    """The test itself. Each kind of model registers its own."""
    raise CourseError("compare has no test for this kind of model.")


@compare_nested.register
def _f_test(full: LinearFit, reduced: Fit) -> TestResult:
    assert isinstance(reduced, LinearFit)
    testable(full, "compare")
    drop = Drop(reduced.sse, full.sse, reduced.df_resid - full.df_resid, full.sse, full.df_resid)
    models = (reduced.formula, full.formula)
    return drop.test("General linear test", *added_terms(reduced, full), models)


def compare(reduced: Fit, full: Fit) -> TestResult:
    """Test whether a model fits better than a special case of itself.

    >>> cement = cl.load("cement")
    >>> test = cl.compare(cl.ols("y ~ x1 + x2", cement), cl.ols("y ~ .", cement))
    >>> round(test.statistic, 3), test.df
    (0.839, (2, 8))
    """
    if type(any_fit(reduced, "compare")) is not type(any_fit(full, "compare")):
        raise CourseError("The models are of different kinds. Fit both with the same function.")
    check_nested(reduced, full)
    return compare_nested(full, reduced)
