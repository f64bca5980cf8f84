"""Constructed workbooks, archives and files of statistics programs."""

import datetime
import io
import struct
import subprocess
import zipfile
from shutil import which

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from openpyxl.chart import BarChart

import course_lib as cl
from course_lib.data.reader.decode import sheet_size
from tests.data.support import read, read_with_notes, same, told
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
    same(read(file.getvalue()), table)


def test_typed_and_written_cells_in_one_column():
    rows = [["x", "y", "ok"], [1.234, -99, True], ["2,5", 3, False], ["#DIV/0!", 1, True]]
    data, notes = read_with_notes(workbook(rows), missing=("-99.0",))
    same(data, pd.DataFrame({"x": [1.234, 2.5, NA], "y": [NA, 3, 1], "ok": [True, False, True]}))
    assert "in 1 cell, were read as missing" in notes


def test_a_far_cell_spoils_only_its_own_sheet():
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


def test_zips():
    bank = {"Metadata_Country.csv": "a,b\nx,y", "API_GDP.csv": "x,y\n1,2", "__MACOSX/._a": ""}
    assert list(read(zipped(bank))) == ["x", "y"]
    two = zipped({"a.csv": "x\n1", "b.xlsx": workbook([["y"], [2]])})
    assert list(read(two, sheet="b.xlsx")) == ["y"]
    with refused("'a.csv' and 'b.xlsx'", "sheet="):
        read(two)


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
    same(data, pd.DataFrame(expected).assign(when=pd.Timestamp("2024-03-14")))
    assert list(data["sex"].cat.categories) == ["m", "f"] and "In age, '999' was read" in notes


@pytest.mark.parametrize("unit", ["tc", "td", "tw", "tm", "tq", "th"])
def test_stata_dates_agree_with_pandas(unit):
    file = io.BytesIO()
    table = pd.DataFrame({"t": pd.to_datetime(["1955-08-17", None, "2021-12-25"]), "y": [1, 5, 2]})
    table.to_stata(file, convert_dates={"t": unit}, write_index=False)
    same(read(file.getvalue()), pd.read_stata(io.BytesIO(file.getvalue())))


def test_parquet_keeps_wide_integers_and_doubts_numbers_stored_as_text():
    wide = 2**60 + 1
    table = pd.DataFrame({"id": [wide, 1], "gap": pd.array([wide, None]), "x": ["1.5", "2"]})
    table["small"] = pd.array([100, None], "Int8")
    data, said = told(table.to_parquet())
    assert data["id"][0] == wide and data["gap"][0] == str(wide)
    close(data["small"] ** 2, [10_000, NA])
    assert "Warning: x looks like numbers" in said


def test_files_that_r_saves(tmp_path):
    needs(which("Rscript"), "needs R")
    script = """
    d <- data.frame(n = c(1L, NA, 3L), g = factor(c("b", NA, "a")), s = c("x", NA, "z"),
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
        same(data, expected)
        assert list(data.index) == ["u", "v", "w"]
    close(cl.read_table(tmp_path / "two.rda"), cl.load("cars"))
    with refused("no data frame"):
        cl.read_table(tmp_path / "vector.rds")
