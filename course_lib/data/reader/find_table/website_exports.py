"""Recognise the files that Qualtrics, SurveyMonkey and Eurostat export."""

import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from ..notes import Notes
from ..stage_results import NumericColumn, Row

NO_PART = ("Response", "Open-Ended Response")  # SurveyMonkey's, under a question with no parts
_EUROSTAT_FLAG = r"^(:|-?[\d.]+) +[a-zA-Z@|]{1,5} *$"  # Eurostat's 2.5 p, for "provisional"


def is_survey_monkey(first: Row, second: Row) -> bool:
    if second.cells[0]:
        return False
    return first.cells[0] == "Respondent ID" or any(cell in NO_PART for cell in second.cells)


def qualtrics_extra_rows(below: list[Row]) -> int:
    """How many rows of question texts and import codes are under the names."""
    for i, row in enumerate(below[:2]):
        if all(re.match(r"""\{["']ImportId""", cell) for cell in row.filled_cells):
            return i + 1
    if below and {"Start Date", "End Date"} <= set(below[0].cells):
        return 1  # its spreadsheets have the question texts alone
    if len(below) > 1:
        for text, value in zip(below[0].cells, below[1].cells):
            if text in ("Response ID", "ResponseID") and value.startswith("R_"):
                return 1  # and so has its legacy format
    return 0


def is_eurostat_labels(row: Row) -> bool:
    """Whether this is the row, such as GEO (Labels), that names the columns of labels."""
    return all(cell.endswith(("(Labels)", "(Codes)")) for cell in row.filled_cells)


def is_eurostat_timestamp(name: str, names: Collection[str]) -> bool:
    """Whether this is the time of an SDMX-CSV table's last update, which has its day first."""
    return name == "LAST UPDATE" and "OBS_VALUE" in names


def without_eurostat_flags(names: list[str], columns: list[Any], notes: Notes) -> list[Any]:
    """Remove the letters after the numbers in a Eurostat table. Elsewhere they could be units."""
    if not re.search(r"(?i)\\time(_period)?$", names[0]):
        return columns
    cleaned = list(columns)
    for j, column in enumerate(columns):
        if j > 0 and not isinstance(column, NumericColumn):
            texts = pd.Series(column).astype(str)
            cleaned[j] = texts.str.replace(_EUROSTAT_FLAG, r"\1", regex=True)
            if flagged := texts[cleaned[j] != texts].head(1).tolist():
                what = f"Eurostat's flags, as in {flagged[0].strip()!r}, were taken off"
                notes.add_for_column(names[j], what, "flags")
    return cleaned
