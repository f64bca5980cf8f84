"""Constructed text files: each layout gives its table back, however many rows it has."""

import csv
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from course_lib.data.reader.decode.encoding import decode
from course_lib.data.reader.find_table import text_columns
from course_lib.data.reader.split.dialect import Dialect
from course_lib.data.reader.split.records import Records, csv_reader
from tests.data.support import read, same, told
from tests.support import refused

NA = np.nan


def simulated(seed, n):
    rng = np.random.default_rng(seed)
    towns = ["Zürich", "Köln, am Rhein", 'the "old" town', "Basel; Stadt"]
    table = pd.DataFrame(
        {
            "town": rng.choice(towns, n),
            "mass": rng.integers(-9999, 9999, n) / 100 + 0.25,
            "count": rng.integers(0, 5000, n),
            "code": [f"{code:04}" for code in rng.integers(0, 999, n)],
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, n), "D"),
        }
    ).round({"mass": 2})
    table.loc[n - 2, "mass"] = NA
    table.loc[n - 1, "day"] = pd.Timestamp("2021-12-25")  # only this may settle the order
    return table


ABOVE = [[], ["Weights of parcels"], ["Parcels", ""], ["# constructed", "# for a test, by hand"]]
UNDER_NAMES = [
    [],
    [["", "(kg)", "(n)", "", ""]],
    [["Town?", "Mass?", "Count?", "Code?", "Day?"], [f'{{"ImportId":"Q{j}"}}' for j in range(5)]],
]
BELOW = [[], [["Total ", "1", "2", "", ""]], [[], ["Source: a test"]]]
BELOW.append([["Mean", "1", "2", "", ""], ["SD", "1", "2", "", ""]])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 10**6),
    sep=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "*", ":", ".."]),
    above=st.sampled_from(ABOVE),
    under_names=st.sampled_from(UNDER_NAMES),
    below=st.sampled_from(BELOW),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_round_trip_at_both_sizes(
    seed, sep, decimal, ending, encoding, dates, quoting, gap, above, under_names, below, pack
):
    def lines(rows):
        return [sep.join('"' + c.replace('"', '""') + '"' for c in cells) for cells in rows]

    for n in (8, 700):  # within the samples at both ends, and far beyond them
        table = simulated(seed, n)
        style = {"sep": sep, "decimal": decimal, "date_format": dates, "quoting": quoting}
        names, *rows = table.to_csv(index=False, na_rep=gap, **style).splitlines()
        text = ending.join([*above, names, *lines(under_names), *rows, *lines(below), ""])
        data, said = told(pack(text.encode(encoding)))
        same(data, table)
        assert ("Warning" in said) == bool(below and below[0])
        assert not gap or f"In mass, {gap!r} was read as missing" in said


def outcome(text):
    try:
        data, said = told(text)
    except cl.CourseError as error:
        return str(error)
    return data.to_csv(), str(data.dtypes), sorted(said.splitlines())


