"""Comparisons of nested models, and linear hypotheses."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.results import Statistic, TestResult
from ..core.tables import Table
from ..generalized.glm import NegativeBinomialFit
from ..generalized.likelihood import LikelihoodFit
from ..inference.groups import GroupModels
from ..inference.nested import DevianceDifference, ExtraSumOfSquares
from ..linear.base import Fit
from ..linear.nonlinear import NonlinearFit
from .coefficients import fit_cautions, repeated_measures_cautions
from .hypothesis_tests import ALPHA, build_test_result, conclusion, f_or_chi2_p_step, p_value_step
from .latex import SSE, frac, tex, tex_sum
from .likelihood import likelihood_ratio_notes


def ss_step(
    difference: ExtraSumOfSquares, label: str, symbol: str, formula: str, topic: str = ""
) -> Step:
    """One sum of squares minus another."""
    numbers = f"{tex(difference.before, 8)} - {tex(difference.after, 8)}"
    return Step(
        label,
        symbol=symbol,
        formula=formula,
        numbers=numbers,
        answer=tex(difference.ss),
        topic=topic,
    )


def f_steps(difference: ExtraSumOfSquares, topic: str = "") -> Iterator[Step]:
    """From a decrease in SSE to F and p."""
    test = difference.test
    if math.isnan(test.statistic):
        return
    yield Step(
        "That gain per degree of freedom, against the error per degree of freedom",
        symbol="F",
        formula=frac(r"\text{SS}/\text{df}", r"\text{SSE}/\text{df}_{\text{error}}"),
        numbers=frac(
            f"{tex(difference.ss)}/{difference.df}", f"{tex(difference.sse)}/{difference.df_error}"
        ),
        answer=tex(test.statistic),
        topic=topic,
    )
    yield f_or_chi2_p_step(test, topic)


def general_linear_test_steps(difference: ExtraSumOfSquares) -> Iterator[Step]:
    """The whole general linear test."""
    formula = rf"{SSE}(\text{{reduced}}) - {SSE}(\text{{full}})"
    yield ss_step(difference, "The fall in SSE", r"\text{SS}", formula)
    yield from f_steps(difference)


def sse_table(difference: ExtraSumOfSquares, models: Iterable[str]) -> Table:
    """The two models and their difference, when the error term is the larger model's."""
    columns = {
        "df": [difference.df_error + difference.df, difference.df_error, difference.df],
        "sse": [difference.before, difference.after, difference.ss],
    }
    return Table(columns, [*models, "difference"])


def dispersion_steps(test: Statistic, statistic: float, fit: LikelihoodFit) -> Iterator[Step]:
    """From a chi-square statistic to p, by way of F if the dispersion was estimated."""
    if isinstance(test.df, tuple):
        yield Step(
            "Per degree of freedom, against the dispersion",
            symbol="F",
            numbers=frac(f"{tex(statistic)}/{test.df[0]}", fit.dispersion),
            answer=tex(test.statistic),
        )
    yield f_or_chi2_p_step(test)


def deviance_steps(difference: DevianceDifference) -> Iterator[Step]:
    """The whole likelihood-ratio test."""
    yield Step(
        "The fall in deviance",
        symbol="G",
        formula=r"D(\text{reduced}) - D(\text{full})",
        numbers=f"{tex(difference.before, 8)} - {tex(difference.after, 8)}",
        answer=tex(difference.g),
    )
    if difference.df:
        yield from dispersion_steps(difference.test, difference.g, difference.error_from)


def _offsets_differ(a: Fit, b: Fit) -> bool:
    return bool(np.any(a.design.extras.get("offset", 0) != b.design.extras.get("offset", 0)))


def _model_names(reduced: Fit, full: Fit) -> list[str]:
    """The two formulas, each with its offset if the offsets differ."""
    names = []
    for fit in (reduced, full):
        if _offsets_differ(reduced, full) and "offset" in fit.design.extras:
            offset = fit.design.given.get("offset", "as given")
            names.append(f"{fit.formula} (offset {offset})")
        else:
            names.append(fit.formula)
    return names


