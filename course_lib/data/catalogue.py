"""The data sets that come with the course."""

import tomllib
from functools import cache
from typing import Any

import pandas as pd

from ..core.arguments import one_of
from ..core.tables import Table
from .locations import DATASETS


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Each data set's description, columns and source."""
    return tomllib.loads((DATASETS / "catalogue.toml").read_text(encoding="utf-8"))


def load(name: str) -> pd.DataFrame:
    """A bundled data set, as a fresh pandas DataFrame. `cl.datasets()` lists them.

    Parameters
    ----------
    name
        A data set's name, such as "cement".

    Returns
    -------
    DataFrame
        A new copy on each call, so changing it does not change the course's data.

    Examples
    --------
    >>> cl.load("cement").shape
    (13, 5)
    """
    entry = catalogue()[one_of("data set", name, catalogue())]
    data = pd.read_csv(DATASETS / f"{name}.csv", keep_default_na=False, na_values=[""])
    if "index" in entry:
        data = data.set_index(entry["index"])
    units = {}
    for column, about in entry["columns"].items():
        if "levels" in about:
            data[column] = pd.Categorical(
                data[column], about["levels"], about.get("ordered", False)
            )
        elif "unit" in about and pd.api.types.is_numeric_dtype(data[column]):
            units[column] = (about["unit"], float(data[column].min()), float(data[column].max()))
    data.attrs["units"] = units
    return data


def unit_of(data: pd.DataFrame, column: str) -> str:
    """A bundled column's unit, or "" if it has none.

    A column with values outside their original range has probably been converted, so it has none.
    """
    if column not in data.attrs.get("units", {}) or column not in data:
        return ""
    unit, low, high = data.attrs["units"][column]
    series = data[column]
    if not pd.api.types.is_numeric_dtype(series):
        return ""
    values = series.to_numpy(dtype=float, na_value=low)
    return unit if ((low <= values) & (values <= high)).all() else ""


def datasets(name: str | None = None) -> Table:
    """List the bundled data sets or, given a name, describe that one's columns and origin.

    Parameters
    ----------
    name
        A data set's name, such as "cement". Leave it out to list them all.

    Returns
    -------
    Table
        Without a name, each data set's kind and story. With one, each column's meaning and its
        unit or levels, and notes on the data's story, origin and terms of use.

    Examples
    --------
    >>> cl.datasets("body_fat").loc["thigh", "unit"]
    'cm'
    """
    if name is None:
        rows = {key: (about["kind"], about["story"]) for key, about in catalogue().items()}
        listed = Table.from_dict(rows, orient="index", columns=["kind", "story"])
        return listed.described(notes=['cl.datasets("cement") describes one; cl.load opens it.'])
    about = catalogue()[one_of("data set", name, catalogue())]
    described = {}
    for key, column in about["columns"].items():
        levels = ", ".join(map(str, column.get("levels", [])))
        described[key] = (column["meaning"], column.get("unit", levels))
    notes = [about["story"], f"Origin: {about['origin']}", f"Copy: {about['copy']}"]
    table = Table.from_dict(described, orient="index", columns=["meaning", "unit"])
    return table.described(f"{name} ({about['kind']} data)", [*notes, f"Terms: {about['terms']}"])
