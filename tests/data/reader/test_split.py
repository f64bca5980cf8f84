"""Stage 2: separators, quotes and fixed-width columns."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from course_lib.data.reader.split.dialect import Dialect
from course_lib.data.reader.split.records import Records, csv_reader
from tests.data.support import assert_same_table, read


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text('a,"\n ', max_size=25))
@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
def test_cells_are_counted_as_the_csv_module_splits_them(text):
    text = f"a{text}\n"
    try:
        records = Records(text.encode(), Dialect(","))
    except cl.CourseError:
        assert '"' in text
        return
    reader = csv_reader(text.splitlines(keepends=True), Dialect(","))
    rows = [cells for cells in reader if "a" in "".join(cells)]
    ours = [i for i in range(len(records)) if "a" in "".join(records.cells(i))]
    assert records.widths[ours].tolist() == [len(cells) for cells in rows]


def test_a_table_as_r_prints_it():
    lines = [
        "               mpg cyl",
        "Mazda RX4     21.0   6",
        "Mazda RX4 Wag 21.0   6",
        "Datsun 710    22.8   4",
    ]
    data = read("\n".join(lines))
    assert data.mpg.to_dict() == {"Mazda RX4": 21, "Mazda RX4 Wag": 21, "Datsun 710": 22.8}


TEXTS = {
    "semicolons inside": ("id,rank\n" + "1,a;b;c\n" * 9, {"rank": ["a;b;c"] * 9}),
    "commas in the title and a name": (
        "Trial, spring, north\nplot;mass, kg\n" + "A;1,5\nB;2,5\n" * 4,
        {"mass, kg": [1.5, 2.5] * 4},
    ),
    "spaces above tabs": ("y x1\tx2\n1\t2\t3\n4\t5\t7\n", {"y": [1, 4], "x2": [3, 7]}),
    "runs of tabs": ("y\tx\n1\t\t2\n4\t\t5\n10\t3\n", {"x": [2, 5, 3]}),
    "spaces, then a tab": ('a b name\n21.0  4\t"x y"\n17.5  6\t"z w"', {"name": ["x y", "z w"]}),
    "spaces in aligned cells": ("state     pop\nNew York   19\nOhio       11\n", {"pop": [19, 11]}),
    "one column of names": ("name\nAnn Lee\nBob Ray\n", {"name": ["Ann Lee", "Bob Ray"]}),
    "inches": ('a,b\n1,5" pipe\n2,6" pipe\n', {"b": ['5" pipe', '6" pipe']}),
    "a very long cell": ('a,b\n1,"' + "x" * 150_000 + '"\n2,y', {"b": ["x" * 150_000, "y"]}),
}


@pytest.mark.parametrize("name", TEXTS)
def test_separators_and_quotes(name):
    text, columns = TEXTS[name]
    assert_same_table(read(text)[list(columns)], pd.DataFrame(columns))
