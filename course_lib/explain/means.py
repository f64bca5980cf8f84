"""Adjusted means, slopes by group, pairwise differences and trends."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, p_phrase, percent
from ..core.tables import Table
from ..generalized.glm import GeneralizedFit
from ..inference.means import MeanModel, Pair, row_name
from ..inference.nested import ExtraSumOfSquares
from ..inference.reference_grid import ReferenceGrid, exposure_columns
from ..inference.robust_se import ClusteredCovariance
from ..linear.ols import LinearFit
from ..linear.transformations import LOG_BASES, inner_column, scale_of
from .coefficients import fit_cautions
from .glm import inverse_link, mean_name, models_a_rate
from .hypothesis_tests import SELECTION_CAUTION, conclusion
from .latex import frac, tex, tex_sum
from .nested import f_steps
from .phrases import (
    difference_with_unit,
    interval_and_p,
    percent_higher_or_lower,
    ratio_limits,
    ratio_text,
)
from .reference_grid import grid_notes
from .robust_se import clustered_notes, clustered_se_steps

ZERO_TOLERANCE = 1e-12  # a term of x'b that is this small, relative to the rest, is rounding error
SUM_TOLERANCE = 1e-9  # weights sum to 0 if their sum is this small, relative to their sizes
LARGE_TERM = 1e4  # terms this much larger than their sum nearly cancel, and need more digits
MAX_ROWS_LISTED = 10

ADJUSTMENTS = {
    "tukey": "Tukey's",
    "dunnett": "Dunnett's",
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


def _log_base(fit: MeanModel) -> float | None:
    """The base of the logarithm, if the model is for the mean of log(y)."""
    response = fit.design.formula.response
    is_identity = isinstance(fit, LinearFit) or fit.link.name == "identity"
    return LOG_BASES.get(response.function) if is_identity and inner_column(response) else None


def _ratio_name(fit: MeanModel, plural: bool = False) -> str:
    """What a difference is the logarithm of a ratio of, if anything."""
    if _log_base(fit):
        name = inner_column(fit.design.formula.response)
        return f"typical values of {name}" if plural else f"typical {name}"
    if isinstance(fit, GeneralizedFit) and fit.link.name in ("log", "logit"):
        return (
            f"odds of {fit.event}" if fit.link.name == "logit" else _adjusted_mean_name(fit, plural)
        )
    return ""


def _ratio(fit: MeanModel, difference: float) -> float:
    with np.errstate(over="ignore"):
        return np.exp(difference * np.log(_log_base(fit) or np.e))


def _difference_sentence(fit: MeanModel, high: str, low: str, difference: float) -> str:
    response = fit.design.formula.response
    if _ratio_name(fit):
        ratio = ratio_text(_ratio(fit, difference))
        sentence = f"{high} has {ratio} times the {_ratio_name(fit)} that {low} has"
        if _log_base(fit):
            sentence += f", or {number(difference)} more in {response.label}"
        return sentence
    if _link_scale_name(fit) != response.label or not response.is_column:
        return f"{high} is {number(difference)} above {low} in {_link_scale_name(fit)}"
    return f"{high} is {difference_with_unit(difference, fit.design.unit(response))} above {low}"


def _reversed_scale(fit: MeanModel) -> list[str]:
    """A caution, if larger values on the model's scale are smaller values of the response."""
    if isinstance(fit, GeneralizedFit) and fit.link.name == "inverse":
        return [f"A higher inverse means a lower {_adjusted_mean_name(fit)}."]
    response = fit.design.formula.response
    if len(response.columns) > 1 or response.is_column or response.has_lag:
        return []
    with suppress(CourseError):  # the column may hold text
        order = np.argsort(fit.design.column(response.columns[0]))
        if (np.diff(fit.design.y[order]) <= 0).all():
            return [f"A higher {response.label} means a lower {response.columns[0]}."]
    return []


