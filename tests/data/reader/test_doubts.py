"""Constructed files that could pass for something else: each is read rightly, or its doubt is said."""

import io

import openpyxl
import pandas as pd
import pytest

from tests.data.support import FILES, read, told

CASES = "name,x,y\nA,1,10\nB,2,25\nC,6,31\nD,3,14\n"


@pytest.mark.parametrize(
    ("text", "rows", "expected"),
    [
        (CASES + "Toplam,12,80\nOrtalama,3,20\n", 6, "Warning: The first of the last 2 rows"),
        (CASES + "Átlag,3,20\nSzórás,2.16,9.7\nDarab,4,4\n", 7, "data.iloc[:-3]"),
        ("x,y\n1,10\n2,25\n6,31\n3,14\n\n3,20\n2.16,9.7\n", 6, "equals the mean"),
        ("g,x\nTotal,9\nA,1\nB,2\nC,6\n", 4, "Warning: Rows headed 'Total'"),
        (",x\nTotal,9\nA,1\nB,2\nC,6\n", 4, "data[~data.index"),
        ("g,x\nN,1\nN,2\nN Total,3\nS,40\n", 4, "Warning: Rows headed 'N Total'"),
        (CASES + "Total sales,12,99\n", 5, "Warning: The last row is headed 'Total sales'"),
        (CASES + "\nname,x,y\nE,7,1\n", 6, "The names are repeated there"),
    ],
)
def test_a_row_that_may_be_no_case_is_pointed_out(text, rows, expected):
    data, said = told(text)
    assert len(data) == rows
    assert expected in said


@pytest.mark.parametrize("title", ["Total Recall", "Mean Girls"])
def test_a_title_that_sums_nothing_gets_no_warning(title):
    data, said = told(f"film,year,gross\nAlien,1979,104\nHeat,1995,187\n{title},1990,261\n")
    assert data.film.iloc[-1] == title
    assert title in said and "Warning" not in said


@pytest.mark.parametrize("top", ["V1,Q1\nResponseID,Age?", "ResponseId,Q1\nResponse ID,Age?"])
def test_qualtrics_with_two_rows_of_names(top):
    assert read(f"{top}\nR_1,21\nR_2,25\n").Q1.tolist() == [21, 25]


def test_eurostat_writes_its_last_update_day_first():
    data = read("DATAFLOW,LAST UPDATE,OBS_VALUE\nX,11/03/24 23:00:00,1.5\nX,11/03/24 23:00:00,2\n")
    assert data["LAST UPDATE"][0] == pd.Timestamp(2024, 3, 11, 23)


def test_times_from_r_keep_their_zone():
    data = read((FILES / "zoned_times.rds").read_bytes(), "t.rds")
    assert data.zoned.dt.strftime("%d %H:%M").tolist() == ["31 23:30", "01 08:00"]
    assert data.plain[1] == pd.Timestamp("1970-01-01 01:00", tz="UTC")


def test_a_table_as_r_prints_it():
    lines = [
        "               mpg cyl",
        "Mazda RX4     21.0   6",
        "Mazda RX4 Wag 21.0   6",
        "Datsun 710    22.8   4",
    ]
    data = read("\n".join(lines))
    assert data.mpg.to_dict() == {"Mazda RX4": 21, "Mazda RX4 Wag": 21, "Datsun 710": 22.8}


def test_hidden_rows_and_formulas_without_values_are_noted():
    book = openpyxl.Workbook()
    for row in [["x", "y", "z"], [1, 5, "=A2*2"], [2, 3, "=A3*2"], [7, 9, "=A4*2"]]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    saved = io.BytesIO()
    book.save(saved)
    data, said = told(saved.getvalue(), "t.xlsx")
    assert data.x.tolist() == [1, 2, 7]
    assert "hidden or filtered rows" in said
    assert "In z, there are no values" in said
