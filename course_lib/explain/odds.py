"""Odds ratios, empirical logits and the case-control correction."""

from collections.abc import Iterator

from ..core.arrays import Vector
from ..core.numbers import number, percent
from ..core.tables import Table
from ..core.words import Step, Words, explains, words_for
from ..generalized.likelihood import LikelihoodFit
from ..inference.odds import CaseControl
from .coefficients import coefficient_meanings
from .latex import frac, tex


@explains("odds_ratios")
def odds_ratios(table: Table, fit: LikelihoodFit, level: float) -> Words:
    coefficients = fit.intervals(level)

    def work() -> Iterator[Step]:
        for name, ratio in table["estimate"].items():
            yield Step(
                f"The odds ratio for {name}",
                formula=r"\exp(b)",
                numbers=rf"\exp({tex(coefficients.loc[name, 'estimate'])})",
                answer=tex(ratio),
                topic=name,
            )

    title = f"Odds ratios, with {percent(level)} intervals"
    return Words(title, [fit.trouble], work(), coefficient_meanings(fit, coefficients, level))


@explains("empirical_logits")
def empirical_logits(table: Table, x: str, successes: Vector, failures: Vector) -> Words:
    def work() -> Iterator[Step]:
        for row, wins, losses in zip(table.itertuples(), successes, failures):
            yield Step(
                f"At {x} = {number(row.x)}",
                formula=r"\ln \frac{\text{successes}}{\text{failures}}",
                numbers=rf"\ln({frac(round(wins), round(losses))})",
                answer=tex(row.logit),
                topic=str(row.Index),
            )

    meaning = [f"If the log odds are linear in {x}, these logits lie near a straight line."]
    return Words(f"Empirical logits by {x}", work=work(), meaning=meaning)


@words_for.register
def _case_control(study: CaseControl) -> Words:
    pi = tex(study.prevalence)
    ratio = frac(f"{pi}/{study.cases:.0f}", f"(1 - {pi})/{study.controls:.0f}")
    step = Step(
        "The population's intercept",
        formula=r"b_0 + \ln \frac{\pi / n_1}{(1 - \pi) / n_0}",
        numbers=rf"{tex(study.fit.b[0])} + \ln({ratio})",
        answer=tex(study.coef.iloc[0]),
    )
    in_sample = percent(study.cases / (study.cases + study.controls))
    return Words(
        title=f"Corrected to a prevalence of {percent(study.prevalence)}: {study.fit.formula}",
        body=[Table({"in the sample": study.fit.coef, "in the population": study.coef})],
        work=[step],
        meaning=[
            f"Cases are {in_sample} of the sample and {percent(study.prevalence)} of the population.",
            f"The intercept moves by {number(study.shift)}. The odds ratios stay as they are.",
        ],
    )