def _cautions(
    fit: MeanModel, is_finite: Vector, clustered: ClusteredCovariance | None
) -> list[str]:
    """The fit's own cautions. Separation matters only to the rows that it leaves blank."""
    cautions = clustered_notes(clustered) if clustered else fit_cautions(fit)
    if isinstance(fit, GeneralizedFit) and fit.separated is not None:
        cautions.remove(fit.convergence_warning)
        if not is_finite.all():
            cautions.append(
                f"A blank row has no finite estimate, because {listing(fit.separated)} can predict "
                "some rows perfectly (separation)."
            )
    return [*cautions, SELECTION_CAUTION] if fit.selected else cautions


def _where(grid: ReferenceGrid, block: str) -> str:
    """The start of a sentence about one level of `by`."""
    return "" if grid.by is None else f"Where {grid.by.columns[0]} is {block}, "


def _for_each(grid: ReferenceGrid) -> str:
    return "" if grid.by is None else f" for each level of {grid.by.columns[0]}"


def _level_steps(
    table: Table,
    fit: MeanModel,
    grid: ReferenceGrid,
    is_finite: Vector,
    clustered: ClusteredCovariance | None,
) -> Iterator[Step]:
    for (name, estimate), row in zip(table["estimate"][is_finite].items(), grid.X[is_finite]):
        sizes = np.abs(row * fit.b)
        used = sizes > ZERO_TOLERANCE * sizes.sum()
        digits = 8 if sizes.max() < LARGE_TERM * abs(row @ fit.b) else 12
        parts = [(b, rf" \times ({tex(x, digits)})") for b, x in zip(fit.b[used], row[used])]
        formula = "x'b"
        if grid.offset:
            parts.append((grid.offset, ""))
            formula += r" + \text{offset}"
        eta = tex(row @ fit.b + grid.offset)
        yield Step(
            f"For {name}", formula=formula, numbers=tex_sum(parts, digits), answer=eta, topic=name
        )
        if clustered:
            yield from clustered_se_steps(clustered, clustered.se(row[None])[0], str(name))
        if isinstance(fit, GeneralizedFit) and not np.isnan(estimate):
            yield Step(
                "Back through the link",
                symbol=r"\hat{\mu}",
                numbers=inverse_link(fit.link, eta),
                answer=tex(estimate),
                topic=name,
            )


def _ranges(subject: str, values: Vector, grid: ReferenceGrid) -> Iterator[str]:
    """The lowest and the highest level, in each block."""
    levels = [grid.factor.readable(name) for name in grid.levels]
    known = pd.DataFrame({"value": values, "block": grid.blocks}, levels).dropna()
    for block, rows in islice(known.groupby("block", sort=False)["value"], MAX_ROWS_LISTED):
        opening = _where(grid, block) + "the" if grid.by else "The"
        lowest = f"{rows.idxmin()} ({number(rows.min())})"
        highest = f"{rows.idxmax()} ({number(rows.max())})"
        if len(rows) == 1:
            yield f"{opening} {subject} is {number(rows.min())} for {rows.idxmin()}."
        else:
            yield f"{opening} {subject} runs from {lowest} to {highest}."


def _limits_note(level: float) -> str:
    return f"lower and upper are {percent(level)} limits, one level at a time."


def _back_transformed(fit: MeanModel, estimates: Vector, grid: ReferenceGrid) -> Iterator[str]:
    """The means of a transformed response, on its original scale."""
    response = fit.design.formula.response
    if response.is_column or not isinstance(fit, LinearFit):
        return
    with suppress(CourseError):  # not every transformation can be undone
        scale = scale_of(fit.design)
        typical = np.where(scale.size(estimates) >= 0, scale.inverse(estimates), np.nan)
        yield from _ranges(f"typical (median) {response.columns[0]}", typical, grid)


