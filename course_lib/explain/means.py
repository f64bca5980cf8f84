"""Adjusted means, slopes by group, pairwise differences and trends."""

from collections.abc import Iterator
from itertools import combinations

from ..core.arrays import Matrix
from ..core.errors import listing
from ..core.numbers import number, p_phrase, percent
from ..core.tables import Table
from ..core.words import Step, Words, explains
from ..inference.grid import Grid
from ..inference.nested import Drop
from ..linear.ols import LinearFit
from .latex import tex, tex_sum
from .nested import f_steps
from .testing import verdict

ADJUSTMENTS = {"tukey": "Tukey's", "bonferroni": "Bonferroni's", "none": "no"}


def _grid_notes(cases: Grid) -> list[str]:
    """What was done with the other predictors."""
    held = []
    averaged = []
    for name, (first, *others) in cases.settings.items():
        if others:
            averaged.append(name)
        else:
            held.append(f"{name} = {first if isinstance(first, str) else number(first)}")
    notes = []
    if held:
        notes.append(f"At {listing(held)}.")
    if averaged:
        notes.append(f"Averaged equally over {listing(averaged)}.")
    if cases.interaction is not None:
        notes.append(
            f"The model has {cases.interaction.label}, so the gaps differ elsewhere. See at={{...}}."
        )
    return notes


def _for_each_level(
    table: Table, title: str, fit: LinearFit, C: Matrix, level: float, notes: list[str]
) -> Words:
    estimates = table["estimate"]

    def work() -> Iterator[Step]:
        for (name, estimate), row in zip(estimates.items(), C):
            parts = [(b, rf" \times ({tex(x)})") for b, x in zip(fit.b, row) if abs(x) > 1e-12]
            yield Step(
                f"For {name}",
                formula="x'b",
                numbers=tex_sum(parts, 8),
                answer=tex(estimate),
                topic=name,
            )

    def meaning() -> Iterator[str]:
        lowest = f"{estimates.idxmin()} ({number(estimates.min())})"
        highest = f"{estimates.idxmax()} ({number(estimates.max())})"
        yield f"{title} runs from {lowest} to {highest}."
        yield from notes

    limits = f"lower and upper are {percent(level)} limits, one level at a time."
    return Words(title, [limits, *notes], work(), meaning())


@explains("adjusted_means")
def adjusted_means(table: Table, fit: LinearFit, cases: Grid, level: float) -> Words:
    title = f"The adjusted mean of {fit.design.response}"
    return _for_each_level(table, title, fit, cases.X, level, _grid_notes(cases))


@explains("slopes")
def slopes(table: Table, fit: LinearFit, x: str, C: Matrix, level: float) -> Words:
    return _for_each_level(table, f"The slope of {x}", fit, C, level, notes=[])


@explains("pairwise")
def pairwise(
    table: Table, fit: LinearFit, cases: Grid, method: str, level: float, multiplier: float
) -> Words:
    adjustment = f"{ADJUSTMENTS[method]} adjustment"
    notes = _grid_notes(cases)

    def work() -> Iterator[Step]:
        for name, se in table["se"].items():
            yield Step(
                f"The reach of the interval for {name}",
                formula=r"\text{multiplier} \times \text{se}",
                numbers=rf"{tex(multiplier)} \times {tex(se)}",
                answer=tex(multiplier * se),
                topic=name,
            )

    def meaning() -> Iterator[str]:
        clear = []
        for pair, gap, p in zip(combinations(cases.levels, 2), table["estimate"], table["p"]):
            if p < 1 - level:
                low, high = pair if gap > 0 else reversed(pair)
                clear.append(f"{high} is {number(abs(gap))} above {low} ({p_phrase(p)}).")
        yield f"With {adjustment}, {len(clear)} of the {len(table)} pairs differ clearly."
        yield from clear[:10]
        yield from notes

    title = f"Differences in {fit.design.response}: {percent(level)} intervals, {adjustment}"
    return Words(title, notes, work(), meaning())


@explains("trend")
def trend(
    table: Table,
    response: str,
    factor: str,
    drops: dict[str, Drop],
    scores: dict[str, float],
    slope: float,
) -> Words:
    order = ", ".join(f"{name} = {number(score)}" for name, score in scores.items())
    return Words(
        title=f"Trend across {factor}",
        body=[f"With {order}, the slope is {number(slope)}."],
        work=[step for name, drop in drops.items() for step in f_steps(drop, name)],
        meaning=[
            verdict(drops["trend"].test.p, f"{response} has a trend across {factor}"),
            verdict(drops["departure"].test.p, "the means depart from a straight line"),
        ],
    )
