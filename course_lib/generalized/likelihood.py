"""What all models fitted by maximum likelihood share: their tests, and their warnings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.distributions import chi2_p, f_p
from ..core.errors import CourseError, listing, warn
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import fixed, number, p_phrase
from ..core.results import TestResult, p_step, verdict
from ..core.tables import Table
from ..design.design import Design
from ..linear.anova import TITLES, adds_to, adjusted_for, anova_table, effect_coded
from ..linear.base import Fit
from ..linear.hypothesis import distance_steps, judge_restrictions
from ..linear.nested import added_terms, compare_nested
from .scoring import Climb
from .separation import culprits


class LikelihoodFit(Fit):
    """A fit with a `deviance`. It also says whether it `converged`, and if it is `separated`."""

    deviance: float
    converged: bool = True
    separated: list[str] | None = None  # the terms to blame
    _kind: str  # two fits can be compared only if this is the same
    _unbounded: Any = False  # for each parameter: has it no finite estimate?
    _estimated_dispersion = False

    def _refit(self, design: Design) -> "LikelihoodFit":
        raise NotImplementedError

    @property
    def dispersion(self) -> float:
        return 1.0

    @property
    def _df_wald(self) -> float:
        return self.df_resid if self._estimated_dispersion else math.inf

    @cached_property
    def _null(self) -> "LikelihoodFit":
        return self._refit(self.design.with_terms([])) if self.design.formula.terms else self

    @property
    def null_deviance(self) -> float:
        """The deviance with no predictors."""
        return self._null.deviance

    @property
    def pseudo_r2(self) -> float:
        """The share of the null deviance that the predictors remove."""
        return 1 - self.deviance / self.null_deviance if self.null_deviance else math.nan

    def _settle(
        self, search: Callable[[bool], Climb], conditions: Callable[[], Matrix], owners: list[str]
    ) -> Climb:
        """Search. If that ends oddly, ask the data whether a finite estimate exists at all."""
        state = search(False)
        if np.any(state.drifting) or not state.converged:
            self.separated = culprits(conditions(), owners)
            if self.separated is not None:
                self._unbounded = state.drifting
            elif state.converged:
                state = search(True)
        if state.solution is None:
            raise CourseError(
                "The fit could not take a first step. Try a simpler model or another link."
            )
        self.converged, self.deviance = state.converged and self.separated is None, state.deviance
        return state

    def _owners(self) -> list[str]:
        """For each column of X, the term it belongs to."""
        owner = {j: term.label for term, places in self.design.places.items() for j in places}
        return [owner.get(j, "") for j in range(len(self.design.names))]

    def _masked(self, covariance: Matrix) -> Matrix:
        scale = np.where(self._unbounded, np.nan, np.ones(len(covariance)))
        return covariance * np.outer(scale, scale)

    @property
    def trouble(self) -> str:
        """Why the estimates cannot be trusted, if they cannot."""
        if self.separated is not None:
            kind, rows = (
                ("Complete", "every row")
                if self.deviance < 1e-6
                else ("Quasi-complete", "some rows")
            )
            return (
                f"{kind} separation: {listing(self.separated) or 'the intercept'} can predict {rows} "
                "perfectly, so some coefficients are infinite and have no standard error. "
                "Likelihood-ratio tests (cl.compare, cl.anova) still work. For finite estimates, "
                "merge levels, drop the term or get more data."
            )
        return (
            ""
            if self.converged
            else (
                "The fit did not converge, so do not trust these numbers. The best fit may lie on the "
                "edge of the valid range: try the family's default link, or a simpler model."
            )
        )

    def warned(self) -> Any:
        if self.trouble:
            warn(self.trouble)
        return self

    def _wald_table(self, se: Vector, level: float, title: str = "") -> Table:
        table = super()._wald_table(se, level, title)
        if self.separated is not None:
            table.loc[np.isnan(se), "estimate"] = np.copysign(np.inf, self._estimates[np.isnan(se)])
        return table

    def headline(self) -> str:
        facts = [f"n = {self.n:,}", f"deviance = {fixed(self.deviance, 2)} on {self.df_resid:,} df"]
        facts += [f"AIC = {fixed(self.aic, 2)}"] * math.isfinite(self.aic)
        if self._estimated_dispersion:
            facts.append(f"dispersion = {number(self.dispersion)}")
        if self.design.formula.terms and self.dispersion > 0:
            test = likelihood_ratio(self._null, self, self)
            facts.append(f"against no predictors, {test._summary()}, {p_phrase(test.p)}")
        return " · ".join(facts)

    def _summary(self, title: str, *middle: Any) -> list[Any]:
        table = [self.coefficients.described()] * bool(self._names)
        notes = [*self.design.coding_notes(), *self.design.notes, self.trouble]
        return [f"{title}: {self.formula}", *table, *middle, self.headline(), *notes]

    def _fit_steps(self) -> Iterator[Step]:
        if self.null_deviance > 0:
            formula = r"1 - \frac{D}{D_{\text{null}}}"
            numbers = rf"1 - \frac{{{tex(self.deviance)}}}{{{tex(self.null_deviance)}}}"
            yield Step(
                "Share of the deviance removed",
                "R^2_D",
                formula,
                numbers,
                tex(self.pseudo_r2),
                "pseudo_r2",
            )
        if math.isfinite(self.aic):
            numbers = rf"-2 \times ({tex(self.loglik)}) + 2 \times {self._n_parameters}"
            formula = r"-2 \ln L + 2 \times \text{parameters}"
            yield Step(
                "Fit, plus a charge for size", r"\text{AIC}", formula, numbers, tex(self.aic), "aic"
            )

    def _meaning(self) -> Iterator[str]:
        yield self.trouble
        yield from self._coefficient_meanings(self.coefficients, 0.95)
        if self.design.formula.terms and self.dispersion > 0:
            p = likelihood_ratio(self._null, self, self).p
            yield verdict(p, f"at least one predictor is related to {self.design.response}")
        else:
            yield f"The model's deviance is {number(self.deviance)}."
        yield from self.design.notes


def chi_square(
    title: str, null: str, finding: str, first: Step, statistic: float, df: int, **more: Any
) -> TestResult:
    """A test whose statistic is chi-square under the null hypothesis."""
    p = float(chi2_p(statistic, df))
    steps = (first, p_step(rf"P(\chi^2_{{{df}}} \gt {tex(statistic)})", p))
    return TestResult(title, null, finding, "χ²", statistic, df, p, steps, **more)


def _scaled(test: TestResult, fit: LikelihoodFit) -> TestResult:
    """With an estimated dispersion, a chi-square becomes an F."""
    if not fit._estimated_dispersion:
        return test
    if not fit.dispersion > 0:
        raise CourseError(
            "The model fits every row exactly, so there is no dispersion to test against."
        )
    f, df = test.statistic / test.df / fit.dispersion, (test.df, fit.df_resid)
    p, numbers = (
        float(f_p(f, *df)),
        rf"\frac{{{tex(test.statistic)}/{test.df}}}{{{tex(fit.dispersion)}}}",
    )
    step = Step("Per degree of freedom, against the dispersion", "F", "", numbers, tex(f))
    steps = (*test.steps[:-1], step, p_step(rf"P(F_{{{df[0]},\,{df[1]}}} \gt {tex(f)})", p))
    return TestResult(
        test.title,
        test.null,
        test.finding,
        "F",
        f,
        df,
        p,
        steps,
        table=test.table,
        notes=test.notes,
    )


def fall(reduced: LikelihoodFit, full: LikelihoodFit) -> float:
    drop = reduced.deviance - full.deviance
    return drop if drop > 1e-11 * (1 + reduced.deviance) else 0.0


def likelihood_ratio(
    reduced: LikelihoodFit, full: LikelihoodFit, scale: LikelihoodFit
) -> TestResult:
    """The fall in deviance. The dispersion, if there is one, comes from `scale`."""
    g, df = fall(reduced, full), reduced.df_resid - full.df_resid
    numbers = f"{tex(reduced.deviance, 8)} - {tex(full.deviance, 8)}"
    first = Step(
        "The fall in deviance", "G", r"D(\text{reduced}) - D(\text{full})", numbers, tex(g)
    )
    columns = {
        "df": [reduced.df_resid, full.df_resid, df],
        "deviance": [reduced.deviance, full.deviance, g],
    }
    table = Table(columns, [reduced.formula, full.formula, "difference"]).round(8)
    notes = tuple(
        {fit.trouble for fit in (reduced, full) if not fit.converged and fit.separated is None}
    )
    test = chi_square(
        "Likelihood-ratio test", *added_terms(reduced, full), first, g, df, table=table, notes=notes
    )
    return _scaled(test, scale)


@compare_nested.register
def _compare(full: LikelihoodFit, reduced: Fit) -> TestResult:
    assert isinstance(reduced, LikelihoodFit)
    if reduced._kind != full._kind:
        raise CourseError(
            f"One model is {reduced._kind} and the other {full._kind}, so they are not nested. "
            "If they have the same response, compare their AIC."
        )
    return likelihood_ratio(reduced, full, full)


@anova_table.register
def _analysis_of_deviance(fit: LikelihoodFit, type: str | int) -> Table:
    if type == "uncorrected":
        raise CourseError(
            'Only least squares has an uncorrected table. Use type="overall", 1, 2 or 3.'
        )
    design = effect_coded(fit.design) if type == 3 else fit.design
    terms, pairs, findings = design.formula.terms, {}, {}
    if not terms:
        raise CourseError("The model has no terms to test. Add a predictor.")
    if isinstance(type, int):
        for term in terms:
            given = adjusted_for(terms, term, type)
            pairs[term.label] = [
                fit._refit(design.with_columns_of(t)) for t in (given, [*given, term])
            ]
            findings[term.label] = adds_to([term], given, design.response)
    else:
        pairs["Regression"], findings["Regression"] = (
            [fit._null, fit],
            adds_to(list(terms), [], design.response),
        )
    tests = {name: likelihood_ratio(small, large, fit) for name, (small, large) in pairs.items()}
    rows = [
        (a.df_resid - b.df_resid, fall(a, b), t.statistic, t.p)
        for (a, b), t in zip(pairs.values(), tests.values())
    ]
    rows.append((fit.df_resid, round(fit.deviance, 8), math.nan, math.nan))
    table = Table(rows, [*tests, "Residual"], ["df", "deviance", "f", "p"])

    def work() -> Iterator[Step]:
        for name, test in tests.items():
            for step in test.steps:
                yield Step(
                    f"{name}: {step.label.lower()}",
                    step.symbol,
                    step.formula,
                    step.numbers,
                    step.answer,
                    name,
                )

    title = f"Analysis of deviance of {design.response}" + (
        f", {TITLES[type]}" if isinstance(type, int) else ""
    )
    return (table if fit._estimated_dispersion else table.drop(columns="f")).described(
        title, (), work, lambda: [verdict(test.p, findings[name]) for name, test in tests.items()]
    )


@judge_restrictions.register
def _wald(fit: LikelihoodFit, C: Matrix, d: Vector, null: str) -> TestResult:
    if not fit.converged or not fit.dispersion > 0:
        raise CourseError(
            f"A Wald test needs standard errors, and this fit has none to trust. {fit.trouble}"
        )
    miss = C @ fit._estimates - d
    statistic = float(miss @ np.linalg.solve(C @ fit._covariance @ C.T, miss)) * fit.dispersion
    first = Step(
        "The misses, in standard errors, squared",
        "W",
        "(Cb - d)' (CVC')^{-1} (Cb - d)",
        "",
        tex(statistic),
    )
    test = _scaled(
        chi_square(
            "Wald test", null, f"the coefficients do not satisfy {null}", first, statistic, len(C)
        ),
        fit,
    )
    return replace(test, steps=(*distance_steps(C, d, fit._estimates), *test.steps))