@explains("adjusted_means")
def adjusted_means(
    table: Table,
    fit: MeanModel,
    grid: ReferenceGrid,
    level: float,
    is_finite: Vector,
    clustered: ClusteredCovariance | None = None,
) -> Explanation:
    notes = grid_notes(fit.design, grid)
    subject = f"adjusted {_adjusted_mean_name(fit)}"
    exposure = [name for name in exposure_columns(fit.design) if name in grid.at]
    if set(exposure) - set(grid.held) and isinstance(fit, GeneralizedFit):
        subject = f"adjusted {mean_name(fit)}"
    elif "offset" in fit.design.extras:
        notes.append(
            "The offset is held at 0. With the log link, these are rates per unit of exposure."
        )
    estimates = table["estimate"].to_numpy()
    if np.isnan(estimates[is_finite]).any():
        notes.append("In a blank row, the link gives no valid mean at these settings.")
    notes += _cautions(fit, is_finite, clustered)
    meaning = chain(
        _ranges(subject, estimates, grid), _back_transformed(fit, estimates, grid), notes
    )
    work = _level_steps(table, fit, grid, is_finite, clustered)
    return Explanation(
        f"The {subject}{_for_each(grid)}", [_limits_note(level), *notes], work, meaning
    )


@explains("slopes")
def slopes(
    table: Table,
    fit: LinearFit,
    x: str,
    grid: ReferenceGrid,
    level: float,
    clustered: ClusteredCovariance | None = None,
) -> Explanation:
    is_finite = np.ones(len(table), dtype=bool)
    notes = [*grid_notes(fit.design, grid, slope_of=x), *_cautions(fit, is_finite, clustered)]
    estimates = table["estimate"].to_numpy()

    def meaning() -> Iterator[str]:
        yield from _ranges(f"slope of {x}", estimates, grid)
        if not fit.design.formula.response.is_column:
            yield f"These are changes in {fit.design.response} for each unit of {x}."
        if _log_base(fit):
            for name, slope in islice(zip(grid.levels, estimates), MAX_ROWS_LISTED):
                change = percent_higher_or_lower(100 * (_ratio(fit, slope) - 1))
                level_name = grid.factor.readable(name)
                yield f"For {level_name}, that makes the {_ratio_name(fit)} {change} for each unit."
        yield from _reversed_scale(fit)
        yield from notes

    work = _level_steps(table, fit, grid, is_finite, clustered)
    return Explanation(f"The slope of {x}", [_limits_note(level), *notes], work, meaning())


@explains("pairwise")
def pairwise(
    table: Table,
    fit: MeanModel,
    grid: ReferenceGrid,
    method: str,
    level: float,
    pairs: list[Pair],
    clustered: ClusteredCovariance | None = None,
) -> Explanation:
    adjustment = f"{ADJUSTMENTS[method]} adjustment"
    is_finite = table["estimate"].notna().to_numpy()
    notes = grid_notes(fit.design, grid)
    if method == "holm":
        notes.append("Holm's method adjusts only the p-values. The intervals are Bonferroni's.")
    if method == "dunnett":
        reference = grid.factor.readable(pairs[0].first)
        notes.append(f"Each level is compared with the reference level, {reference}.")
    if grid.by is not None and method != "none":
        notes.append(
            f"The adjustment is made within each level of {grid.by.columns[0]}. It does not allow "
            "for looking at several of them."
        )
    if _ratio_name(fit):
        base = _log_base(fit) or np.e
        inverse = "np.exp" if base == np.e else f"{base:g} to the power"
        ratio = _ratio_name(fit, plural=True)
        notes.append(f"{inverse} of a difference, or of its limits, is a ratio of the {ratio}.")
    notes += [*_reversed_scale(fit), *_cautions(fit, is_finite, clustered)]

    def work() -> Iterator[Step]:
        for (name, se), pair in zip(table["se"].items(), pairs):
            yield from clustered_se_steps(clustered, se, str(name))
            if np.isnan(se):
                continue
            yield Step(
                f"The margin of error for {name}",
                formula=r"\text{multiplier} \times \text{se}",
                numbers=rf"{tex(pair.multiplier)} \times {tex(se)}",
                answer=tex(pair.multiplier * se),
                topic=name,
            )

    def meaning() -> Iterator[str]:
        significant = []
        for pair, difference, p in zip(pairs, table["estimate"], table["p"]):
            if p < 1 - level:
                levels = [grid.factor.readable(name) for name in (pair.first, pair.second)]
                low, high = levels if difference > 0 else reversed(levels)
                sentence = _difference_sentence(fit, high, low, abs(difference))
                significant.append(f"{_where(grid, pair.block)}{sentence} ({p_phrase(p)}).")
        yield f"With {adjustment}, {len(significant)} of the {is_finite.sum()} pairs differ clearly."
        yield from significant[:MAX_ROWS_LISTED]
        yield from notes

    subject = f"Differences in {_link_scale_name(fit)}{_for_each(grid)}"
    title = f"{subject}: {percent(level)} intervals, {adjustment}"
    return Explanation(title, notes, work(), meaning())


