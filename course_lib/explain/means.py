"""Adjusted means, slopes by group, pairwise differences and trends."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, p_phrase, percent
from ..core.tables import Table
from ..generalized.glm import GeneralizedFit
from ..inference.means import MeanModel
from ..inference.nested import ExtraSumOfSquares
from ..inference.reference_grid import ReferenceGrid
from ..linear.ols import LinearFit
from .glm import inverse_link, mean_name, models_a_rate
from .hypothesis_tests import conclusion
from .latex import frac, tex, tex_sum
from .nested import f_steps
from .phrases import difference_with_unit, interval_and_p, ratio_limits, ratio_text

ZERO_TOLERANCE = 1e-12  # a smaller entry of a row of X is 0, except for rounding error
SUM_TOLERANCE = 1e-9  # weights sum to 0 if their sum is this small, relative to their sizes
MAX_PAIRS_LISTED = 10

ADJUSTMENTS = {
    "tukey": "Tukey's",
    "bonferroni": "Bonferroni's",
    "holm": "Holm's",
    "scheffe": "Scheffé's",
    "none": "no",
}


def _adjusted_mean_name(fit: MeanModel, plural: bool = False) -> str:
    """What a level's adjusted mean is: a mean, a probability or, with the offset at 0, a rate."""
    if isinstance(fit, GeneralizedFit) and fit.family.is_binomial:
        return f"probabilities of {fit.event}" if plural else mean_name(fit)
    noun = "rate" if isinstance(fit, GeneralizedFit) and models_a_rate(fit) else "mean"
    return f"{noun}{'s' if plural else ''} of {fit.design.response}"


def _link_scale_name(fit: MeanModel) -> str:
    """The scale on which levels are compared: the response, the log odds, and so on."""
    if isinstance(fit, LinearFit) or fit.link.name == "identity":
        return fit.design.response
    if fit.link.name == "logit":
        return f"the log odds of {fit.event}"
    return f"the {fit.link.name} of the {_adjusted_mean_name(fit)}"


def _ratio_name(fit: MeanModel, plural: bool = False) -> str:
    """What exp(difference) is a ratio of, if anything."""
    if isinstance(fit, GeneralizedFit) and fit.link.name in ("log", "logit"):
        return (
            f"odds of {fit.event}" if fit.link.name == "logit" else _adjusted_mean_name(fit, plural)
        )
    return ""


def _difference_sentence(fit: MeanModel, high: str, low: str, difference: float) -> str:
    if _ratio_name(fit):
        ratio = ratio_text(np.exp(difference))
        return f"{high} has {ratio} times the {_ratio_name(fit)} that {low} has"
    if _link_scale_name(fit) != fit.design.response:
        return f"{high} is {number(difference)} above {low} in {_link_scale_name(fit)}"
    unit = fit.design.unit(fit.design.formula.response)
    return f"{high} is {difference_with_unit(difference, unit)} above {low}"


def _grid_notes(cases: ReferenceGrid) -> list[str]:
    """Notes on which other predictors were held fixed, and which were averaged over."""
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


def _explain_levels(
    table: Table, title: str, fit: MeanModel, C: Matrix, level: float, notes: list[str]
) -> Explanation:
    estimates = table["estimate"]

    def work() -> Iterator[Step]:
        for (name, estimate), row in zip(estimates.items(), C):
            parts = [
                (b, rf" \times ({tex(x)})") for b, x in zip(fit.b, row) if abs(x) > ZERO_TOLERANCE
            ]
            eta = tex(row @ fit.b)
            yield Step(
                f"For {name}", formula="x'b", numbers=tex_sum(parts, 8), answer=eta, topic=name
            )
            if isinstance(fit, GeneralizedFit):
                yield Step(
                    "Back through the link",
                    symbol=r"\hat{\mu}",
                    numbers=inverse_link(fit.link, eta),
                    answer=tex(estimate),
                    topic=name,
                )

    def meaning() -> Iterator[str]:
        if estimates.isna().all():
            yield "The link gives no valid mean at these settings."
            return
        lowest = f"{estimates.idxmin()} ({number(estimates.min())})"
        highest = f"{estimates.idxmax()} ({number(estimates.max())})"
        yield f"{title} runs from {lowest} to {highest}."
        yield from notes

    limits = f"lower and upper are {percent(level)} limits, one level at a time."
    return Explanation(title, [limits, *notes], work(), meaning())


@explains("adjusted_means")
def adjusted_means(table: Table, fit: MeanModel, cases: ReferenceGrid, level: float) -> Explanation:
    notes = _grid_notes(cases)
    if "offset" in fit.design.extras:
        notes.append(
            "The offset is held at 0. With the log link, these are rates per unit of exposure."
        )
    return _explain_levels(
        table, f"The adjusted {_adjusted_mean_name(fit)}", fit, cases.X, level, notes
    )


