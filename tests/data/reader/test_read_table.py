"""All the stages together: round trips, messages, refusals and paths."""

import csv
import gzip
import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from tests.data.support import (
    as_csv,
    assert_same_table,
    read,
    read_with_messages,
)
from tests.support import close, refused

NA = np.nan


def r_table(t):
    def cell(x):
        return "NA" if pd.isna(x) else f'"{x}"' if isinstance(x, str) else str(x)

    lines = [
        " ".join(map(cell, [str(i), *row])) for i, row in enumerate(t.itertuples(index=False), 1)
    ]
    return "\n".join([" ".join(map(cell, t.columns)), *lines])


def spreadsheet(t, engine, **options):
    file = io.BytesIO()
    t.to_excel(file, index=False, engine=engine, **options)
    return file.getvalue()


def old_excel(t):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    sheet.write(0, 0, "A title")
    for i, row in enumerate([t.columns, *t.astype(object).to_numpy()]):
        for j, cell in enumerate(row):
            if not pd.isna(cell):
                sheet.write(i + 2, j + 1, cell)
    book.save(file)
    return file.getvalue()


def written(write, t, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        write(t.astype(dict.fromkeys(t.select_dtypes("category"), object)), path, **options)
        return path.read_bytes()


def r_file(t):
    texts = t.astype(dict.fromkeys(t.select_dtypes(exclude="number"), "string[python]"))
    with tempfile.TemporaryDirectory() as folder:
        rdata.write_rds(Path(folder, "table"), texts)
        return Path(folder, "table").read_bytes()


FORMS = {
    "tabs in UTF-16": lambda t: as_csv(t, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda t: as_csv(t).encode("utf-16-le"),
    "BOM and old Mac lines": lambda t: as_csv(t, lineterminator="\r").encode("utf-8-sig"),
    "European": lambda t: as_csv(t, sep=";", decimal=",", na_rep="#N/A"),
    "sep line": lambda t: "sep=|\r\n" + as_csv(t, sep="|", na_rep="."),
    "quoted decimal commas": lambda t: as_csv(t, decimal=",", quoting=csv.QUOTE_ALL),
    "padded": lambda t: as_csv(t).replace(",", " , ").replace("-", "−"),
    "title and notes": lambda t: (
        "My study, spring\n\n" + as_csv(t) + "\nSource: field notes\n* checked\n"
    ),
    "as Excel pads it": lambda t: (
        "Title,,\n,,\n" + "".join(f",{x},\n,,\n" for x in as_csv(t).splitlines())
    ),
    "a row of units": lambda t: as_csv(t).replace(
        "\n", "\n" + ",".join(["(mm)"] * t.shape[1]) + "\n", 1
    ),
    "aligned": lambda t: t.to_string(index=False, na_rep="NA"),
    "aligned with blanks": lambda t: t.to_string(index=False, na_rep=""),
    "write.table": r_table,
    "write.csv": lambda t: t.to_csv(na_rep="NA"),
    "xlsx": lambda t: spreadsheet(t, "openpyxl", startrow=3, startcol=2),
    "ods": lambda t: spreadsheet(t, "odf"),
    "xls": old_excel,
    "gzip": lambda t: gzip.compress(as_csv(t).encode()),
    "bzip2": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="bz2"),
    "xz": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="xz"),
    "zip": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="zip"),
    "Stata": lambda t: written(pyreadstat.write_dta, t),
    "SPSS": lambda t: written(pyreadstat.write_sav, t),
    "compressed SPSS": lambda t: written(pyreadstat.write_sav, t, compress=True),
    "SAS transport": lambda t: written(pyreadstat.write_xport, t),
    "R": r_file,
    "Parquet": lambda t: t.to_parquet(),
    "comments and spaces": lambda t: "# A table\n# of sorts\n" + as_csv(t, sep=" ", na_rep="."),
    "spaces and tabs": lambda t: as_csv(t, sep=" ", na_rep="NA").replace(" ", "\t", 7),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["cement", "penguins", "insulation"])
def test_every_form_gives_the_same_table(name, form):
    table = cl.load(name).head(60)
    assert_same_table(read(FORMS[form](table)), table)


words = st.text("abcé ,;\"'", min_size=1, max_size=6).map(lambda word: f"w{word}z")


