"""Odds ratios and rate ratios, empirical logits and the case-control correction."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Vector
from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number, percent
from ..core.tables import Table
from ..design.coding import term_blocks
from ..design.design import Design
from ..generalized.glm import GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..generalized.multinomial import MultinomialFit
from ..generalized.ordinal import OrdinalFit
from ..inference.odds import CaseControl
from .categories import order_note
from .coefficients import coefficient_meanings, fit_cautions
from .comparisons import Comparison, comparisons
from .glm import mean_name, models_a_rate
from .hypothesis_tests import SELECTION_CAUTION
from .latex import frac, tex
from .phrases import ratio_digits, ratio_text


class RatioNames(NamedTuple):
    """What exp(b) is called in one kind of model."""

    plural: str
    singular: str
    article: str
    subject: str  # of a sentence that ends "... times as high"


ODDS = RatioNames("odds ratios", "odds ratio", "an", "the odds are")
RATE = RatioNames("rate ratios", "rate ratio", "a", "the rate is")
RISK = RatioNames("risk ratios", "risk ratio", "a", "the probability is")
MEAN = RatioNames("ratios of means", "ratio of means", "a", "the mean is")
COUNT_FAMILIES = ("poisson", "quasipoisson", "negative_binomial")


def _ratio_names(fit: LikelihoodFit) -> RatioNames:
    if not isinstance(fit, GeneralizedFit) or fit.link.name == "logit":
        return ODDS
    if fit.family.is_binomial:
        return RISK
    return RATE if fit.family.name in COUNT_FAMILIES or models_a_rate(fit) else MEAN


def _outcome_note(fit: LikelihoodFit) -> str:
    """A note that says which odds, rates or means the ratios compare."""
    if isinstance(fit, GeneralizedFit) and models_a_rate(fit):
        offset = fit.design.given.get("offset", "the numbers given")
        return f"These are for the rate of {fit.design.response}. The offset is {offset}."
    if isinstance(fit, GeneralizedFit) and fit.link.name == "log":
        return f"These are for the {mean_name(fit)}."
    if isinstance(fit, MultinomialFit):
        return f"Each is for the odds of that category against {fit.reference}."
    if isinstance(fit, OrdinalFit):
        side = "a lower category" if fit.model == "cumulative" else "the next category up"
        return f"These are for the odds of {side}. {order_note(fit)}"
    event = fit.event if isinstance(fit, GeneralizedFit) else fit.design.response
    return f"These are for the odds of {event}."


def _interaction_notes(design: Design, names: RatioNames) -> list[str]:
    """Say whether an interaction's rows are plain ratios, or ratios of two ratios."""
    within = []
    between = []
    for term, blocks in term_blocks(design.formula, design.values).items():
        if len(term.variables) == 1:
            continue
        # A factor with a column for every level selects a group. Any other variable is compared.
        n_compared = [sum(not full for full in block.values()) for block in blocks]
        if max(n_compared, default=0) > 1:
            between.append(term.label)
        else:
            within.append(term.label)
    notes = []
    if within:
        a_ratio = f"{names.article} {names.singular}"
        notes.append(f"Each row of {listing(within)} is {a_ratio} within one group.")
    if between:
        row = f"A row of {listing(between)}" if within else "An interaction's row"
        notes.append(
            f"{row} is a ratio of two {names.plural}. cl.interpret says where the others hold."
        )
    return notes


@explains("ratios")
def ratios(table: Table, fit: LikelihoodFit, coefficients: Table, level: float) -> Explanation:
    names = _ratio_names(fit)
    notes = [_outcome_note(fit), *fit.design.coding_notes()]
    for comparison in comparisons(fit.design):
        if (
            isinstance(comparison, Comparison)
            and comparison.increment != 1
            and comparison.name in table.index
        ):
            with np.errstate(over="ignore"):
                ratio = np.exp(comparison.increment * coefficients.loc[comparison.name, "estimate"])
            notes.append(
                f"{comparison.opening}, {names.subject} {ratio_text(ratio)} times as high."
            )
    notes += _interaction_notes(fit.design, names)
    cautions = fit_cautions(fit)

    def work() -> Iterator[Step]:
        for name, ratio in table["estimate"].items():
            yield Step(
                f"The {names.singular} for {name}",
                formula=r"\exp(b)",
                numbers=rf"\exp({tex(coefficients.loc[name, 'estimate'])})",
                answer=tex(ratio),
                topic=name,
            )

    def meaning() -> Iterator[str]:
        yield from coefficient_meanings(fit, coefficients, level)
        yield from cautions
        if fit.selected:
            yield SELECTION_CAUTION

    title = f"{names.plural.capitalize()}, with {percent(level)} intervals"
    digits = max(map(ratio_digits, table["estimate"]))
    return Explanation(title, notes + cautions, work(), meaning(), digits)


@explains("empirical_logits")
def empirical_logits(
    table: Table, fit: GeneralizedFit, x: str, successes: Vector, failures: Vector
) -> Explanation:
    def work() -> Iterator[Step]:
        for row, n_successes, n_failures in zip(table.itertuples(), successes, failures):
            yield Step(
                f"At {x} = {number(row.x)}",
                formula=r"\ln \frac{\text{successes}}{\text{failures}}",
                numbers=rf"\ln({frac(round(n_successes), round(n_failures))})",
                answer=tex(row.logit),
                topic=str(row.Index),
            )

    meaning = [
        f"If the log odds of {fit.event} are linear in {x}, these logits lie near a straight line."
    ]
    return Explanation(f"Empirical logits of {fit.event}, by {x}", work=work(), meaning=meaning)


@explanation_of.register
def _case_control(study: CaseControl) -> Explanation:
    pi = tex(study.prevalence)
    ratio = frac(f"{pi}/{study.cases:.0f}", f"(1 - {pi})/{study.controls:.0f}")
    step = Step(
        "The population's intercept",
        formula=r"b_0 + \ln \frac{\pi / n_1}{(1 - \pi) / n_0}",
        numbers=rf"{tex(study.fit.b[0])} + \ln({ratio})",
        answer=tex(study.coef.iloc[0]),
    )
    cases = (
        f"A case is {study.fit.event}."
        if study.fit.levels
        else f"{study.fit.event} counts the cases."
    )
    in_sample = percent(study.cases / (study.cases + study.controls))
    return Explanation(
        title=f"Corrected to a prevalence of {percent(study.prevalence)}: {study.fit.formula}",
        body=[Table({"in the sample": study.fit.coef, "in the population": study.coef}), cases],
        work=[step],
        meaning=[
            cases,
            f"Cases are {in_sample} of the sample and {percent(study.prevalence)} of the population.",
            f"The intercept moves by {number(study.shift)}. The odds ratios stay as they are.",
        ],
    )
