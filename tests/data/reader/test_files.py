"""Each file in files/ is read rightly, or refused with its cause."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.data.reader.decode.encoding import decode
from course_lib.data.reader.read_table import read_text_table
from tests.data.support import FILES, assert_same_table, read, read_with_messages
from tests.support import ROOT, needs, refused

NA = np.nan
SMALL = {"x": [1, 2, 3], "y": [2, 4, 7]}
DAYS = {"DAY": pd.to_datetime(["2024-03-14", "2024-04-02"])}
GROUPS = {"group": list("aabb"), "y": [1, 2, 3, 4]}
BUILT = {"built": pd.to_datetime(["1955-03-25", "1968-07-14", "1972-11-30"])}
MONTHS = {"month": pd.date_range("1998-01", "1998-05", freq="MS")}
TAXA = ["Carex", "Salix", "Rubus", "Juncus", "Festuca", "Rumex", "Viola", "Galium"]
CODE = {"missing": ("-99",)}

# The file, its options, the table's shape, some of its columns, and what must be said.
READ = [
    ("accounting.csv", {}, (4, 2), {"cost": [1200.5, -35, 0, 18.25]}, "'$-' was read as 0"),
    ("blank_text_v5.xpt", {}, (5, 2), {"Y": [1, 2, 3, 4, 5]}, ""),
    ("blank_then_words.csv", {}, (5, 3), {"group": list("aabbb")}, "Warning: score looks like"),
    ("byte_column.dta", {}, (8, 2), {"age": [18, 25, 33, 41, 52, 60, 67, 74]}, ""),
    ("cover_sheet.xlsx", {}, (3, 3), {"2020": [1.5, NA, 2.1]}, "This is sheet 'Sheet 1'"),
    ("cover_sheet.xlsx", {"sheet": 1}, (3, 3), {"2021": [2.5, 3.5, 3.3]}, "'Special value'"),
    ("czech.csv", {}, (4, 2), {"počet": [5, 7, 3, 2]}, "cp1250"),
    ("date_typo.csv", {}, (3, 2), {}, "Warning: day looks like dates, but row 1 holds '31/04"),
    ("dates_v5.xpt", {}, (2, 2), DAYS, "dates"),
    ("eurostat.tsv", {}, (4, 4), {"2021": [2.5, 3.5, 3.1, 3], "2022": [NA, 4.1, 4.4, 4]}, "flags"),
    ("first_row_censored.csv", {}, (4, 3), {"site": list("ABCD")}, "Warning: lead looks like"),
    ("hash_comments.txt", {}, (3, 3), {"mean": [3.5, 3.7, 3.9]}, "names are on line 3"),
    ("hidden_first_sheet.xlsx", {}, (3, 2), {"x": [10, 30, 50]}, "Hidden, and skipped"),
    ("hidden_first_sheet.xlsx", {"sheet": "old"}, (2, 2), {"x": [1, 3]}, "is hidden"),
    ("last_row_blank.csv", {}, (3, 3), {"gdp": [1.5, 2.5, NA]}, "'Isle of Cland', and was kept"),
    ("lith.csv", {}, (3, 2), {"miestas": ["Klaipėda", "Šiauliai", "Panevėžys"]}, "cp1257"),
    ("mean_sd_rows.csv", {}, (3, 3), {"mass": [2, 3, 7]}, "Warning: Lines 5 and 6 are headed"),
    ("merged_groups.xlsx", {}, (4, 2), GROUPS, "merged cells A2:A3 and A4:A5"),
    ("minitab_star.txt", {}, (5, 3), {"b": [NA, NA, NA, 2.5, 3.5]}, "'*' was read as missing"),
    ("missing_code.csv", CODE, (3, 2), {"temp": [12.5, NA, 14]}, "'-99' was read as missing"),
    ("missing_code.dta", CODE, (3, 1), {"y": [1.5, NA, 3.5]}, "'-99' was read as missing"),
    ("month_year_dates.csv", {}, (5, 2), MONTHS, "each a month and a year"),
    ("na_kept_as_level.csv", {}, (6, 3), {"band": ["XA", None, "XB"] * 2}, "give text=['band']"),
    ("nbsp_read_as_letter.csv", {}, (8, 2), {"taxon": [f"{t}\xa0spp." for t in TAXA]}, "cp1252"),
    ("none_in_numbers.csv", {}, (4, 2), {"pets": [2, NA, 1, NA]}, "'None' was read as missing"),
    ("offsets.csv", {}, (2, 2), {}, "to UTC, which can change the day"),
    ("zoned_times.rds", {}, (2, 2), {}, "in America/New_York"),
    ("partly_labelled.dta", {}, (5, 2), {"age": [25, 40, 61, 89, 33]}, "89 is '89 or older'"),
    ("qualtrics.csv", {}, (5, 4), {"Q1": [5, 6, 7, 8, 9]}, "In StartDate, the values were read as"),
    ("ranking_semicolons.csv", {}, (6, 3), {"age": range(21, 27)}, "by commas"),
    ("record_as_name.dat", {"header": False}, (6, 1), {}, ""),
    ("repeated_labels.dta", {}, (4, 1), {"q": ["yes", "no", "no answer", "no answer"]}, "one level"),
    ("seasons.csv", {}, (4, 2), {"season": ["2008-09", "2009-10", "2010-11", "2011-12"]}, "text"),
    ("short_rows.csv", {}, (6, 4), {"gain": [2.5, 3.1, 4.4, 5.2, 6.8, 7.1]}, "Lines 6 and 7 have"),
    ("single_quotes.csv", {}, (4, 3), {"y": [2.5, 3.5, 4.5, 5.5]}, "Single quotes"),
    ("small.csv.gz", {}, (3, 2), SMALL, ""),
    ("small.csv.zip", {}, (3, 2), SMALL, "'small.csv' from the zip"),
    ("small.parquet", {}, (3, 2), SMALL, ""),
    ("small.por", {}, (3, 2), {"X": [1, 2, 3], "Y": [2, 4, 7]}, ""),
    ("small.rda", {}, (3, 2), SMALL, ""),
    ("small.rds", {}, (3, 2), SMALL, ""),
    ("small.sav", {}, (3, 2), SMALL, ""),
    ("spaces_then_tab.data", {"header": False}, (3, 5), {"x4": [2300, 3100, 1900]}, "by spaces"),
    ("stata_fourth_byte.dta", {}, (4, 2), {"gain": [2.5, 3.5, 5, 6.5]}, ""),
    ("surveymonkey_matrix.csv", {}, (3, 6), {"Rate these: Speed": [2, 2, 1]}, "were joined"),
    ("tab_thousands.txt", {}, (3, 2), {}, "'1.250' was read as 1.25; if the point marks thousands"),
    ("tab_thousands.txt", {"decimal": ","}, (3, 2), {"Einwohner": [1250, 980, 12400]}, "as 1250"),
    ("third_heading_row.xlsx", {}, (8, 4), {"Run 2: Temp": range(21, 29)}, "taken as units"),
    ("title_space.txt", {}, (3, 3), {"height": [3.5, 3.7, 3.9]}, "names are on line 2"),
    ("total_trailing_space.csv", {}, (2, 3), {"b": [2, 3]}, "Warning: Line 4 is headed 'Total'"),
    ("totals_unflagged.csv", {}, (6, 4), {}, "Warning: The last row is headed 'Whole country'"),
    ("two_digit_year.csv", {}, (3, 2), BUILT, "1940 to 2039"),
    ("units_one_word.csv", {}, (3, 3), {"price": [12.5, 8.25, 9.5]}, "taken as units"),
    ("unlabelled_sum.xlsx", {}, (4, 2), {}, "Warning: The last row equals the sum"),
    ("version8.xpt", {}, (2, 2), DAYS, "dates"),
    ("zip_times_differ.xlsx", {}, (4, 2), GROUPS, ""),
]  # fmt: skip
REFUSED = [
    ("record_as_name.dat", {}, "header=False"),
    ("spaces_then_tab.data", {}, "header=False"),
    ("two_open_quotes.tsv", {}, "on line 2 is never closed"),
    ("us_dates.csv", {"dayfirst": True}, "'03/25/2024', which dayfirst=True does not fit"),
]
FAR = {"far_cell.xlsx": "XFD1048576", "far_cell_cq.xlsx": "CQ1048576"}


def test_every_file_is_tried():
    tried = {case[0] for case in READ + REFUSED} | set(FAR)
    assert tried == {path.name for path in FILES.glob("[!.]*")}


@pytest.mark.parametrize(("name", "options", "shape", "columns", "words"), READ)
def test_read(name, options, shape, columns, words):
    data, messages = read_with_messages((FILES / name).read_bytes(), name, **options)
    assert data.shape == shape and words in messages
    assert ("Warning" in messages) == ("Warning" in words)
    assert {str(kind) for kind in data.select_dtypes("number").dtypes} <= {"int64", "float64"}
    if columns:
        assert_same_table(data[list(columns)], pd.DataFrame(columns))


@pytest.mark.parametrize(("name", "options", "words"), REFUSED)
def test_refused(name, options, words):
    with refused(words):
        cl.read_table(FILES / name, **options)


UNDER_A_MEMORY_LIMIT = """
import resource, sys, course_lib as cl
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))
for path in sys.argv[1:]:
    try:
        cl.read_table(path)
    except cl.CourseError as error:
        print(error)
