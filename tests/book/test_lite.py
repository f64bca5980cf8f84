"""The lab in the browser, as far as it can be checked without Pyodide. scripts/try_lab.py runs it."""

import datetime
import importlib.util
import io
import json
import logging
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urljoin

import numpy as np
import openpyxl
import pandas as pd
import pytest
import python_calamine
from click import ClickException
from IPython.core.inputtransformer2 import TransformerManager

import course_lib as cl
from book import lite, lite_calamine
from course_lib.explore.engine import explorer as engine
from course_tools.pack import course_files
from tests.support import needs

ROOT = Path(__file__).parents[2]
CHAPTER = "01_multiple_regression.ipynb"
WIDGET = "application/vnd.jupyter.widget-view+json"

# What Pyodide's own packages, and its kernel's, bring. Anything else must be a wheel of the site.
IN_PYODIDE = """IPython PIL asttokens contourpy cycler dateutil decorator executing fontTools jedi
kiwisolver matplotlib matplotlib_inline mpl_toolkits numpy packaging pandas parso prompt_toolkit
pure_eval pygments pyparsing pytz scipy six stack_data traitlets wcwidth""".split()  # noqa: SIM905

AS_IN_THE_BROWSER = """
import sys
from importlib.machinery import PathFinder

wheels, *in_pyodide = sys.argv[1:]
sys.path.insert(0, wheels)
import IPython, matplotlib.figure, pandas, scipy.stats  # these versions need other libraries
for name in ("psutil", "typing_extensions", "charset_normalizer"):
    sys.modules.pop(name, None)

class OnlyWhatTheLabHas:
    def find_spec(name, path, target=None):
        is_there = name in sys.stdlib_module_names or name in in_pyodide
        if not (path or is_there or PathFinder.find_spec(name, [wheels])):
            raise ModuleNotFoundError(f"The lab has no {name}", name=name)

sys.meta_path.insert(0, OnlyWhatTheLabHas)
import course_lib as cl

assert cl.__file__.startswith(wheels)
cement = cl.load("cement")
cement.to_excel("cement.xlsx", index=False)
fit = cl.ols("y ~ x1 + x2", cl.read_table("cement.xlsx"))
cl.explore.variables("y ~ x1 + x2", cement)._repr_mimebundle_()
print(round(fit.r2, 3), cl.check("1.1a", [-19.22, 0.5794]).status)
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    needs(importlib.util.find_spec("jupyterlite_core"), "the lite extra is not installed")
    out = tmp_path_factory.mktemp("site") / "café site"
    out.mkdir()
    (out / "index.html").touch()
    lite.build(out)
    return out / "lab"


@pytest.fixture(scope="module")
def settings(lab):
    return json.loads((lab / "jupyter-lite.json").read_bytes())["jupyter-config-data"]


def kernel_of(settings):
    return settings["litePluginSettings"][f"{lite.KERNEL}:kernel"]


def test_the_lab_goes_beside_the_book(lab):
    assert (lab / "lab" / "index.html").is_file()
    assert (lab.parent / "index.html").exists()


@pytest.mark.parametrize("folder", ["notebooks", "exercises"])
def test_every_notebook_is_listed_and_unchanged(lab, folder):
    listed = json.loads((lab / "api" / "contents" / folder / "all.json").read_bytes())["content"]
    notebooks = sorted((ROOT / folder).glob("*.ipynb"))
    assert sorted(entry["name"] for entry in listed) == [path.name for path in notebooks]
    for path in notebooks:
        assert (lab / "files" / folder / path.name).read_bytes() == path.read_bytes()


def test_the_files_that_notebooks_point_to_are_there(lab):
    wanted = set()
    for path in (lab / "files").glob("*/*.ipynb"):
        wanted.update(re.findall(r"\.\./(\w+/\w+\.\w+)", path.read_text(encoding="utf-8")))
    assert {"datasets/cement.csv", "docs/glossary.md"} <= wanted
    assert [name for name in wanted if not (lab / "files" / name).is_file()] == []


def test_no_solution_is_published(lab):
    notebooks = {str(path): path.read_bytes() for path in lab.rglob("*.ipynb")}
    with zipfile.ZipFile(next((lab / "wheels").glob("regression_course-*"))) as wheel:
        notebooks |= {name: wheel.read(name) for name in wheel.namelist() if ".ipynb" in name}
    assert f"course_lib/_course/exercises/{CHAPTER}" in notebooks
    solved = re.compile(rb"BEGIN SOLUTION|MARK SCHEME|cl\.expect\(")
    assert [name for name, content in notebooks.items() if solved.search(content)] == []


def test_stray_notebooks_are_left_out():
    course = course_files()
    strays = ["notebooks/Untitled.ipynb", "exercises/01_exam.ipynb", "notebooks/01_a-Copy1.ipynb"]
    more = course | dict.fromkeys(strays, course[f"exercises/{CHAPTER}"])
    assert lite.student_files(more) == lite.student_files(course)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jupyterlite_core", None)
    with pytest.raises(ClickException, match="start.py book"):
        lite.build(tmp_path)


def test_only_a_students_extensions_are_included(settings):
    names = [extension["name"] for extension in settings["federated_extensions"]]
    assert sorted(names) == sorted(lite.EXTENSIONS)


def test_no_script_finds_a_kernel_by_the_notebooks_name(lab):
    scripts = b"".join(path.read_bytes() for path in lab.glob("build/*.js"))
    assert set(re.findall(rb"_sessions\.find\(\(\w=>\w\.(name|path)===", scripts)) == {b"path"}


def test_pyodide_is_the_only_thing_from_another_host(settings):
    addresses = re.findall(r'https?://[^"]+', json.dumps(settings))
    assert addresses == ["https://cdn.jsdelivr.net/pyodide/v0.27.7/full/pyodide.js"]


def test_the_kernel_finds_every_wheel_wherever_the_site_is(lab, settings):
    site = "http://127.0.0.1/any/folder/lab"
    script = f"{site}/extensions/{lite.KERNEL}/static/worker.js"
    assert (lab / "extensions" / lite.KERNEL / "static").is_dir()
    packages = kernel_of(settings)["loadPyodideOptions"]["packages"]
    asked = {urljoin(script, name) for name in packages if name.endswith(".whl")}
    assert asked == {f"{site}/wheels/{path.name}" for path in (lab / "wheels").iterdir()}


def test_the_course_runs_on_the_sites_wheels_and_what_pyodide_has(lab, tmp_path):
    unpacked = tmp_path / "wheels"
    for path in (lab / "wheels").iterdir():
        with zipfile.ZipFile(path) as wheel:
            wheel.extractall(unpacked)
    assert not {".so", ".pyd", ".pyc"} & {path.suffix for path in unpacked.rglob("*")}
    assert (unpacked / Path(lite.STARTUP).name).is_file()
    done = subprocess.run(
        [sys.executable, "-c", AS_IN_THE_BROWSER, str(unpacked), *IN_PYODIDE],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": "", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.stdout.endswith("0.979 right\n"), done.stderr


@pytest.fixture(scope="module")
def workbook():
    """Constructed: a title, a gap, each kind of cell, and sheets that hold no table."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet["B2"] = "A title"
    sheet.append([None, "day", "moment", "count", "size", "ok", "group"])
    for i in range(1, 5):
        moment = datetime.datetime(2024, 3, i, 9, 30)
        sheet.append([None, moment.date(), moment, i, i / 4, i > 2, "é"])
    sheet["E5"] = "#DIV/0!"
    sheet["E6"] = None
    sheet.merge_cells("G4:G5")
    sheet["Z99"].number_format = "0.0"
    book.create_sheet("Empty").sheet_state = "hidden"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_the_stand_in_reads_a_workbook_as_calamine_does(workbook):
    ours = lite_calamine.CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    theirs = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    assert ours.sheet_names == theirs.sheet_names
    for mine, real in zip(ours.sheets_metadata, theirs.sheets_metadata, strict=True):
        assert real.typ == getattr(python_calamine.SheetTypeEnum, mine.typ.name)
        assert real.visible == getattr(python_calamine.SheetVisibleEnum, mine.visible.name)
    for name in theirs.sheet_names:
        mine = ours.get_sheet_by_name(name)
        real = theirs.get_sheet_by_name(name)
        assert repr(mine.to_python(False)) == repr(real.to_python(False))
        assert (mine.height, mine.width) == (real.height, real.width)
        assert mine.merged_cell_ranges == real.merged_cell_ranges


