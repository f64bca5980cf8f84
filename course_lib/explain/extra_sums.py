"""Extra sums of squares, orderings and partial R²."""

from collections.abc import Iterator

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.results import Statistic, TestResult
from ..core.tables import Table
from ..design.design import Design
from ..design.formula import Term
from ..inference.anova import adjusted_for
from ..inference.nested import ExtraSumOfSquares
from ..linear.submodels import spans_intercept, submodel
from .hypothesis_tests import build_test_result
from .latex import as_tex, frac, tex
from .nested import f_steps, ss_step, sse_table


def _labels(terms: list[Term]) -> list[str]:
    return [term.label for term in terms]


def _symbol(name: str, *sides: list[Term]) -> str:
    """SSE(A), SSR(A | B) and the like, typeset."""
    lists = [r",\ ".join(map(as_tex, _labels(side))) for side in sides if side]
    inside = r" \mid ".join(lists) or r"\text{none}"
    return rf"\text{{{name}}}({inside})"


def extra_ss_step(
    difference: ExtraSumOfSquares, added: list[Term], given: list[Term], topic: str = ""
) -> Step:
    return ss_step(
        difference,
        label=f"The extra sum of squares for {listing(_labels(added))}",
        symbol=_symbol("SSR", added, given),
        formula=f"{_symbol('SSE', given)} - {_symbol('SSE', given + added)}",
        topic=topic,
    )


def added_terms_finding(added: list[Term], given: list[Term], response: str) -> str:
    """What a small p-value for these terms shows."""
    verb = "helps" if len(added) == 1 else "together help"
    finding = f"{listing(_labels(added))} {verb} to predict {response}"
    if given:
        finding += f" after allowing for {listing(_labels(given))}"
    return finding


@explains("extra_ss")
def extra_ss(
    test: Statistic,
    difference: ExtraSumOfSquares,
    design: Design,
    added: list[Term],
    given: list[Term],
) -> TestResult:
    sides = [", ".join(_labels(side)) for side in (added, given) if side]
    models = [str(submodel(design, terms).formula) for terms in (given, given + added)]
    return build_test_result(
        test,
        title=f"SSR({' | '.join(sides)}) = {number(difference.ss)}",
        null=f"every coefficient of {listing(_labels(added))} is 0 in the second model",
        finding=added_terms_finding(added, given, design.response),
        steps=[extra_ss_step(difference, added, given), *f_steps(difference)],
        table=sse_table(difference, models),
    )


@explains("orderings")
def orderings(table: Table, total: float) -> Explanation:
    orders = table.iloc[:-1]

    def work() -> Iterator[Step]:
        for name, values in orders.items():
            counted = values.map(tex).value_counts(sort=False)
            parts = " + ".join(rf"{times} \times {value}" for value, times in counted.items())
            yield Step(
                f"The average for {name}",
                symbol=rf"\text{{average}}({as_tex(name)})",
                numbers=frac(parts, len(orders)),
                answer=tex(values.mean()),
                topic=name,
            )

    def meaning() -> Iterator[str]:
        for name, values in orders.items():
            yield (
                f"{name} is credited with between {number(values.min())} and {number(values.max())}, "
                f"depending on when it enters, and with {number(values.mean())} on average."
            )
        yield "The averages share out the explained variation. They do not measure causal effects."

    note = f"Every row adds up to {number(total, 5)}."
    return Explanation("Sequential sums of squares in every order", [note], work(), meaning())


@explains("partial_r2")
def partial_r2(
    table: Table, design: Design, differences: dict[Term, ExtraSumOfSquares]
) -> Explanation:
    steps = []
    sentences = []
    for (term, difference), r2 in zip(differences.items(), table["r2"]):
        given = adjusted_for(design.formula.terms, term, type=2)
        steps.append(
            Step(
                f"The partial R² of {term.label}",
                formula=frac(_symbol("SSR", [term], given), _symbol("SSE", given)),
                numbers=frac(difference.ss, difference.before),
                answer=tex(r2),
                topic=term.label,
            )
        )
        rest = f"left over by {listing(_labels(given)) or 'the mean'}"
        if not given and not spans_intercept(submodel(design, [])):
            rest = "about zero"
        sentences.append(
            f"{term.label} explains {percent(r2)} of the variation in {design.response} {rest}."
        )
    return Explanation("Partial R² and partial correlation", work=steps, meaning=sentences)