amounts = st.one_of(st.none(), st.integers(-(10**7), 10**7).map(lambda n: n / 100))


tables = st.lists(st.tuples(words, amounts, st.integers(-999, 999)), min_size=2, max_size=12).map(
    lambda rows: pd.DataFrame(rows, columns=["name", "amount", "n"]).astype({"amount": float})
)


@given(
    tables,
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_round_trip(table, sep, decimal, ending, encoding):
    assert_same_table(
        read(as_csv(table, sep=sep, decimal=decimal, lineterminator=ending).encode(encoding)), table
    )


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
        data, messages = read_with_messages(pack(text.encode(encoding)))
        assert_same_table(data, table)
        assert ("Warning" in messages) == bool(below and below[0])
        assert not gap or f"In mass, {gap!r} was read as missing" in messages


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        (
            "id,a\n1,2\n2,7\n3,1\nAverage,3.3\nStd. Dev.,1\nN,3\n",
            3,
            "Warning: Lines 5, 6 and 7 are headed 'Average', 'Std. Dev.' and 'N'",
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
def test_each_uncertain_decision_is_reported(text, rows, words):
    data, messages = read_with_messages(text)
    assert len(data) == rows and words in messages


def test_invalid_cells_and_summary_rows_give_warnings():
    text = "x,y\n1,2\n?,3\n4,5\n"
    with pytest.warns(cl.CourseWarning, match=r"row 1 holds '\?'.*missing="):
        assert read(text)["x"].tolist() == ["1", "?", "4"]
    close(read(text, missing=("?",))["x"], [1, np.nan, 4])
    with pytest.warns(cl.CourseWarning, match="Line 4 is headed 'Total'"):
        assert len(read("g,y\na,1\nb,2\nTotal,3")) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c\n1,2,3\n\n4,5\n6,7,8", ["Line 4 has 2 values"]),
        ("a,b,c\n1,2,3\n4,5,6,7\n6,7,8", ["Line 3 has 4 values"]),
        ("a,b,c\n1,2,3\n4,5,6\n7", ["Line 4 has 1 value"]),
        ("a b c\n1 2 3\n4 5\n6 7 8\n1 1 1", ["Line 3"]),
        ('a,b\n1,"x\n2,y\n3,z', ["line 2", "never closed"]),
        ("1.5,2\n3,4", ["header=False"]),
        ("a,b\n", ["no rows"]),
        ("\n\n", ["empty"]),
        ("g,y\nété,1\nçà,2\n".encode() + b"\xe9,3", ["Line 4", "utf-8"]),
        ("<html><table>", ["not a table"]),
        ("PK\x03\x04junk", ["not a spreadsheet"]),
        (",".join(["x"] * 5001) + "\n1", ["5,000 columns"]),
    ],
    ids=range(12),
)
def test_refusals(text, words):
    with refused(*words):
        read(text)


@given(st.text('ab1209,;.\t\n\r "-/%€', max_size=40))
@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
def test_any_text_is_read_or_refused(text):
    try:
        assert len(read(text)) >= 1
    except cl.CourseError as error:
        assert len(str(error)) > 20


def test_sheets_and_paths(tmp_path, monkeypatch, capsys):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    with pd.ExcelWriter(tmp_path / "mes données.xlsx") as writer:
        for name in ("cement", "cars"):
            cl.load(name).to_excel(writer, sheet_name=name, index=False)
    assert_same_table(cl.read_table("~/mes données.xlsx"), cl.load("cement"))
    assert "For 'cars', give sheet=" in capsys.readouterr().out
    assert_same_table(cl.read_table("~/mes données.xlsx", sheet="cars"), cl.load("cars"))
    with refused("Did you mean 'cars'"):
        cl.read_table("~/mes données.xlsx", sheet="Cars ")
    with refused("Did you mean 'mes données.xlsx'"):
        cl.read_table("~/mes donnees.xlsx")
    with refused("backslash"):
        cl.read_table("D:\new.csv")


def test_an_identifier_used_as_a_factor_is_refused():
    with refused("identifier", "y ~ . - id"):
        cl.ols("y ~ .", {"y": np.arange(50_000.0), "id": [f"p{i}" for i in range(50_000)]})
