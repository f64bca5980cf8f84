"""Stage 1: encodings, archives, workbooks and the files of statistics programs."""

import datetime
import io
import struct
import subprocess
import sys
import zipfile
from shutil import which
from unittest.mock import Mock

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
from openpyxl.chart import BarChart

import course_lib as cl
from course_lib.core import progress_bar
from course_lib.data.reader.decode import sheet_size
from course_lib.data.reader.decode.encoding import decode
from tests.data.support import (
    FILES,
    assert_same_table,
    read,
    read_with_messages,
    read_with_notes,
)
from tests.support import close, needs, refused

NA = np.nan


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize(
    "words", [["größe", "Zürich", "Köln"], ["âge", "été", "Crème"], ["año", "niño", "°C"]]
)
def test_code_pages(words, encoding):
    data = read("{},y\n{},1\n{},2\n".format(*words).encode(encoding))
    assert [data.columns[0], *data.iloc[:, 0]] == words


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
    assert read(text.encode(encoding))["a"].tolist() == words.split()


@pytest.mark.parametrize("word", ["{}\xa0alba", "{}’s", "{}–west"])
def test_punctuation_in_every_row_is_not_a_letter(word):
    words = [
        word.format(name)
        for name in ["Carex", "Salix", "Rubus", "Pinus", "Rumex", "Viola", "Acer", "Poa"]
    ]
    assert read(";1\n".join(["a", *words, ""]).encode("cp1252"), header=1)["a"].tolist() == words


def test_in_a_roster_the_same_bytes_are_letters():
    text = "García\nMartínez\nDíaz\nRodríguez\nMuñoz\nPeña\nRamírez\n"
    assert decode(text.encode("mac_roman")) == (text, "mac_roman")


def test_a_file_that_an_upload_decoded_as_utf8_is_reported():
    text = "town,n\nBonn,1\nKöln,2\nKäln,3\n"

    def uploaded(encoding):
        return text.encode(encoding).decode("utf-8", "replace").encode()

    assert "Warning" not in read_with_messages(uploaded("utf-8"))[1]
    data, messages = read_with_messages(uploaded("cp1252"))
    assert list(data["n"]) == [1, 2, 3]
    assert "Warning: Letters were lost before the file got here, first in line 3" in messages
    with refused("damaged before it got here"):
        read(uploaded("utf-16"))