def test_read_table_gives_the_same_table_through_the_stand_in(workbook, tmp_path, monkeypatch):
    path = tmp_path / "mine.xlsx"
    path.write_bytes(workbook)
    on_a_laptop = cl.read_table(path)
    monkeypatch.setitem(sys.modules, "python_calamine", lite_calamine)
    pd.testing.assert_frame_equal(cl.read_table(path), on_a_laptop)


def test_the_stand_in_says_what_it_cannot_open():
    with pytest.raises(cl.CourseError, match="only .xlsx"):
        lite_calamine.CalamineWorkbook.from_filelike(
            io.BytesIO(b"\xd0\xcf\x11\xe0 an old workbook")
        )


def colab_recipe():
    page = (ROOT / "docs" / "browser.md").read_text(encoding="utf-8")
    return re.search(r"(?s)```ipython\n(.*?)```", page)[1]


def test_the_colab_recipe_names_the_sites_wheel(lab):
    name = re.search(r"\S+\.whl", colab_recipe())[0]
    assert (lab / "wheels" / name).is_file()


def test_the_colab_recipe_installs_nothing_on_the_graders_computer():
    calls = []
    code = TransformerManager().transform_cell(colab_recipe())
    assert "run_line_magic('pip'" in code
    exec(code, {"get_ipython": lambda: calls.append("pip")})
    assert calls == []