@explains("slopes")
def slopes(table: Table, fit: LinearFit, x: str, C: Matrix, level: float) -> Explanation:
    return _explain_levels(table, f"The slope of {x}", fit, C, level, notes=[])


@explains("pairwise")
def pairwise(
    table: Table, fit: MeanModel, cases: ReferenceGrid, method: str, level: float, multiplier: float
) -> Explanation:
    adjustment = f"{ADJUSTMENTS[method]} adjustment"
    notes = _grid_notes(cases)
    if method == "holm":
        notes.append("Holm's method adjusts only the p-values. The intervals are Bonferroni's.")
    if _ratio_name(fit):
        notes.append(
            f"np.exp of a difference, or of its limits, is a ratio of the {_ratio_name(fit, plural=True)}."
        )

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
        significant = []
        for pair, difference, p in zip(
            combinations(cases.levels, 2), table["estimate"], table["p"]
        ):
            if p < 1 - level:
                low, high = pair if difference > 0 else reversed(pair)
                sentence = _difference_sentence(fit, high, low, abs(difference))
                significant.append(f"{sentence} ({p_phrase(p)}).")
        yield f"With {adjustment}, {len(significant)} of the {len(table)} pairs differ clearly."
        yield from significant[:MAX_PAIRS_LISTED]
        yield from notes

    title = f"Differences in {_link_scale_name(fit)}: {percent(level)} intervals, {adjustment}"
    return Explanation(title, notes, work(), meaning())


@explains("contrast")
def contrast(
    table: Table, fit: MeanModel, cases: ReferenceGrid, c: Vector, level: float
) -> Explanation:
    row = table.iloc[0]
    weights = " ".join(
        f"{'-' if a < 0 else '+'} {number(abs(a))} × {name}"
        for a, name in zip(c, cases.levels)
        if a
    )
    written = weights.removeprefix("+ ")
    notes = [f"The contrast is {written}.", *_grid_notes(cases)]
    if abs(c.sum()) > SUM_TOLERANCE * np.abs(c).sum():
        notes.append(
            f"The weights add up to {number(c.sum())} and not 0, so this is no comparison of levels."
        )

    parts = [(a, rf" \times ({tex(mean, 8)})") for a, mean in zip(c, cases.X @ fit.b) if a]
    steps = [
        Step(
            "The weights times the adjusted means",
            symbol="L",
            formula=r"\sum c_j\, m_j",
            numbers=tex_sum(parts),
            answer=tex(row["estimate"]),
        )
    ]
    if row["se"] > 0:
        steps.append(
            Step(
                "How many standard errors that lies from 0",
                symbol="z" if np.isinf(fit.df_wald) else "t",
                formula=frac("L", r"\text{se}"),
                numbers=frac(row["estimate"], row["se"]),
                answer=tex(row["estimate"] / row["se"]),
            )
        )

    limits_and_p = interval_and_p(
        f"{number(row['lower'])} to {number(row['upper'])}", row["p"], level
    )
    meaning = [f"In {_link_scale_name(fit)}, {written} is {number(row['estimate'])}{limits_and_p}."]
    if _ratio_name(fit):
        ratio, lower, upper = np.exp(row[["estimate", "lower", "upper"]])
        meaning.append(
            f"As a ratio of the {_ratio_name(fit, plural=True)}, that is {ratio_text(ratio)} "
            f"({ratio_limits(ratio, lower, upper)})."
        )
    meaning.append("This holds for a comparison that was planned before looking at the means.")
    return Explanation(
        f"A contrast in {_link_scale_name(fit)}, with its {percent(level)} interval",
        notes,
        steps,
        [*meaning, *notes[1:]],
    )


@explains("trend")
def trend(
    table: Table,
    response: str,
    factor: str,
    differences: dict[str, ExtraSumOfSquares],
    scores: dict[str, float],
    ignores_spacing: bool,
    slope: float,
) -> Explanation:
    values = listing(map(number, scores.values()), len(scores))
    levels = listing(scores, len(scores))
    notes = [f"With scores of {values} for {levels}, the slope is {number(slope)}."]
    if ignores_spacing:
        notes.append(
            "These scores take the levels as evenly spaced. To use their own numbers, give "
            f"scores=[{', '.join(scores)}]."
        )
    return Explanation(
        title=f"Trend across {factor}",
        body=notes,
        work=[
            step for name, difference in differences.items() for step in f_steps(difference, name)
        ],
        meaning=[
            *notes,
            conclusion(differences["trend"].test.p, f"{response} has a trend across {factor}"),
            conclusion(differences["departure"].test.p, "the means depart from a straight line"),
        ],
    )