@pytest.mark.parametrize("sep", ",;")
@pytest.mark.parametrize(
    "late",
    [
        "",
        "007|1.5|a|2.125",
        "1|05|a|2.125",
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


def test_a_total_is_found_after_many_rows():
    data, said = told("name,a\n" + "".join(f"s{i},{i}.5\n" for i in range(30_000)) + "Total ,4\n")
    assert len(data) == 30_000 and "Warning: Line 30002 is headed 'Total'" in said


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
    "semicolons inside": ("id,rank\n" + "1,a;b;c\n" * 9, {"rank": ["a;b;c"] * 9}),
    "spaces above tabs": ("y x1\tx2\n1\t2\t3\n4\t5\t7\n", {"y": [1, 4], "x2": [3, 7]}),
    "runs of tabs": ("y\tx\n1\t\t2\n4\t\t5\n10\t3\n", {"x": [2, 5, 3]}),
    "spaces, then a tab": ('a b name\n21.0  4\t"x y"\n17.5  6\t"z w"', {"name": ["x y", "z w"]}),
    "names in a comment": ("# a, b, c\n# x y\n1 2\n3 5\n", {"x": [1, 3]}),
    "a comment inside": ("x,y\n1,2\n# checked\n3,5\n", {"x": [1, 3]}),
    "a long title": ("Results for a, b, c, d\nx,y\n1,2\n3,5\n", {"x": [1, 3]}),
    "units and spaces": ("day mass\nd g\n1 3.5\n2 3.7\nSource: our own\n", {"mass": [3.5, 3.7]}),
    "spaces in aligned cells": ("state     pop\nNew York   19\nOhio       11\n", {"pop": [19, 11]}),
    "one column of names": ("name\nAnn Lee\nBob Ray\n", {"name": ["Ann Lee", "Bob Ray"]}),
    "underlined names": ("x y\n--- ---\n1 2\n3 5\n", {"x": [1, 3]}),
    "inches": ('a,b\n1,5" pipe\n2,6" pipe\n', {"b": ['5" pipe', '6" pipe']}),
    "a very long cell": ('a,b\n1,"' + "x" * 150_000 + '"\n2,y', {"b": ["x" * 150_000, "y"]}),
    "a state called SD": ("state,a\nNY,2\nCA,7\nSD,1\n", {"a": [2, 7, 1]}),
    "ranges of years": ("built,a\n1960-64,2\n1965-69,7\n", {"built": ["1960-64", "1965-69"]}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    text, columns = LAYOUTS[name]
    same(read(text)[list(columns)], pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        (
            "id,a\n1,2\n2,7\n3,1\nAverage,3.3\nStd. Dev.,1\nN,3\n",
            3,
            "Warning: Line 7 is headed 'N'",
        ),
        ("g,a\nAl,2\nBob,7\nMax,1\n", 3, "Warning: The last row is headed 'Max', and was kept"),
        ("g,a,b\nx,1,2\ny,2,7\nz,4,1\n,2.33,3.33\n", 4, "Warning: The last row equals the rounded"),
        ("id,a\n1,2\n2,7\n3,1\n4,10\n", 4, "Warning: The last row equals the sum"),
        ("g,a\nx,2\nTotal,2\ny,7\nTotal,7\n", 4, "Several rows are headed 'Total'"),
        ("g,a,b\nAnn,sick,late\nBob,1,2\nCy,3,5\n", 3, "Line 2 has words above every column"),
        ("a,b\nYour age,Your mass\n1,2\n3,5\n", 2, "Warning: Line 2 has words"),
        ("g,a\nx,?\ny,?\nz,?\nv,1\nw,5\n", 5, "Warning: a looks like numbers"),
        ("g,a\nx,$1\ny,€5\n", 2, "Warning: a mixes ways of writing numbers"),
        ("d,y\n2020-01-31,1\nsoon,2\n2020-03-01,9\n", 3, "Warning: d looks like dates"),
        ('a\tb\n1\t"x\n2\ty\n3\tz"\n4\tw\n', 2, "Warning: Quotes join line 2"),
        ("x\n1\n\n2\n4\n", 3, "Skipped 1 blank row"),
    ],
)
def test_nothing_is_done_in_silence(text, rows, words):
    data, said = told(text)
    assert len(data) == rows and words in said


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "José Søren Crème Müller François"),
        ("cp1252", "Þór Guðrún"),
        ("cp1252", "Index® m³"),
        ("cp1250", "Łódź Kraków Gdańsk Michał"),
        ("cp1250", "Győr Pécs Gödöllő"),
        ("cp1250", "Timişoara Brăila Iaşi"),
        ("cp1257", "Rīga Liepāja Cēsis"),
        ("cp1254", "İzmir Muğla Eskişehir Aydın"),
        ("cp1251", "город Москва Казань"),
        ("cp1253", "πόλη Αθήνα Πάτρα"),
        ("gbk", "城市 北京 上海 广州"),
        ("gbk", "北京 广东 河北 福建"),
        ("cp949", "도시 서울 부산 인구"),
        ("cp932", "名前 年齢"),
        ("cp950", "城市 台北 高雄 人口"),
    ],
)
def test_code_pages_of_other_regions(encoding, words):
    text = "a;b\n" + "".join(f"{word};1\n" for word in words.split())
    assert decode(text.encode(encoding))[0] == text


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (b'[{"a": 1}]', "t.csv", "JSON"),
        (b"%PDF-1.4", "t.csv", "a PDF"),
        (b"ARROW1\0\0", "t.feather", "Feather"),
        (b"version https://git-lfs", "t.csv", "Git LFS"),
        (b"\xd0\xcf\x11\xe0", "t.mtw", "Minitab"),
        (b"a,b\n1,2\n" * 99 + b"\0\x01", "t.bin", "binary"),
        (b"\x1f\x8b\x08junk", "t.gz", "cannot be unpacked"),
    ],
    ids=range(7),
)
def test_other_formats_are_named(content, name, words):
    with refused(words):
        read(content, name)