def test_in_colab_the_still_is_an_output_of_its_own(monkeypatch):
    explorer = cl.explore.variables("y ~ x1 + x2", cl.load("cement"))
    shown = []
    monkeypatch.setattr(engine, "display", shown.append)
    monkeypatch.setitem(sys.modules, "google.colab", object())
    content, _ = explorer._repr_mimebundle_()
    assert shown == [explorer.widget]
    assert content["image/png"].startswith(b"\x89PNG")
    assert WIDGET not in content


@pytest.fixture
def after_startup(monkeypatch):
    """Constructed: NumPy as it is in WebAssembly. This gives the variables that the file leaves."""
    bincount = np.bincount
    repeat = np.repeat

    def on_32_bits(counts):
        return np.asarray(counts).astype(np.int32, casting="safe")

    def silent(function):
        def call(*matrices):
            try:
                return function(*matrices)
            except np.linalg.LinAlgError:
                return np.full(np.shape(matrices[-1]), np.nan)

        return call

    monkeypatch.setattr(np, "intp", np.int32)
    monkeypatch.setattr(np, "bincount", lambda x, **options: bincount(on_32_bits(x), **options))
    monkeypatch.setattr(np, "repeat", lambda a, times, axis: repeat(a, on_32_bits(times), axis))
    for name in ("inv", "solve", "cholesky"):
        monkeypatch.setattr(np.linalg, name, silent(getattr(np.linalg, name)))
    monkeypatch.setattr(logging.getLogger("matplotlib.font_manager"), "filters", [])
    variables = {}
    exec((ROOT / "book" / "lite_startup.py").read_text(encoding="utf-8"), variables)
    return [name for name in variables if not name.startswith("__")]


def test_the_startup_file_leaves_no_variables(after_startup):
    assert after_startup == []


def test_a_64_bit_column_can_be_counts(after_startup):
    visits = pd.Series([0, 2, 2], dtype="int64")
    assert np.bincount(visits, minlength=4).tolist() == [1, 0, 2, 0]
    assert np.repeat(["a", "b", "c"], visits).tolist() == ["b", "b", "c", "c"]
    with pytest.raises(TypeError):
        np.bincount(np.array([2**32]))  # which must not be taken for 0


def test_a_singular_matrix_is_an_error(after_startup):
    singular = [[4, 16], [16, 64]]
    with pytest.raises(np.linalg.LinAlgError, match="Singular"):
        np.linalg.inv(singular)
    with pytest.raises(np.linalg.LinAlgError, match="Singular"):
        np.linalg.solve(singular, [1, 2])
    with pytest.raises(np.linalg.LinAlgError, match="positive definite"):
        np.linalg.cholesky(singular)
    assert np.linalg.inv([[2, 0], [0, 4]]).tolist() == [[0.5, 0], [0, 0.25]]
    assert np.isnan(np.linalg.solve(np.eye(2), [1, np.nan])).any()


def test_the_workbench_takes_an_upload_from_ipywidgets_7():
    bench = cl.explore.workbench()
    bench.upload = SimpleNamespace(value={"mine.csv": {"metadata": {}, "content": b"x,y"}})
    assert bench._file() == ("mine.csv", b"x,y")
