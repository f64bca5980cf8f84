"""Multinomial and ordinal fits, and their predictions."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import percent
from ..core.tables import Table
from ..generalized.categories import CategoricalFit
from ..generalized.category_links import LogitRule, Rule
from ..generalized.multinomial import MultinomialFit
from ..generalized.ordinal import OrdinalFit
from .asking import MAX_TOPICS
from .coefficients import coefficient_meanings
from .glm import inverse_link
from .latex import as_tex, equation_step, frac, tex, vector
from .likelihood import effect_sentences, explain_likelihood_fit


def _log_odds(category: str, against: str) -> str:
    return r"\ln " + frac(f"P({as_tex(category)})", f"P({as_tex(against)})")


@coefficient_meanings.register
def _multinomial_slopes(fit: MultinomialFit, table: Table, level: float) -> Iterator[str]:
    sentences: list[str] = []
    for category in fit.others:
        subject = f"the odds of {category} against {fit.reference} are"
        sentences += effect_sentences(
            fit.design, table, level, subject, as_ratio=True, prefix=f"{category}: "
        )
    yield from dict.fromkeys(sentences)  # a general remark is made only once


@explanation_of.register
def _multinomial(fit: MultinomialFit) -> Explanation:
    details = f"Each equation is ln[P(category) / P({fit.reference})]."
    equations = (
        equation_step(
            _log_odds(category, fit.reference), b.index, b, f"The equation for {category}"
        )
        for category, b in fit.equations.items()
    )
    return explain_likelihood_fit(fit, "Multinomial model", [details], equations)


@explains("equations")
def equations(table: Table, reference: str) -> Explanation:
    return Explanation(f"Log odds against {reference}")


@coefficient_meanings.register
def _ordinal_slopes(fit: OrdinalFit, table: Table, level: float) -> Iterator[str]:
    y = fit.design.response
    subject = {
        ("cumulative", "logit"): f"the odds of a lower rather than a higher {y} are",
        ("cumulative", "probit"): f"the probit of a lower rather than a higher {y} is",
        ("adjacent", "logit"): f"the odds of the next {y} up are",
    }[fit.model, fit.link.name]
    yield from effect_sentences(
        fit.design, table, level, subject, as_ratio=fit.link.name == "logit"
    )
    yield order_note(fit)


def order_note(fit: OrdinalFit) -> str:
    return f"From lowest to highest, {fit.design.response} runs {', '.join(fit.categories)}."


@explanation_of.register
def _ordinal(fit: OrdinalFit) -> Explanation:
    y = fit.design.response
    cumulative = fit.model == "cumulative"

    def details() -> Iterator[object]:
        cutpoints = Table({"cutpoint": fit.cutpoints, "se": fit.cutpoint_se})
        infinite = np.copysign(np.inf, cutpoints["cutpoint"])
        yield cutpoints.assign(
            cutpoint=cutpoints["cutpoint"].where(cutpoints["se"].notna(), infinite)
        )
        left = f"{fit.link.name} P({y} ≤ j)" if cumulative else f"ln[P({y} = j + 1) / P({y} = j)]"
        side = "lower" if cumulative else "higher"
        yield f"{left} = αⱼ + βx, so a positive slope favours {side} categories."

    def work() -> Iterator[Step]:
        for (low, high), alpha in zip(pairwise(fit.categories), fit.cutpoints):
            left = _log_odds(high, low)
            if cumulative:
                left = rf"\text{{{fit.link.name}}}\ P(Y \le {as_tex(low)})"
            yield equation_step(
                left, fit.design.names, [alpha, *fit.b], f"Between {low} and {high}"
            )

    return explain_likelihood_fit(
        fit, f"Ordinal model, {fit.model} {fit.link.name}", details(), work()
    )


def _probabilities(rule: Rule, eta: Vector) -> tuple[str, list[str]]:
    """The formula for a category's probability, and the same with each category's numbers."""
    if isinstance(rule, LogitRule):
        exponentials = [rf"\exp({tex(score)})" for score in rule.scores @ eta]
        formula = frac(r"\exp(\text{own score})", r"\sum \exp(\text{score})")
        return formula, [frac(size, " + ".join(exponentials)) for size in exponentials]
    cumulative = ["0", *(inverse_link(rule.link, tex(value, 8)) for value in eta), "1"]
    return r"P(Y \le j) - P(Y \le j - 1)", [f"{high} - {low}" for low, high in pairwise(cumulative)]


@explains("category prediction")
def prediction(table: Table, fit: CategoricalFit, eta: Matrix) -> Explanation:
    def work() -> Iterator[Step]:
        for row, row_eta, P in zip(table.index, eta, table.to_numpy()):
            yield Step(
                f"The equations at row {row}",
                symbol=r"\eta",
                answer=vector(row_eta),
                topic=str(row),
            )
            formula, with_numbers = _probabilities(fit.rule, row_eta)
            for name, numbers, p in zip(fit.categories, with_numbers, P):
                yield Step(
                    f"For {name}",
                    symbol=f"P({as_tex(name)})",
                    formula=formula,
                    numbers=numbers,
                    answer=tex(p),
                    topic=str(row),
                )

    def meaning() -> Iterator[str]:
        for row, P in table.dropna().head(MAX_TOPICS).iterrows():
            yield f"For row {row}, {P.idxmax()} is likeliest, at {percent(P.max())}."

    return Explanation(
        f"Predicted probabilities of {fit.design.response}", work=work(), meaning=meaning()
    )
