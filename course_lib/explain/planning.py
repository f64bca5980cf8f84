"""Sample sizes, and simulated false-alarm (type I error) rates."""

import math
from collections.abc import Iterator

from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Table
from ..inference.planning import TRUE_VALUES, probability_outside_margin
from .asking import MAX_TOPICS
from .latex import frac, sqrt, tex


@explains("sample_size")
def sample_size(table: Table, margin: float, confidence: float) -> Explanation:
    def work() -> Iterator[Step]:
        for terms, n in table["minimum"].items():
            probabilities = probability_outside_margin(terms, n, TRUE_VALUES, margin)
            rho2 = TRUE_VALUES[probabilities.argmax()]
            yield Step(
                f"With {terms} terms and {n} rows, at the worst true value",
                symbol=r"\theta",
                formula=frac(r"(n - 1) \rho^2", r"1 - \rho^2"),
                numbers=frac(rf"{n - 1} \times {tex(rho2)}", f"1 - {tex(rho2)}"),
                answer=tex((n - 1) * rho2 / (1 - rho2)),
                topic=str(terms),
            )
            yield Step(
                "The chance of a miss, from the noncentral F",
                formula=rf"P(|R^2_{{\text{{adj}}}} - {tex(rho2)}| \gt {tex(margin)})",
                answer=tex(probabilities.max()),
                topic=str(terms),
            )

    def meaning() -> Iterator[str]:
        for terms, n in table["minimum"].head(MAX_TOPICS).items():
            yield (
                f"With {terms} terms, {n} rows put adjusted R² within {number(margin)} of the truth "
                f"at least {percent(confidence)} of the time."
            )

    note = (
        "power is that of the overall F test at the 10% level, for ρ² = 0.25 and the recommended n."
    )
    return Explanation("Rows needed", [note], work(), meaning())


@explains("false_alarms")
def false_alarms(table: Table, runs: int, n: int) -> Explanation:
    se = math.sqrt(0.09 / runs)  # α (1 - α) at α = 0.1
    step = Step(
        "The simulation's own standard error",
        formula=sqrt(frac(r"\alpha (1 - \alpha)", r"\text{runs}")),
        numbers=sqrt(frac(r"0.1 \times 0.9", runs)),
        answer=tex(se),
    )
    lowest = number(table.min(axis=None), 3)
    highest = number(table.max(axis=None), 3)
    note = f"Simulated rates: {lowest} to {highest}, each give or take {number(se, 1)}."
    return Explanation(f"False alarms at the 10% level, n = {n}", [note], [step], [note])