@explains("contrast")
def contrast(
    table: Table,
    fit: MeanModel,
    grid: ReferenceGrid,
    c: dict[str, float],
    rows_of_means: dict[str, Matrix],
    level: float,
    clustered: ClusteredCovariance | None = None,
) -> Explanation:
    written = " ".join(
        f"{'-' if a < 0 else '+'} {number(abs(a))} × {grid.factor.readable(name)}"
        for name, a in c.items()
    ).removeprefix("+ ")
    weights = np.array(list(c.values()))
    is_comparison = abs(weights.sum()) <= SUM_TOLERANCE * np.abs(weights).sum()
    is_finite = table["estimate"].notna().to_numpy()
    notes = grid_notes(fit.design, grid)
    if not is_comparison:
        notes.append(
            f"The weights add up to {number(weights.sum())} and not 0, so this is no comparison of "
            "levels."
        )
    if grid.by is not None and len(table) < grid.by.k:
        notes.append(f"A level of {grid.by.columns[0]} has no row if it lacks one of these levels.")
    if len(table) > 1:
        notes.append(
            f"The intervals and p-values do not allow for making {len(table)} comparisons."
        )
    notes += [*_reversed_scale(fit), *_cautions(fit, is_finite, clustered)]
    rows = {block: table.iloc[i] for i, block in enumerate(rows_of_means) if is_finite[i]}

    def work() -> Iterator[Step]:
        for block, row in rows.items():
            means = rows_of_means[block] @ fit.b + grid.offset
            parts = [(a, rf" \times ({tex(mean, 8)})") for a, mean in zip(weights, means)]
            topic = "" if grid.by is None else row_name(grid, block, "contrast")
            yield Step(
                row_name(grid, block, "The weights times the adjusted means"),
                symbol="L",
                formula=r"\sum c_j\, m_j",
                numbers=tex_sum(parts),
                answer=tex(row["estimate"]),
                topic=topic,
            )
            yield from clustered_se_steps(clustered, row["se"], topic)
            if row["se"] > 0:
                yield Step(
                    "How many standard errors that lies from 0",
                    symbol="z" if np.isinf(fit.df_wald) and not clustered else "t",
                    formula=frac("L", r"\text{se}"),
                    numbers=frac(row["estimate"], row["se"]),
                    answer=tex(row["estimate"] / row["se"]),
                    topic=topic,
                )

    def meaning() -> Iterator[str]:
        for block, row in islice(rows.items(), MAX_ROWS_LISTED):
            limits = f"{number(row['lower'])} to {number(row['upper'])}"
            opening = _where(grid, block) + "in" if grid.by else "In"
            yield (
                f"{opening} {_link_scale_name(fit)}, {written} is {number(row['estimate'])}"
                f"{interval_and_p(limits, row['p'], level)}."
            )
            if _ratio_name(fit) and is_comparison:
                ratio, lower, upper = [
                    _ratio(fit, row[end]) for end in ("estimate", "lower", "upper")
                ]
                yield (
                    f"As a ratio of the {_ratio_name(fit, plural=True)}, that is {ratio_text(ratio)} "
                    f"({ratio_limits(ratio, lower, upper)})."
                )
        yield "This holds for a comparison that was planned before looking at the means."
        yield from notes

    subject = f"A contrast in {_link_scale_name(fit)}{_for_each(grid)}"
    title = f"{subject}, with its {percent(level)} interval"
    return Explanation(title, [f"The contrast is {written}.", *notes], work(), meaning())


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
