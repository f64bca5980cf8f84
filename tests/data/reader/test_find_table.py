"""Stage 3: titles, headers, footers and summary rows."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.data.reader.find_table import text_columns
from tests.data.support import (
    assert_same_table,
    read,
    read_with_messages,
)

NA = np.nan


CASES = "name,x,y\nA,1,10\nB,2,25\nC,6,31\nD,3,14\n"


LAYOUTS = {
    "World Bank": (
        '"Data Source","Indicators",\n\n"Last Updated Date","2024-01-01",\n\n"Country Name","Code",'
        '"Series","2019","2020",\n"Aland","ALA","GDP","","1.5",\n"Bland, Rep.","BLA","GDP","2","3",\n',
        {"2019": [NA, 2], "2020": [1.5, 3]},
    ),
    "World Bank DataBank": (
        "Country,2019 [YR2019]\nA,..\nB,2\nC,3\n,\n,\nData from database: X,\nLast Updated: 2024,\n",
        {"2019 [YR2019]": [NA, 2, 3]},
    ),
    "Google Forms": (
        "Timestamp,Pick,Age\n2024/03/10 10:00:00 AM GMT+1,a;b;c,21\n2024/03/11 1:05:00 p.m. EST,b;c;d,22",
        {"Timestamp": pd.to_datetime(["2024-03-10 10:00", "2024-03-11 13:05"]), "Age": [21, 22]},
    ),
    "SurveyMonkey boxes": (
        "Respondent ID,Which?,\n,Tea,Milk\n101,Tea,\n102,,Milk\n",
        {"Which?: Tea": ["Tea", None], "Which?: Milk": [None, "Milk"]},
    ),
    "two levels of names": (
        ",Before,,After,\nid,a,b,a,b\n1,2,3,4,5\n2,5,1,7,4",
        {"After: a": [4, 7]},
    ),
    "two levels of names, and units": (
        "Trial,,,\nA,,B,\nx,y,x,y\nkg,m,kg,m\n---,---,---,---\n1,2,3,4\n2,5,1,7\n",
        {"B: y": [4, 7]},
    ),
    "names in a comment": ("# a, b, c\n# x y\n1 2\n3 5\n", {"x": [1, 3]}),
    "a comment inside": ("x,y\n1,2\n# checked\n3,5\n", {"x": [1, 3]}),
    "a long title": ("Results for a, b, c, d\nx,y\n1,2\n3,5\n", {"x": [1, 3]}),
    "units and spaces": ("day mass\nd g\n1 3.5\n2 3.7\nSource: our own\n", {"mass": [3.5, 3.7]}),
    "underlined names": ("x y\n--- ---\n1 2\n3 5\n", {"x": [1, 3]}),
    "a state called SD": ("state,a\nNY,2\nCA,7\nSD,1\n", {"a": [2, 7, 1]}),
    "ranges of years": ("built,a\n1960-64,2\n1965-69,7\n", {"built": ["1960-64", "1965-69"]}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    text, columns = LAYOUTS[name]
    assert_same_table(read(text)[list(columns)], pd.DataFrame(columns))


@pytest.mark.parametrize("top", ["V1,Q1\nResponseID,Age?", "ResponseId,Q1\nResponse ID,Age?"])
def test_qualtrics_with_two_rows_of_names(top):
    assert read(f"{top}\nR_1,21\nR_2,25\n").Q1.tolist() == [21, 25]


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
def test_a_possible_summary_row_is_reported(text, rows, expected):
    data, messages = read_with_messages(text)
    assert len(data) == rows
    assert expected in messages


@pytest.mark.parametrize("title", ["Total Recall", "Mean Girls"])
def test_a_title_that_sums_nothing_gets_no_warning(title):
    data, messages = read_with_messages(
        f"film,year,gross\nAlien,1979,104\nHeat,1995,187\n{title},1990,261\n"
    )
    assert data.film.iloc[-1] == title
    assert title in messages and "Warning" not in messages


@pytest.mark.parametrize(
    "text",
    [
        "film,gross\nAlien,104\nTotal Recall,261\nHeat,187\nUp,735\n",
        "a,b,y\n0,1,2.5\n1,0,1.5\n0,1,7.5\n0,0,3.5\n1,2,4.1\n",  # small counts add up by chance
    ],
)
def test_ordinary_rows_are_not_taken_for_totals(text):
    assert "Warning" not in read_with_messages(text)[1]


def test_a_total_is_found_after_many_rows():
    data, messages = read_with_messages(
        "name,a\n" + "".join(f"s{i},{i}.5\n" for i in range(30_000)) + "Total ,4\n"
    )
    assert len(data) == 30_000 and "Warning: Line 30002 is headed 'Total'" in messages


def outcome(text):
    try:
        data, messages = read_with_messages(text)
    except cl.CourseError as error:
        return str(error)
    return data.to_csv(), str(data.dtypes), sorted(messages.splitlines())


@pytest.mark.parametrize("sep", ",;")
@pytest.mark.parametrize(
    "late",
    [
        "",
        "007|1.5|a|2.125",
        "1|05|a|2.125",
        "+44|1.5|a|2.125",
        "+447700900123|1.5|a|2.125",
        "1|?|a|2.125",
        "1|nan|a|2.125",
        "1|inf|a|2.125",
        "True|1.5|a|2.125",
        "1.000|1.5|a|2.125",
        "12345678901234567|1.5|a|2.125",
        "1|1.5|a",
        "1|1.5|a|2.125|3",
        "1|1.5|a|2.125|",
        "|||",
        "1||NA|",
        '1|"1,234.5"| b |2.125',
        '1|"2,5"|a|2.125',
        '1|1.5|"two\nlines"|2.125',
        "Total |1||2.125",
    ],
)
def test_a_cell_counts_the_same_inside_the_sample_and_beyond_it(late, sep, monkeypatch):
    rows = [f"{i}|{i / 4}|{'ab'[i % 2]}|{i % 7 + 1}.125" for i in range(30)]
    text = "\n".join(["id|x|g|k", *rows, late, *rows[:5]]).replace("|", sep)
    within = outcome(text)
    monkeypatch.setattr(text_columns, "SAMPLE_ROWS", 10)
    assert outcome(text) == within
