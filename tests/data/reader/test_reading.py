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
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from tests.data.support import read, read_with_notes, same
from tests.support import close, refused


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


def plain(t, **options):
    return t.to_csv(index=False, **{"lineterminator": "\n"} | options)


FORMS = {
    "tabs in UTF-16": lambda t: plain(t, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda t: plain(t).encode("utf-16-le"),
    "BOM and old Mac lines": lambda t: plain(t, lineterminator="\r").encode("utf-8-sig"),
    "European": lambda t: plain(t, sep=";", decimal=",", na_rep="#N/A"),
    "sep line": lambda t: "sep=|\r\n" + plain(t, sep="|", na_rep="."),
    "quoted decimal commas": lambda t: plain(t, decimal=",", quoting=csv.QUOTE_ALL),
    "padded": lambda t: plain(t).replace(",", " , ").replace("-", "−"),
    "title and notes": lambda t: (
        "My study, spring\n\n" + plain(t) + "\nSource: field notes\n* checked\n"
    ),
    "as Excel pads it": lambda t: (
        "Title,,\n,,\n" + "".join(f",{x},\n,,\n" for x in plain(t).splitlines())
    ),
    "a row of units": lambda t: plain(t).replace(
        "\n", "\n" + ",".join(["(mm)"] * t.shape[1]) + "\n", 1
    ),
    "aligned": lambda t: t.to_string(index=False, na_rep="NA"),
    "aligned with blanks": lambda t: t.to_string(index=False, na_rep=""),
    "write.table": r_table,
    "write.csv": lambda t: t.to_csv(na_rep="NA"),
    "xlsx": lambda t: spreadsheet(t, "openpyxl", startrow=3, startcol=2),
    "ods": lambda t: spreadsheet(t, "odf"),
    "xls": old_excel,
    "gzip": lambda t: gzip.compress(plain(t).encode()),
    "bzip2": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="bz2"),
    "xz": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="xz"),
    "zip": lambda t: written(pd.DataFrame.to_csv, t, index=False, compression="zip"),
    "Stata": lambda t: written(pyreadstat.write_dta, t),
    "SPSS": lambda t: written(pyreadstat.write_sav, t),
    "compressed SPSS": lambda t: written(pyreadstat.write_sav, t, compress=True),
    "SAS transport": lambda t: written(pyreadstat.write_xport, t),
    "R": r_file,
    "Parquet": lambda t: t.to_parquet(),
    "comments and spaces": lambda t: "# A table\n# of sorts\n" + plain(t, sep=" ", na_rep="."),
    "spaces and tabs": lambda t: plain(t, sep=" ", na_rep="NA").replace(" ", "\t", 7),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["cement", "penguins", "insulation"])
def test_every_form_gives_the_same_table(name, form):
    table = cl.load(name).head(60)
    same(read(FORMS[form](table)), table)


def test_stata_and_sas(tmp_path):
    table = cl.load("insulation").rename(columns={"insulation": "when", "temperature": "temp"})
    table.loc[0, "gas"] = np.nan
    table.astype({"temp": "float32"}).to_stata(tmp_path / "t.dta", write_index=False)
    pyreadstat.write_xport(
        table.astype({"when": str}).assign(zero=0.0), tmp_path / "t.xpt", file_format_version=5
    )
    same(cl.read_table(tmp_path / "t.dta"), table)
    same(cl.read_table(tmp_path / "t.xpt"), table.assign(zero=0))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize(
    "words", [["größe", "Zürich", "Köln"], ["âge", "été", "Crème"], ["año", "niño", "°C"]]
)
def test_code_pages(words, encoding):
    data = read("{},y\n{},1\n{},2\n".format(*words).encode(encoding))
    assert [data.columns[0], *data.iloc[:, 0]] == words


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
    ours = read(plain(pd.DataFrame({"when": dates.dt.strftime(spelling), "y": [1, 2, 3]})))["when"]
    assert ours.astype("datetime64[s]").equals(dates.astype("datetime64[s]"))


def test_text_stays_text():
    data = read(
        "id,drug,region,ok,\n007,None,NA,TRUE,1\n012,aspirin,EU,false,2\n100,NA,US,True,3\n"
    )
    assert data.iloc[0].tolist() == ["007", "None", "NA", True, 1]
    assert data["drug"].isna().tolist() == [False, False, True] and data.columns[-1] == "column_5"
    assert list(read("x, x ,x_2\n1,2,3")) == ["x", "x_3", "x_2"]


def test_doubtful_cells_and_rows_are_reported():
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


def test_sheets_and_paths(tmp_path, monkeypatch, capsys):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    with pd.ExcelWriter(tmp_path / "mes données.xlsx") as writer:
        for name in ("cement", "cars"):
            cl.load(name).to_excel(writer, sheet_name=name, index=False)
    same(cl.read_table("~/mes données.xlsx"), cl.load("cement"))
    assert "For 'cars', give sheet=" in capsys.readouterr().out
    same(cl.read_table("~/mes données.xlsx", sheet="cars"), cl.load("cars"))
    with refused("Did you mean 'cars'"):
        cl.read_table("~/mes données.xlsx", sheet="Cars ")
    with refused("Did you mean 'mes données.xlsx'"):
        cl.read_table("~/mes donnees.xlsx")
    with refused("backslash"):
        cl.read_table("D:\new.csv")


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
    same(
        read(plain(table, sep=sep, decimal=decimal, lineterminator=ending).encode(encoding)), table
    )


@given(st.text('ab1209,;.\t\n\r "-/%€', max_size=40))
@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
def test_any_text_is_read_or_refused(text):
    try:
        assert len(read(text)) >= 1
    except cl.CourseError as error:
        assert len(str(error)) > 20


def test_an_identifier_used_as_a_factor_is_refused():
    with refused("identifier", "y ~ . - id"):
        cl.ols("y ~ .", {"y": np.arange(50_000.0), "id": [f"p{i}" for i in range(50_000)]})
