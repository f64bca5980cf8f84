"""The table of descriptive statistics."""

import math
from collections.abc import Iterator

import pandas as pd

from ..core.errors import count, listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Table
from ..data.catalogue import unit_of
from ..inference.descriptives import (
    ALL_ROWS,
    MAX_ROWS_OF_DISTINCT_LEVELS,
    NO_GROUP,
    Described,
    Summary,
)
from .latex import frac, sqrt, tex
from .phrases import with_unit


def _time_text(value: object) -> str:
    return str(value).removesuffix(" 00:00:00")


def _time_note(name: str, values: pd.Series) -> str:
    try:
        return f"{name} runs from {_time_text(values.min())} to {_time_text(values.max())}."
    except TypeError:  # as when only some of the times have a time zone
        return f"{name} holds dates or times of different kinds."


def _numbers_the_rows(values: pd.Series) -> bool:
    """Whether the values all differ and, once sorted, are mostly 1 apart."""
    steps = values.sort_values().diff().dropna()
    is_long = len(values) > MAX_ROWS_OF_DISTINCT_LEVELS
    return bool(is_long and (steps > 0).all() and steps.median() == 1)


def _column_note(column: Described) -> str:
    """What the reader should know about a column, beyond its rows in the table."""
    name = column.name
    values = column.values.dropna()
    match column.kind:
        case "empty":
            return f"{name} is missing in every row."
        case "times":
            return _time_note(name, values)
        case "infinite":
            return f"{name} has infinite values, so it has no mean or sd."
        case "collections":
            return f"{name} holds lists or dicts, which have no summary."
        case "labels":
            note = f"{name} has {values.nunique():,} different values, which are too many to list."
            if pd.to_numeric(values.cat.categories, errors="coerce").notna().mean() > 0.5:
                note += ' For a mean, convert it with pd.to_numeric(..., errors="coerce").'
            return note
        case "numbers" if _numbers_the_rows(values):
            return f"{name} may only number the rows. If so, its mean and sd are of no use."
    return ""


def _steps(name: str, summary: Summary, where: str) -> Iterator[Step]:
    n = summary[name]["n"]
    mean = summary[name].get("mean", math.nan)
    sd = summary[name].get("sd", math.nan)
    yield Step(
        f"The values of {name}{where}",
        symbol="n",
        formula=r"\text{rows} - \text{missing}",
        numbers=f"{n + summary[name]['missing']} - {summary[name]['missing']}",
        answer=tex(n),
        topic=name,
    )
    if not math.isnan(mean):
        yield Step(
            f"The mean of {name}{where}",
            symbol=r"\bar{x}",
            formula=frac(r"\sum x", "n"),
            numbers=frac(n * mean, n),
            answer=tex(mean),
            topic=name,
        )
    if not math.isnan(sd):
        yield Step(
            f"The standard deviation of {name}{where}",
            symbol="s",
            formula=sqrt(frac(r"\sum (x - \bar{x})^2", "n - 1")),
            numbers=sqrt(frac((n - 1) * sd**2, f"{n} - 1")),
            answer=tex(sd),
            topic=name,
        )
    for label, statistics in summary.items():
        if "count" in statistics and n:
            yield Step(
                f"The percentage for {label}{where}",
                formula=r"100 \times " + frac(r"\text{count}", "n"),
                numbers=r"100 \times " + frac(statistics["count"], n),
                answer=tex(statistics["percent"]),
                topic=name,
            )


def _sentence(column: Described, summaries: dict[str, Summary], unit: str) -> str:
    """The mean, or the share of the most common category, in all rows and in each group."""
    name = column.name
    overall = summaries[ALL_ROWS]
    groups = {g: rows for g, rows in summaries.items() if g != ALL_ROWS and rows[name]["n"]}
    if column.kind == "numbers":
        sentence = f"The mean of {name} is {with_unit(overall[name]['mean'], unit)}"
        if overall[name]["n"] > 1:
            sentence += f", and its standard deviation is {number(overall[name]['sd'])}"
        by_group = [f"{number(rows[name]['mean'])} for {g}" for g, rows in groups.items()]
        statistic = "The mean"
    else:
        counts = column.values.value_counts(sort=False)
        label = f"{name}: {counts.idxmax()}"
        share = percent(overall[label]["percent"] / 100)
        sentence = f"{name} is {counts.idxmax()} in {share} of the rows that have a value"
        by_group = [
            f"{percent(rows[label]['percent'] / 100)} for {g}" for g, rows in groups.items()
        ]
        statistic = "That share"
    if by_group:
        sentence += f". {statistic} is {listing(by_group)}"
    return f"{sentence}."


@explains("describe")
def describe(
    table: Table,
    data: pd.DataFrame,
    by: str | None,
    columns: list[Described],
    summaries: dict[str, dict[str, Summary]],
) -> Explanation:
    units = {column.name: unit_of(data, column.name) for column in columns}
    missing = {name: summary[name]["missing"] for name, summary in summaries[ALL_ROWS].items()}
    remarks = [note for note in map(_column_note, columns) if note]
    if NO_GROUP in summaries:
        size = int(table[NO_GROUP].iloc[0])
        remarks.append(f"{by} is missing in {count(size, 'row')}: see the column {NO_GROUP}.")

    notes = []
    if any(column.kind == "numbers" for column in columns):
        notes.append("sd is the standard deviation.")
    if any(column.kind == "categories" and missing[column.name] for column in columns):
        notes.append("Percentages leave out the missing values.")
    if by is not None and any(column.kind == "categories" for column in columns):
        notes.append("Percentages are within each group.")
    if by is not None and 0 in missing.values():
        notes.append("No values are missing, except where the table counts them.")
    if any(units.values()):
        notes.append(
            f"Units: {'; '.join(f'{name}, {unit}' for name, unit in units.items() if unit)}."
        )

    def work() -> Iterator[Step]:
        for column in columns:
            for group, summary in summaries.items():
                where = "" if group == ALL_ROWS else f" where {by} is {group}"
                yield from _steps(column.name, summary[column.name], where)

    def meaning() -> Iterator[str]:
        yield f"The data has {count(len(data), 'row')}."
        for column in columns:
            if column.kind in ("numbers", "categories"):
                by_group = {group: summary[column.name] for group, summary in summaries.items()}
                yield _sentence(column, by_group, units[column.name])
        gaps = [f"{name} ({n:,})" for name, n in missing.items() if n]
        if gaps:
            yield f"Values are missing in {listing(gaps)}. A fit that uses them leaves those rows out."
        yield from remarks
        if by is not None:
            yield "The differences between the groups are not tested, and not adjusted for other variables."

    title = f"Descriptive statistics of {count(len(data), 'row')}" + (f", by {by}" if by else "")
    return Explanation(title, [*notes, *remarks], work(), meaning(), mixed=True)