print(*sys.modules)
"""


def test_far_cells_and_large_files_are_refused_under_a_memory_limit(tmp_path):
    needs(sys.platform == "linux", "needs Linux, to cap the memory")
    sizes = {"large.csv": 900 * 10**6, "huge.csv": 2**30 + 1}
    for name, size in sizes.items():
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)
    paths = [FILES / name for name in FAR] + [tmp_path / name for name in sizes]
    output = subprocess.check_output(
        [sys.executable, "-c", UNDER_A_MEMORY_LIMIT, *paths], text=True
    )
    *messages, modules = output.splitlines()
    causes = [*FAR.values(), "more than is free", "over 1 GB"]
    assert [cause in message for cause, message in zip(causes, messages)] == [True] * 4
    assert {"pyreadstat", "rdata", "psutil"}.isdisjoint(modules.split())


@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
@pytest.mark.parametrize("name", sorted({case[0] for case in READ}))
def test_a_file_that_is_cut_short_is_read_or_refused(name):
    raw = (FILES / name).read_bytes()
    for size in (10, len(raw) // 2, len(raw) - 5):
        try:
            assert len(read(raw[:size], name)) >= 1
        except cl.CourseError as error:
            assert len(str(error)) > 20


def test_no_bundled_file_gives_a_warning():
    for path in (ROOT / "datasets").glob("*.csv"):
        data, messages = read_with_messages(path.read_bytes())
        assert data.shape == pd.read_csv(path).shape and "Warning" not in messages, path.name


def test_the_gradebook_of_the_course():
    grades = cl.read_table(ROOT / "tests/promises/stored/grades.csv")
    assert grades["score"].tolist() == [5.5, 4] and grades["3.7"].tolist() == [1.5, 0]


def test_rosters():
    assert read_text_table(FILES / "hidden_first_sheet.xlsx")[:2] == [["x", "y"], ["10", "20"]]
    assert decode("name\r\nZoë".encode("cp1252")) == ("name\r\nZoë", "cp1252")
    assert decode("Zoë".encode("utf-16")) == ("Zoë", "")
