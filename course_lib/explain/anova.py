"""Tables of analysis of variance and of deviance."""

from collections.abc import Iterator
from dataclasses import replace

from ..core.numbers import number, percent
from ..core.tables import Table
from ..core.words import Step, Words, explains
from ..design.formula import Term
from ..generalized.likelihood import LikelihoodFit
from ..inference.anova import adjusted_for
from ..inference.nested import DevianceDrop, Drop
from ..linear.ols import LinearFit
from .extra_sums import adds_to, extra_step
from .latex import SSE, tex
from .nested import deviance_steps, f_steps, ss_step
from .ols import weight_symbol
from .testing import verdict

TITLES = {
    1: "type I: each term after those above it",
    2: "type II: each term after all that do not contain it",
    3: "type III: each term after all the others",
}


@explains("overall anova")
def overall(table: Table, fit: LinearFit, drop: Drop, corrected: bool) -> Words:
    name = fit.design.response
    about = "its mean" if corrected else "zero"
    total = drop.before

    def work() -> Iterator[Step]:
        square = r"(y_i - \bar{y})^2" if corrected else "y_i^2"
        yield Step(
            f"The variation about {about}",
            symbol=r"\text{Total}",
            formula=rf"\sum {weight_symbol(fit)}{square}",
            answer=tex(total),
        )
        yield ss_step(drop, "The part the model explains", r"\text{SS}", rf"\text{{Total}} - {SSE}")
        yield from f_steps(drop)

    def meaning() -> Iterator[str]:
        yield (
            f"The squared variation of {name} about {about} is {number(total, 6)}. The model accounts "
            f"for {number(drop.ss, 6)} ({percent(drop.ss / total)}) and leaves {number(fit.sse, 6)}."
        )
        if drop.df:
            which = "slope" if corrected else "coefficient, intercept included,"
            yield verdict(drop.test.p, f"at least one {which} is not 0")

    title = f"Analysis of variance of {name}"
    if not corrected:
        title += ", uncorrected"
    return Words(title, work=work(), meaning=meaning())


@explains("anova")
def by_term(table: Table, fit: LinearFit, drops: dict[Term, Drop], type: int) -> Words:
    name = fit.design.response
    terms = fit.design.formula.terms

    def work() -> Iterator[Step]:
        for term, drop in drops.items():
            yield extra_step(drop, [term], adjusted_for(terms, term, type), term.label)
            yield from f_steps(drop, term.label)
        yield Step("What is left", symbol=SSE, answer=tex(fit.sse), topic="Error")

    def meaning() -> Iterator[str]:
        for term, drop in drops.items():
            yield verdict(drop.test.p, adds_to([term], adjusted_for(terms, term, type), name))
        if type == 1 and len(terms) > 1:
            yield "These sums are sequential: another order of the terms can give another table."
        if not terms:
            yield "The model has no terms to test."

    return Words(f"Analysis of variance of {name}, {TITLES[type]}", work=work(), meaning=meaning())


@explains("deviance")
def deviance(
    table: Table, fit: LikelihoodFit, drops: dict[str, DevianceDrop], type: str | int
) -> Words:
    name = fit.design.response

    def work() -> Iterator[Step]:
        for row, drop in drops.items():
            for step in deviance_steps(drop):
                yield replace(step, label=f"{row}: {step.label.lower()}", topic=row)

    def meaning() -> Iterator[str]:
        for drop in drops.values():
            given = list(drop.reduced.design.formula.terms)
            added = [term for term in drop.full.design.formula.terms if term not in given]
            yield verdict(drop.test.p, adds_to(added, given, name))

    title = f"Analysis of deviance of {name}"
    if isinstance(type, int):
        title += f", {TITLES[type]}"
    return Words(title, work=work(), meaning=meaning())