def _convergence_notes(*fits: Fit) -> list[str]:
    """A separated fit has a deviance to compare. One that did not converge has not."""
    notes = []
    for fit in fits:
        if isinstance(fit, LikelihoodFit) and not fit.converged and fit.separated is None:
            notes.append(fit.convergence_warning)
    return list(dict.fromkeys(notes))


def _null_and_finding(reduced: Fit, full: Fit) -> tuple[str, str]:
    if isinstance(full, NonlinearFit):
        return f"{reduced.formula} is enough", f"{full.formula} fits better than {reduced.formula}"
    if _offsets_differ(reduced, full):
        without, with_more = _model_names(reduced, full)
        return f"{without} is enough", f"{with_more} fits better than {without}"
    small = reduced.design.formula
    large = full.design.formula
    if set(reduced.terms) < set(full.terms) and small.intercept == large.intercept:
        added = listing(term for term in full.terms if term not in reduced.terms)
        finding = f"adding {added} improves the model for {full.design.response}"
        return f"every coefficient of {added} is 0", finding
    return f"{small} is enough", f"{large} fits better than {small}"


def _nonlinear_notes(fit: Fit) -> list[str]:
    return ["For a curve, this test is approximate."] if isinstance(fit, NonlinearFit) else []


@explains("compare")
def compare(
    test: Statistic, difference: ExtraSumOfSquares | DevianceDifference, reduced: Fit, full: Fit
) -> TestResult:
    null, finding = _null_and_finding(reduced, full)
    models = _model_names(reduced, full)
    if isinstance(difference, ExtraSumOfSquares):
        return build_test_result(
            test,
            title="General linear test",
            null=null,
            finding=finding,
            steps=general_linear_test_steps(difference),
            table=sse_table(difference, models),
            notes=_nonlinear_notes(full) + repeated_measures_cautions(full),
        )
    columns = {
        "df": [reduced.df_resid, full.df_resid, difference.df],
        "deviance": [difference.before, difference.after, difference.g],
    }
    notes = _convergence_notes(reduced, full) + likelihood_ratio_notes(full)
    notes += repeated_measures_cautions(full)
    if isinstance(full, NegativeBinomialFit):
        notes.append("Each model has its own θ, so deviance here is -2 ln L.")
    return build_test_result(
        test,
        title="Likelihood-ratio test",
        null=null,
        finding=finding,
        steps=deviance_steps(difference),
        table=Table(columns, [*models, "difference"]).round(8),
        notes=notes,
    )


@explains("overdispersion")
def overdispersion(test: Statistic, reduced: LikelihoodFit, full: LikelihoodFit) -> TestResult:
    simple = "Poisson" if isinstance(full, NegativeBinomialFit) else "binomial"
    wider = "negative binomial" if isinstance(full, NegativeBinomialFit) else "beta-binomial"
    small, large = _model_names(reduced, full)
    before = -2 * reduced.loglik
    after = -2 * full.loglik
    g = tex(test.statistic)
    decrease = Step(
        "The decrease in -2 ln L",
        symbol="G",
        formula=r"-2 \ln L(\text{reduced}) - (-2 \ln L(\text{full}))",
        numbers=f"{tex(before, 10)} - {tex(after, 10)}",
        answer=g,
    )
    df = full.n_parameters - reduced.n_parameters
    tail = rf"P(\chi^2_{{{df}}} \gt {g})"
    if df == 1:
        null = f"the counts vary no more than a {simple} model allows"
        finding = f"the counts vary more than a {simple} model allows"
        note = "The p-value is half of the usual one, because extra variance cannot be negative."
    else:
        null = f"the {simple} model {small} is enough"
        finding = f"the {wider} model {large} fits better than the {simple} model {small}"
        tail += rf" + P(\chi^2_{{{df - 1}}} \gt {g})"
        note = (
            f"The p-value is the average of those on {df} and {df - 1} df, because extra variance "
            "cannot be negative."
        )
    columns = {
        "parameters": [reduced.n_parameters, full.n_parameters, df],
        "-2 ln L": [before, after, test.statistic],
    }
    return build_test_result(
        test,
        title="Likelihood-ratio test",
        null=null,
        finding=finding,
        steps=[decrease, p_value_step(frac(tail, "2"), test.p)],
        table=Table(columns, [f"{small}, {simple}", f"{large}, {wider}", "difference"]),
        notes=[note, *_convergence_notes(reduced, full)],
    )


