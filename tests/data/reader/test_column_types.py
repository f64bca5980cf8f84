"""Stage 4: numbers, dates, booleans and text."""

import numpy as np
import pandas as pd
import pytest

from tests.data.support import as_csv, assert_same_table, read, read_with_messages, read_with_notes
from tests.support import close, refused

NA = np.nan


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "12", "-"], [1234.5, 12, np.nan]),
        (["1.234,5", "−2,25", "NA"], [1234.5, -2.25, np.nan]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1\u202f234,5", "1'000"], [1234.5, 1000]),
        (["$1,200.00", "($3.50)", "-$2"], [1200, -3.5, -2]),
        (["12,5 €", "3 €"], [12.5, 3]),
        (["12.5%", "7 %", "."], [12.5, 7, np.nan]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.5E+3", "+2", "７８．５"], [1500, 2, 78.5]),
    ],
)
def test_written_numbers(cells, numbers):
    close(read("g\tx\n" + "".join(f"a\t{cell}\n" for cell in cells))["x"], numbers)


def test_what_could_be_read_two_ways_is_never_guessed():
    for text, options in [
        ('g,x\na,"1,234"\nb,"12,500"', {".": 1234, ",": 1.234}),
        ("g;x\na;1.234\nb;2", {".": 1.234, ",": 1234}),
    ]:
        with refused("1", "234'", "decimal="):
            read(text)
        assert {mark: read(text, decimal=mark)["x"][0] for mark in ".,"} == options
    data, notes = read_with_notes("x;y\n1,234;0,5\n")
    assert data["x"][0] == 1.234 and "In x, '1,234' was read as 1.234." in notes
    dates = "when,y\n01/02/2024,1\n03/04/2024,2"
    with refused("'01/02/2024'", "dayfirst="):
        read(dates)
    assert [read(dates, dayfirst=first)["when"][0].month for first in (True, False)] == [2, 1]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%d %b %Y",
        "%Y/%m/%d",
        "%Y-%m-%dT%H:%M:%S",
        "%d/%m/%Y %H:%M",
    ],
)
def test_dates(spelling):
    dates = pd.Series(pd.to_datetime(["2024-02-01", None, "2023-12-25"]))
    ours = read(as_csv(pd.DataFrame({"when": dates.dt.strftime(spelling), "y": [1, 2, 3]})))["when"]
    assert ours.astype("datetime64[s]").equals(dates.astype("datetime64[s]"))


def test_eurostat_writes_its_last_update_day_first():
    data = read("DATAFLOW,LAST UPDATE,OBS_VALUE\nX,11/03/24 23:00:00,1.5\nX,11/03/24 23:00:00,2\n")
    assert data["LAST UPDATE"][0] == pd.Timestamp(2024, 3, 11, 23)


def test_text_stays_text():
    data = read(
        "id,drug,region,ok,\n007,None,NA,TRUE,1\n012,aspirin,EU,false,2\n100,NA,US,True,3\n"
    )
    assert data.iloc[0].drop("region").tolist() == ["007", "None", True, 1]
    assert data["drug"].isna().tolist() == [False, False, True] and data.columns[-1] == "column_5"
    assert list(read("x, x ,x_2\n1,2,3")) == ["x", "x_3", "x_2"]


def test_parquet_keeps_large_integers_and_warns_of_numbers_stored_as_text():
    wide = 2**60 + 1
    table = pd.DataFrame({"id": [wide, 1], "gap": pd.array([wide, None]), "x": ["1.5", "2"]})
    table["small"] = pd.array([100, None], "Int8")
    data, messages = read_with_messages(table.to_parquet())
    assert data["id"][0] == wide and data["gap"][0] == str(wide)
    close(data["small"] ** 2, [10_000, NA])
    assert "Warning: x looks like numbers" in messages


@pytest.mark.parametrize(
    ("cells", "months"),
    [
        (["Dec-19", "Jan-20", "Feb-20"], ["2019-12", "2020-01", "2020-02"]),
        (["Mar-68", "NA", "Mar-69"], ["1968-03", None, "1969-03"]),
        (["Sept 98", "OCTOBER 98"], ["1998-09", "1998-10"]),
    ],
)
def test_months_with_two_digit_years(cells, months):
    data = read("month,y\n" + "".join(f"{cell},1\n" for cell in cells))
    assert_same_table(data[["month"]], pd.DataFrame({"month": pd.to_datetime(months)}))


@pytest.mark.parametrize("cells", [["Mar-30", "Mar-31", "Apr-01"], ["Mar 15", "Jun 20"]])
def test_what_could_be_a_day_is_not_read_as_a_year(cells):
    data, notes = read_with_notes("day,y\n" + "".join(f"{cell},1\n" for cell in cells))
    assert data["day"].tolist() == cells and "could be days or months" in notes


def test_a_plus_sign_is_never_dropped_silently():
    data, notes = read_with_notes(
        "phone,code,change\n+447700900123,+44,+12345678\n7700900124,+1,-5\n"
    )
    assert data.iloc[0].tolist() == ["+447700900123", 44, 12345678]
    assert "In phone, values like '+447700900123' look like telephone numbers" in notes
    assert "In code and change, '+44' was read as 44" in notes
