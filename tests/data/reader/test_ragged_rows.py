"""Short rows are padded, and signs of damage are reported. The tables are constructed."""

import numpy as np
import pandas as pd
import pytest

from tests.data.support import as_csv, assert_same_table, read, read_with_messages
from tests.support import refused


@pytest.mark.parametrize("rows", [12, 700])
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,", "\t.", "\t,", "|."])
@pytest.mark.parametrize("title", ["", "Field trial\n\n"])
def test_leaving_out_empty_last_cells_changes_nothing(rows, sep, decimal, title):
    rng = np.random.default_rng(rows)
    table = pd.DataFrame(rng.integers(0, 400, (rows, 7)) + 0.25).add_prefix("x")
    table = table.mask(np.arange(7) >= rng.integers(2, 8, (rows, 1)))
    table.insert(0, "plot", rng.choice(["north", 'the "old" one', "a,b;c"], rows))
    lines = as_csv(table, sep=sep, decimal=decimal).splitlines()
    data, messages = read_with_messages(title + "\n".join(line.rstrip(sep) for line in lines))
    assert_same_table(data, table)
    assert "fewer than 8 values" in messages


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("a,b,c\n1,,3\n4,5,\n7,8", (3, 3)),  # cut off
        ("a,b,c\n1,2,\n4,\n5,\n7,8,x", (4, 3)),  # b is lost, where only c is ever empty
        ("id,mass, kg,height\n1,2,3\n2,5,7\n3,1,9", (3, 4)),  # a comma in a name
        ("a,b,c\n1,x,3\n2,two\nlines,5\n4,y,6", (4, 3)),  # a line break in a cell
    ],
)
def test_short_rows_that_suggest_damage_give_a_warning(text, shape):
    data, messages = read_with_messages(text)
    assert data.shape == shape and "Warning: Line" in messages


def test_a_file_that_is_cut_off_before_its_last_cell_is_refused():
    start = "a,b,c\n1.5,2.5,3.5\n4.5,5.5,6.5\n"
    for size in range(1, len("7.5,8.5,")):
        with refused("Line 4", "cut off"):
            read(start + "7.5,8.5,"[:size])


def test_a_short_last_row_is_not_a_note():
    assert len(read_with_messages("g,x,remark,z\nA,1,,\nB,2,wet,1\nC,3\nD,7,see: A\n")[0]) == 4


def test_with_no_names_the_first_row_may_be_short():
    assert read_with_messages("1,2\n3,4,5\n6,7,8\n9,1\n", header=False)[0].shape == (4, 3)
    with refused("Line 2 has 3 values"):
        read("1,2\n3,4,5\n6,7\n", header=False)
