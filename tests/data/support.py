"""What the tests of reading share."""

import warnings
from pathlib import Path

import pandas as pd

from course_lib.data.reader.options import ReadOptions
from course_lib.data.reader.read_table import read_bytes
from tests.support import close

FILES = Path(__file__).parent / "files"  # small and constructed, each with one awkward feature


def read_with_notes(content, name="t.csv", **options):
    raw = content if isinstance(content, bytes) else content.encode()
    keys = [key for key in ("decimal", "dayfirst", "missing", "text") if key in options]
    read_options = ReadOptions(**{key: options.pop(key) for key in keys})
    data, notes = read_bytes(raw, name, read_options, **options)
    return data, "\n".join(notes)


def read(content, name="t.csv", **options):
    return read_with_notes(content, name, **options)[0]


def read_with_messages(content, name="t.csv", **options):
    """The table, and its notes and warnings as one text. Each warning starts with "Warning: "."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data, notes = read_with_notes(content, name, **options)
    return data, "\n".join([notes, *(f"Warning: {warning.message}" for warning in caught)])


def assert_same_table(ours, expected):
    assert list(ours) == list(expected) and len(ours) == len(expected)
    for name, column in expected.items():
        if pd.api.types.is_numeric_dtype(column):
            assert pd.api.types.is_numeric_dtype(ours[name]), name
            close(ours[name], column, 1e-12)
        else:
            assert (
                ours[name].astype(object).fillna("∅").tolist()
                == column.astype(object).fillna("∅").tolist()
            )


def as_csv(t, **options):
    return t.to_csv(index=False, **{"lineterminator": "\n"} | options)