@pytest.mark.parametrize(
    ("name", "module", "package"),
    [
        ("small.sav", "pyreadstat", "pyreadstat"),
        ("small.rds", "rdata", "rdata"),
        ("small.parquet", "pyarrow.parquet", "pyarrow"),
        ("merged_groups.xlsx", "python_calamine", "python-calamine"),
    ],
)
def test_an_absent_library_is_named(name, module, package, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with refused(f"pip install {package}"):
        cl.read_table(FILES / name)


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


def test_zips():
    bank = {"Metadata_Country.csv": "a,b\nx,y", "API_GDP.csv": "x,y\n1,2", "__MACOSX/._a": ""}
    assert list(read(zipped(bank))) == ["x", "y"]
    two = zipped({"a.csv": "x\n1", "b.xlsx": workbook([["y"], [2]])})
    assert list(read(two, sheet="b.xlsx")) == ["y"]
    with refused("'a.csv' and 'b.xlsx'", "sheet="):
        read(two)


def test_a_chart_sheet_is_skipped():
    raw = workbook(
        [["x"], [1], [5]], lambda b: b.create_chartsheet("plot", 0).add_chart(BarChart())
    )
    assert read(raw)["x"].tolist() == [1, 5]
    with refused("'plot' holds a chart"):
        read(raw, sheet=0)


def test_a_merged_title_and_merged_names():
    def merge(book):
        for area in ("A1:C1", "A2:A3", "B2:C2"):
            book.active.merge_cells(area)

    rows = [["A study"], ["id", "Mass"], [None, "before", "after"], [1, 2.5, 3], [2, 4.5, 9]]
    assert list(read(workbook(rows, merge))) == ["id", "Mass: before", "Mass: after"]


def test_merged_labels_in_open_document():
    table = pd.DataFrame({"g": list("aabb"), "k": list("uvuv"), "y": [1, 5, 3, 4]})
    file = io.BytesIO()
    table.set_index(["g", "k"]).to_excel(file, engine="odf")
    assert_same_table(read(file.getvalue()), table)


def test_hidden_rows_and_formulas_without_values_are_noted():
    book = openpyxl.Workbook()
    for row in [["x", "y", "z"], [1, 5, "=A2*2"], [2, 3, "=A3*2"], [7, 9, "=A4*2"]]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    saved = io.BytesIO()
    book.save(saved)
    data, messages = read_with_messages(saved.getvalue(), "t.xlsx")
    assert data.x.tolist() == [1, 2, 7]
    assert "hidden or filtered rows" in messages
    assert "In z, there are no values" in messages


def test_typed_and_written_cells_in_one_column():
    rows = [["x", "y", "ok"], [1.234, -99, True], ["2,5", 3, False], ["#DIV/0!", 1, True]]
    data, notes = read_with_notes(workbook(rows), missing=("-99.0",))
    assert_same_table(
        data, pd.DataFrame({"x": [1.234, 2.5, NA], "y": [NA, 3, 1], "ok": [True, False, True]})
    )
    assert "in 1 cell, were read as missing" in notes


def test_a_far_cell_affects_only_its_own_sheet():
    raw = workbook(
        [["x", "y"], [1, 2]], lambda book: book.create_sheet("far").cell(900_000, 2, " ")
    )
    assert read(raw).shape == (1, 2)
    with refused("Cell B900000 of sheet 'far'"):
        read(raw, sheet="far")


def test_far_cells_in_other_kinds_of_workbook():
    cell = '<t:table-cell o:value-type="float" o:value="1"/>'
    rows = f'<t:table-row>{cell}</t:table-row><t:table-row t:number-rows-repeated="899998"/>'
    rows += f'<t:table-row><t:table-cell t:number-columns-repeated="2"/>{cell}</t:table-row>'
    spaces = "urn:oasis:names:tc:opendocument:xmlns"
    content = (
        f'<t:table xmlns:t="{spaces}:table:1.0" xmlns:o="{spaces}:office:1.0">{rows}</t:table>'
    )
    records = struct.pack("<BBI", 0, 4, 899_999) + struct.pack("<BBIId", 5, 16, 2, 0, 1.0)
    binary = {"xl/workbook.bin": b"", "xl/worksheets/sheet1.bin": records}
    for files in ({"content.xml": content}, binary):
        with refused("Cell C900000"):
            read(zipped(files))
    assert sheet_size.cell_name(0, 16_383) == "XFD1"


def test_stata_and_sas(tmp_path):
    table = cl.load("insulation").rename(columns={"insulation": "when", "temperature": "temp"})
    table.loc[0, "gas"] = np.nan
    table.astype({"temp": "float32"}).to_stata(tmp_path / "t.dta", write_index=False)
    pyreadstat.write_xport(
        table.astype({"when": str}).assign(zero=0.0), tmp_path / "t.xpt", file_format_version=5
    )
    assert_same_table(cl.read_table(tmp_path / "t.dta"), table)
    assert_same_table(cl.read_table(tmp_path / "t.xpt"), table.assign(zero=0))


@pytest.mark.parametrize("unit", ["tc", "td", "tw", "tm", "tq", "th"])
def test_stata_dates_agree_with_pandas(unit):
    file = io.BytesIO()
    table = pd.DataFrame({"t": pd.to_datetime(["1955-08-17", None, "2021-12-25"]), "y": [1, 5, 2]})
    table.to_stata(file, convert_dates={"t": unit}, write_index=False)
    assert_same_table(read(file.getvalue()), pd.read_stata(io.BytesIO(file.getvalue())))


def test_spss_labels_and_missing_values(tmp_path):
    table = pd.DataFrame({"sex": [2, 1, 9, 1], "age": [30, 999, 41, -1], "q": [1, 2, 8, 1]})
    table["when"] = datetime.date(2024, 3, 14)
    labels = {"sex": {1: "m", 2: "f", 9: "refused"}, "q": {1: "yes", 2: "no", 8: "don't know"}}
    declared = {"sex": [9], "age": [{"lo": 900, "hi": 999}]}
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(table, path, variable_value_labels=labels, missing_ranges=declared)
    data, notes = read_with_notes(path.read_bytes(), missing=("-1", "don't know"))
    expected = {
        "sex": ["f", "m", None, "m"],
        "age": [30, NA, 41, NA],
        "q": ["yes", "no", None, "yes"],
    }
    assert_same_table(data, pd.DataFrame(expected).assign(when=pd.Timestamp("2024-03-14")))
    assert list(data["sex"].cat.categories) == ["m", "f"] and "In age, '999' was read" in notes


def test_files_that_r_saves(tmp_path):
    needs(which("Rscript"), "needs R")
    script = """
    d <- data.frame(n = c(1L, NA, 3L), g = addNA(factor(c("b", NA, "a"))), s = c("x", NA, "z"),
      ok = c(TRUE, NA, FALSE), day = as.Date(c("2024-03-14", NA, "1955-01-02")),
      t = ts(c(1.5, -99, 9), start = 1990), row.names = c("u", "v", "w"))
    saveRDS(d, "d.rds"); note <- "text"; save(note, cars, d, file = "two.rda", compress = "xz")
    saveRDS(1:3, "vector.rds")
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    expected = pd.DataFrame({"n": [1, NA, 3], "g": ["b", None, "a"], "s": ["x", None, "z"]})
    expected["ok"] = pd.array([True, None, False])
    expected["day"] = pd.to_datetime(["2024-03-14", None, "1955-01-02"])
    expected["t"] = [1.5, NA, 9]
    for name, sheet in [("d.rds", None), ("two.rda", "d")]:
        data = cl.read_table(tmp_path / name, sheet, missing=-99)
        assert_same_table(data, expected)
        assert list(data.index) == ["u", "v", "w"]
    close(cl.read_table(tmp_path / "two.rda"), cl.load("cars"))
    with refused("no data frame"):
        cl.read_table(tmp_path / "vector.rds")


@pytest.mark.parametrize("write", [rdata.write_rds, lambda p, t: rdata.write_rda(p, {"t": t})])
def test_equal_strings_in_an_r_file_are_parsed_once(write, tmp_path, monkeypatch):
    towns = pd.array(["Köln", None, "", "NA", "Bonn"] * 200, "string[python]")
    write(tmp_path / "t", pd.DataFrame({"town": towns, "g": pd.Categorical(["b", None] * 500)}))
    parse_object = Mock(wraps=rdata.parser._parser.parse_r_object_info)
    monkeypatch.setattr(rdata.parser._parser, "parse_r_object_info", parse_object)
    quick = cl.read_table(tmp_path / "t")
    assert parse_object.call_count < 100
    assert quick["town"].count() == 600 and quick["g"].count() == 500
    monkeypatch.setattr(rdata, "__version__", "9.0")
    assert cl.read_table(tmp_path / "t").equals(quick)
    assert parse_object.call_count > 1000


def test_a_slow_file_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress_bar, "DELAY", 0)
    cl.read_table(FILES / "small.rda")
    assert "Reading small.rda" in capsys.readouterr().err


@pytest.mark.parametrize("unused_byte", [0, 1, 0x20, 0xFF])
def test_stata_may_write_anything_in_its_fourth_byte(unused_byte):
    file = io.BytesIO()
    cl.load("cement").to_stata(file, version=114, write_index=False)
    raw = bytearray(file.getvalue())
    raw[3] = unused_byte
    assert_same_table(read(bytes(raw)), cl.load("cement"))


def test_times_from_r_keep_their_zone():
    data = read((FILES / "zoned_times.rds").read_bytes(), "t.rds")
    assert data.zoned.dt.strftime("%d %H:%M").tolist() == ["31 23:30", "01 08:00"]
    assert data.plain[1] == pd.Timestamp("1970-01-01 01:00", tz="UTC")
