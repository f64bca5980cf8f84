"""Average marginal effects."""

from collections.abc import Iterator

from ..core.errors import count, listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import percent
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import column_variable
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..inference.discrete_columns import EmptyCell
from ..inference.margins import Supported
from ..inference.robust_se import ClusteredCovariance
from .coefficients import fit_cautions
from .comparisons import higher_by, round_increment
from .glm import mean_name
from .hypothesis_tests import SELECTION_CAUTION
from .latex import frac, tex
from .phrases import difference_limits, higher_or_lower, interval_and_p
from .robust_se import clustered_notes

MAX_SETTINGS = 4  # that one note lists

Compared = dict[str, tuple[str, str, str]]  # for the name of a row: its column, level and reference


@explains("marginal_effects")
def marginal_effects(
    table: Table,
    fit: Supported,
    level: float,
    names: list[str],
    compared: Compared,
    omitted: dict[str, str],
    nested: list[tuple[str, str]],
    held: dict[str, dict[str, str]],
    empty_cells: list[EmptyCell],
    in_offset: list[str],
    clustered: ClusteredCovariance | None = None,
) -> Explanation:
    design = fit.design
    is_categorical = isinstance(fit, CategoricalFit)
    is_probability = is_categorical or (isinstance(fit, GeneralizedFit) and fit.family.is_binomial)
    unit = "%" if is_probability else design.unit(design.formula.response)

    # For each row of the table: the name of its effect, and what it is an effect on.
    if isinstance(fit, CategoricalFit):
        subject = f"probability of each category of {design.response}"
        rows = {
            f"{category}: {name}": (name, f"probability of {design.response} = {category}")
            for name in names
            for category in fit.categories
        }
    else:
        subject = (
            mean_name(fit) if isinstance(fit, GeneralizedFit) else f"mean of {design.response}"
        )
        rows = {name: (name, subject) for name in names}

    cautions = [
        *_omitted_notes(omitted),
        *_nesting_notes(nested),
        *_empty_cell_notes(held, empty_cells),
        *_offset_notes(design, in_offset),
        *(clustered_notes(clustered) if clustered else fit_cautions(fit)),
    ]
    if fit.selected:
        cautions.append(SELECTION_CAUTION)

    def work() -> Iterator[Step]:
        mean = r"\pi" if is_categorical else r"\mu"
        for row in table.itertuples():
            name, row_subject = rows[row.Index]
            effect = frac(f"d{mean}", "dx")
            if name in compared:
                effect = rf"({mean}_{{\text{{level}}}} - {mean}_{{\text{{reference}}}})"
            target = f" on the {row_subject}" if is_categorical else ""
            yield Step(
                f"The effect of {name}{target}, averaged over the cases",
                formula=rf"{frac(1, 'n')} \sum {effect}",
                answer=tex(row.estimate),
                topic=row.Index,
            )
            yield Step(
                "Its standard error, from its slope g in each coefficient"
                + (" and the clustered V" if clustered else ""),
                symbol=r"\text{se}",
                formula=r"\sqrt{g' V g}",
                answer=tex(row.se),
                topic=row.Index,
            )

    def meaning() -> Iterator[str]:
        for row in table.itertuples():
            name, row_subject = rows[row.Index]
            opening, increment = _opening(design, name, compared)
            multiplier = 100 * increment if is_probability else increment
            change = higher_or_lower(multiplier * row.estimate, unit)
            limits = difference_limits(multiplier * row.lower, multiplier * row.upper, unit)
            limits_and_p = interval_and_p(limits, row.p, level)
            yield f"{opening}, the {row_subject} is on average about {change}{limits_and_p}."
        yield (
            "Each is an average over these cases, with the other predictors as they are. One "
            "case's may differ."
        )
        if is_categorical:
            yield "The probabilities add up to 1, so each effect adds up to 0 over the categories."
        yield from cautions

    note = (
        f"Each is per unit of a number, or against the reference level. lower and upper are "
        f"{percent(level)} confidence limits."
    )
    notes = [note, *_two_value_notes(compared), *cautions]
    return Explanation(f"Average marginal effects on the {subject}", notes, work(), meaning())


def _opening(design: Design, name: str, compared: Compared) -> tuple[str, float]:
    """The start of a sentence about an effect, and the increase that it describes."""
    if name in compared:
        column, other, reference = compared[name]
        return f"For {column} = {other} rather than {reference}", 1.0
    increment = round_increment(design.column(name))
    unit = design.unit(column_variable(name))
    return f"Where {name} is {higher_by(increment, unit)}", increment


def _two_value_notes(compared: Compared) -> Iterator[str]:
    """A row that is named only by its column could be read as a slope."""
    changes = [
        f"{column} from {reference} to {other}"
        for name, (column, other, reference) in compared.items()
        if name == column and other != "True"
    ]
    if changes:
        yield f"A column with two values has a difference, and not a slope: {listing(changes)}."


def _omitted_notes(omitted: dict[str, str]) -> Iterator[str]:
    for reason in dict.fromkeys(omitted.values()):
        names = [name for name in omitted if omitted[name] == reason]
        yield f"There is no row for {listing(names)}. {reason}"


def _nesting_notes(nested: list[tuple[str, str]]) -> Iterator[str]:
    for inner, outer in nested:
        yield (
            f"{inner} is nested in {outer}, so they change together. A level of {inner} keeps its "
            f"own level of {outer}. A level of {outer} is the average over its own levels of "
            f"{inner}, in proportion to their cases."
        )


def _empty_cell_notes(held: dict[str, dict[str, str]], cells: list[EmptyCell]) -> Iterator[str]:
    settings = [f"{name} at {_levels_text(levels)}" for name, levels in held.items() if levels]
    if settings:
        more = "; and so on" if len(settings) > MAX_SETTINGS else ""
        yield (
            "Some combinations never occur, as if these columns were the indicators of one factor. "
            f"So each is compared where both of its values occur: "
            f"{'; '.join(settings[:MAX_SETTINGS])}{more}."
        )
    included = [cell for cell in cells if cell.by_chance]
    if included:
        others = len(included) - 1
        more = f" The same is true of {count(others, 'other pair')}." if others else ""
        yield (
            f"No case has both {_levels_text(included[0].levels)}. That may be chance, so the "
            f"averages may include this combination.{more} If it cannot exist, join the columns "
            "into one column of categories, and fit that."
        )


def _levels_text(levels: dict[str, str]) -> str:
    return listing(f"{column} = {level}" for column, level in levels.items())


def _offset_notes(design: Design, in_offset: list[str]) -> Iterator[str]:
    if in_offset:
        yield f"The offset, {design.given['offset']}, moves with {listing(in_offset)}."
    elif "offset" in design.extras:
        yield "Each case's offset, and so its exposure, is held fixed."