@explains("lack_of_fit")
def lack_of_fit(test: Statistic, difference: ExtraSumOfSquares, fit: Fit) -> TestResult:
    formula = rf"{SSE} - \sum (y - \text{{mean at the same }} x)^2"
    if "weights" in fit.design.extras:
        formula = rf"{SSE} - \sum w (y - \text{{weighted mean at the same }} x)^2"
    first = ss_step(
        difference, "Lack of fit is the error that is not pure error", r"\text{SS}", formula
    )
    table = sse_table(difference, ["error", "pure error"]).rename(
        index={"difference": "lack of fit"}
    )
    return build_test_result(
        test,
        title="Lack-of-fit test",
        null=f"the means follow {fit.formula}",
        finding=f"the means depart from {fit.formula}",
        steps=[first, *f_steps(difference)],
        table=table,
        notes=_nonlinear_notes(fit),
    )


def _discrepancy_steps(C: Matrix, d: Vector, b: Vector) -> Iterator[Step]:
    """How far the estimates are from satisfying each equation."""
    for row, target in zip(C, d):
        parts = [(c, rf" \times ({tex(estimate, 8)})") for c, estimate in zip(row, b) if c]
        if target:
            parts.append((-target, ""))
        yield Step(
            "How far the estimates miss the equation",
            formula="Cb - d",
            numbers=tex_sum(parts),
            answer=tex(row @ b - target),
        )


def _departure_finding(null: str) -> str:
    return f"the coefficients depart from {null}"


@explains("linear hypothesis")
def linear_hypothesis(
    test: Statistic, difference: ExtraSumOfSquares, null: str, C: Matrix, d: Vector, fit: Fit
) -> TestResult:
    return build_test_result(
        test,
        title="Linear hypothesis",
        null=null,
        finding=_departure_finding(null),
        steps=[*_discrepancy_steps(C, d, fit.b), *general_linear_test_steps(difference)],
        notes=repeated_measures_cautions(fit),
        table=sse_table(difference, ["with the restriction", "without it"]),
    )


@explains("wald")
def wald(
    test: Statistic, fit: LikelihoodFit, W: float, null: str, C: Matrix, d: Vector
) -> TestResult:
    step = Step(
        "The misses, in standard errors, squared",
        symbol="W",
        formula="(Cb - d)' (CVC')^{-1} (Cb - d)",
        answer=tex(W),
    )
    steps = [*_discrepancy_steps(C, d, fit.b), step, *dispersion_steps(test, W, fit)]
    return build_test_result(
        test,
        title="Wald test",
        null=null,
        finding=_departure_finding(null),
        steps=steps,
        notes=fit_cautions(fit),
    )


@explanation_of.register
def _groups(models: GroupModels) -> Explanation:
    def body() -> Iterator[object]:
        fits = {"pooled": models.pooled, "shift": models.shift, "full": models.full}
        rows = [(fit.df_resid, fit.sse, fit.sigma, fit.r2) for fit in fits.values()]
        yield Table(rows, list(fits), ["df", "sse", "sigma", "r2"])
        yield models.tests
        yield from models.full.design.notes

    def work() -> Iterator[Step]:
        for name, test in models.comparisons.items():
            first, *rest = [replace(step, topic=name) for step in test.steps]
            yield replace(first, label=f"The fall in SSE, {name}")
            yield from rest

    def meaning() -> Iterator[str]:
        slopes, intercepts, _ = models.comparisons.values()
        yield conclusion(slopes.p, f"the slopes differ with {models.by}")
        if slopes.p < ALPHA:
            yield "Use the full model. The gap between the groups is then not one number."
        else:
            yield conclusion(
                intercepts.p, f"the parallel lines lie at different heights for each {models.by}"
            )

    return Explanation(f"{models.pooled.formula}, by {models.by}", body(), work(), meaning())
