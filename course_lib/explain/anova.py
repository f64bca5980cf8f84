"""Tables of analysis of variance and of deviance."""

from collections.abc import Iterator
from dataclasses import replace

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Table
from ..design.formula import Term
from ..generalized.glm import NegativeBinomialFit
from ..generalized.likelihood import LikelihoodFit
from ..inference.anova import adjusted_for
from ..inference.nested import DevianceDifference, ExtraSumOfSquares
from ..linear.ols import LinearFit
from ..linear.submodels import has_level_intercepts, hidden_intercept_terms
from .coefficients import repeated_measures_cautions
from .comparisons import interacting_variables
from .extra_sums import added_terms_finding, extra_ss_step
from .hypothesis_tests import SELECTION_CAUTION, conclusion
from .latex import SSE, tex
from .likelihood import likelihood_ratio_notes
from .nested import deviance_steps, f_steps, ss_step
from .ols import weight_symbol

TITLES = {
    1: "type I: each term after those above it",
    2: "type II: each term after all that do not contain it",
    3: "type III: each term after all the others",
}


def _notes(table: Table, fit: LinearFit | LikelihoodFit, type: str | int) -> list[str]:
    """Notes that prevent a misreading of the table."""
    design = fit.design
    notes = []
    if not fit.spans_intercept:
        notes.append(
            "The model spans no intercept, so terms are tested against zero, and not a constant."
        )
    intercept_terms = [term.label for term in hidden_intercept_terms(design)]
    if intercept_terms and isinstance(type, int) and not has_level_intercepts(design):
        notes.append(
            f"The constant comes from {listing(intercept_terms)}, and a model that lacks any of it has no "
            "intercept. So each is tested against zero, and not against a common mean."
        )
    without_df = table.index[:-1][table["df"].iloc[:-1] == 0]
    if len(without_df):
        notes.append(
            f"There is nothing left to test for {listing(without_df)}, which the other terms cover."
        )
    numeric = [
        variable.label
        for variable in interacting_variables(design)
        if variable not in design.factors and not design.is_logical(variable)
    ]
    if type == 3 and numeric:
        notes.append(f"Terms that interact with {listing(numeric)} are tested where that is 0.")
    if isinstance(fit, NegativeBinomialFit):
        notes.append("θ is held at its estimate. cl.compare estimates it afresh in each model.")
    if fit.selected:
        notes.append(SELECTION_CAUTION)
    return notes + repeated_measures_cautions(fit)


@explains("overall anova")
def overall(
    table: Table, fit: LinearFit, difference: ExtraSumOfSquares, corrected: bool
) -> Explanation:
    name = fit.design.response
    centre = "its mean" if corrected else "zero"
    total = difference.before
    cautions = repeated_measures_cautions(fit)

    def work() -> Iterator[Step]:
        square = r"(y_i - \bar{y})^2" if corrected else "y_i^2"
        yield Step(
            f"The variation about {centre}",
            symbol=r"\text{Total}",
            formula=rf"\sum {weight_symbol(fit)}{square}",
            answer=tex(total),
        )
        yield ss_step(
            difference, "The part the model explains", r"\text{SS}", rf"\text{{Total}} - {SSE}"
        )
        yield from f_steps(difference)

    def meaning() -> Iterator[str]:
        variation = "weighted squared variation" if fit.weighted else "squared variation"
        yield (
            f"The {variation} of {name} about {centre} is {number(total, 6)}. The model accounts "
            f"for {number(difference.ss, 6)} ({percent(difference.ss / total)}) "
            f"and leaves {number(fit.sse, 6)}."
        )
        if difference.df:
            which = "slope" if corrected else "coefficient, intercept included,"
            yield conclusion(difference.test.p, f"at least one {which} differs from 0")
        if fit.selected:
            yield SELECTION_CAUTION
        yield from cautions

    title = f"Analysis of variance of {name}"
    if not corrected:
        title += ", uncorrected"
    return Explanation(title, cautions, work(), meaning())


@explains("anova")
def by_term(
    table: Table, fit: LinearFit, differences: dict[Term, ExtraSumOfSquares], type: int
) -> Explanation:
    name = fit.design.response
    terms = fit.design.formula.terms

    def work() -> Iterator[Step]:
        for term, difference in differences.items():
            yield extra_ss_step(difference, [term], adjusted_for(terms, term, type), term.label)
            yield from f_steps(difference, term.label)
        yield Step("What is left", symbol=SSE, answer=tex(fit.sse), topic="Error")

    def meaning() -> Iterator[str]:
        for term, difference in differences.items():
            given = adjusted_for(terms, term, type)
            yield conclusion(difference.test.p, added_terms_finding([term], given, name))
        if type == 1 and len(terms) > 1:
            yield "These sums are sequential: another order of the terms can give another table."
        if not terms:
            yield "The model has no terms to test."
        yield from notes

    notes = _notes(table, fit, type)
    return Explanation(f"Analysis of variance of {name}, {TITLES[type]}", notes, work(), meaning())


@explains("deviance")
def deviance(
    table: Table, fit: LikelihoodFit, differences: dict[str, DevianceDifference], type: str | int
) -> Explanation:
    name = fit.design.response

    def work() -> Iterator[Step]:
        for row, difference in differences.items():
            for step in deviance_steps(difference):
                yield replace(step, label=f"{row}: {step.label.lower()}", topic=row)

    def meaning() -> Iterator[str]:
        for difference in differences.values():
            given = list(difference.terms_before)
            added = [term for term in difference.terms_after if term not in given]
            yield conclusion(difference.test.p, added_terms_finding(added, given, name))
        yield from notes

    notes = _notes(table, fit, type) + likelihood_ratio_notes(fit)
    title = f"Analysis of deviance of {name}"
    if isinstance(type, int):
        title += f", {TITLES[type]}"
    return Explanation(title, notes, work(), meaning())
