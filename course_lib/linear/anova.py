"""Analysis-of-variance tables: for the whole model, or term by term (chapters 1 to 3)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch

from ..core.arguments import one_of
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import as_tex, tex
from ..core.numbers import number, percent
from ..core.results import verdict
from ..core.tables import Table
from ..design.design import Design
from ..design.evaluate import Factor
from ..design.formula import Term
from .base import Fit, any_fit
from .nested import Drop, drop_between
from .ols import LinearFit

TYPES = ("overall", "uncorrected", 1, 2, 3)
TITLES = {
    1: "type I: each term after those above it",
    2: "type II: each term after all that do not contain it",
    3: "type III: each term after all the others",
}
COLUMNS = ["df", "ss", "ms", "f", "p"]


def adjusted_for(terms: tuple[Term, ...], term: Term, type: int) -> list[Term]:
    """The terms that are already in the model when this one is tested."""
    if type == 1:
        return list(terms[: terms.index(term)])
    return [other for other in terms if other != term and (type == 3 or not other.contains(term))]


def effect_coded(design: Design) -> Design:
    """The same model with every factor in effect coding, which type III tests assume."""
    values = {
        variable: replace(value, effect=True) if isinstance(value, Factor) else value
        for variable, value in design.values.items()
    }
    return replace(design, values=values).with_terms(design.formula.terms)


def given_symbol(name: str, added: list[Term], given: list[Term]) -> str:
    """SSR(A | B) and the like, typeset."""
    sides = [r",\ ".join(as_tex(term.label) for term in terms) for terms in (added, given) if terms]
    inside = r" \mid ".join(sides) or r"\text{none}"
    return rf"\text{{{name}}}({inside})"


def extra_step(drop: Drop, added: list[Term], given: list[Term], topic: str = "") -> Step:
    formula = f"{given_symbol('SSE', given, [])} - {given_symbol('SSE', given + added, [])}"
    label = f"The extra sum of squares for {listing(term.label for term in added)}"
    return drop.ss_step(label, given_symbol("SSR", added, given), formula, topic)


def adds_to(added: list[Term], given: list[Term], response: str) -> str:
    """What a small p-value for these terms shows."""
    names = listing(term.label for term in added)
    subject = f"{names} helps" if len(added) == 1 else f"{names} together help"
    allowing = f" after allowing for {listing(term.label for term in given)}" if given else ""
    return f"{subject} to predict {response}{allowing}"


def _row(drop: Drop) -> list[float]:
    return [drop.df, drop.ss, drop.ss / drop.df if drop.df else math.nan, drop.f, drop.p]


def _table(rows: list[tuple[str, list[float]]]) -> Table:
    padded = [values + [math.nan] * (len(COLUMNS) - len(values)) for _, values in rows]
    return Table(padded, [name for name, _ in rows], COLUMNS).astype({"df": int})


def _whole_model(fit: LinearFit, corrected: bool) -> Table:
    if corrected and not fit.spans_intercept:
        raise CourseError(
            f"{fit.formula} spans no intercept, so it has no corrected sums of squares. "
            'Add the intercept, or ask for cl.anova(fit, type="uncorrected").'
        )
    total, df_total = (fit.ssto, fit.n - 1) if corrected else (fit.uss, fit.n)
    drop = Drop(total, fit.sse, df_total - fit.df_resid, fit.sse, fit.df_resid)
    name, about = fit.design.response, "its mean" if corrected else "zero"

    def work() -> Iterator[Step]:
        square = r"(y_i - \bar{y})^2" if corrected else "y_i^2"
        formula = rf"\sum {'w_i ' * (fit._weights is not None)}{square}"
        yield Step(f"The variation about {about}", r"\text{Total}", formula, "", tex(total))
        yield drop.ss_step(
            "The part the model explains", r"\text{SS}", r"\text{Total} - \text{SSE}"
        )
        yield from drop.f_steps()

    def meaning() -> Iterator[str]:
        yield (
            f"The squared variation of {name} about {about} is {number(total, 6)}. The model accounts "
            f"for {number(drop.ss, 6)} ({percent(drop.ss / total)}) and leaves {number(fit.sse, 6)}."
        )
        finding = (
            "at least one slope" if corrected else "at least one coefficient, intercept included,"
        )
        if drop.df:
            yield verdict(drop.p, f"{finding} is not 0")

    rows = [("Regression", _row(drop)), ("Error", [fit.df_resid, fit.sse, fit.mse])]
    title = f"Analysis of variance of {name}" + ("" if corrected else ", uncorrected")
    return _table([*rows, ("Total", [df_total, total])]).described(title, (), work, meaning)


def _by_term(fit: LinearFit, type: int) -> Table:
    if type == 3 and fit.design.factors:
        fit = LinearFit(effect_coded(fit.design))
    design, terms = fit.design, fit.design.formula.terms
    given = {term: adjusted_for(terms, term, type) for term in terms}
    drops = {
        term: drop_between(fit, design.columns(given[term]), design.columns([*given[term], term]))
        for term in terms
    }

    def work() -> Iterator[Step]:
        for term, drop in drops.items():
            yield extra_step(drop, [term], given[term], term.label)
            yield from drop.f_steps(term.label)
        yield Step("What is left", r"\text{SSE}", "", "", tex(fit.sse), "Error")

    def meaning() -> Iterator[str]:
        for term, drop in drops.items():
            yield verdict(drop.p, adds_to([term], given[term], design.response))
        if type == 1 and len(terms) > 1:
            yield "These sums are sequential: another order of the terms can give another table."
        if not terms:
            yield "The model has no terms to test."

    rows = [(term.label, _row(drop)) for term, drop in drops.items()]
    table = _table([*rows, ("Error", [fit.df_resid, fit.sse, fit.mse])])
    return table.described(
        f"Analysis of variance of {design.response}, {TITLES[type]}", (), work, meaning
    )


@singledispatch
def anova_table(fit: Fit, type: str | int) -> Table:
    """The table itself. Each kind of model registers its own."""
    raise CourseError("anova has no table for this kind of model.")


@anova_table.register
def _linear(fit: LinearFit, type: str | int) -> Table:
    return _by_term(fit, type) if isinstance(type, int) else _whole_model(fit, type == "overall")


def anova(fit: Fit, type: str | int = "overall") -> Table:
    """The ANOVA table: "overall", "uncorrected", or by term with type 1, 2 or 3 sums of squares.

    >>> cl.anova(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Analysis of variance of y
                df       ss       ms       f        p
    Regression   2  2657.86  1328.93  229.50  <0.0001
    Error       10    57.90     5.79
    Total       12  2715.76
    """
    roman = {"I": 1, "II": 2, "III": 3, "1": 1, "2": 2, "3": 3}
    chosen = roman.get(type, type) if isinstance(type, str) else type
    return anova_table(any_fit(fit, "anova"), one_of("type", chosen, TYPES))
