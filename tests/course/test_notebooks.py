"""What nbval cannot see: that every cell ran, and that every printed number has a check."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from course_lib.checks.against_r import cases
from course_lib.checks.published import groups
from tests.support import CHAPTERS, NOTEBOOKS, ROOT, shared

each_chapter = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def outputs(path):
    return [output for cell in cells(path, "code") for output in cell.outputs]


def checked():
    pages = [o.get("data", {}).get("text/html", "") for path in NOTEBOOKS for o in outputs(path)]
    return set(re.findall(r'data-checked="([^"]+)"', "".join(pages)))


def test_every_published_number_is_checked_by_a_notebook():
    assert set(groups()) - checked() == set()
    assert sum(map(len, groups().values())) == 353


def test_every_saved_r_result_is_checked_by_a_notebook():
    assert set(cases()) - checked() == set()


@each_chapter
def test_saved_after_one_clean_run(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not any("NBVAL" in cell.source or "nbval" in str(cell.metadata) for cell in code)
    assert not any(o.output_type == "error" for o in outputs(path))
    assert "widgets" not in nbformat.read(path, 4).metadata
    assert path.stat().st_size < 1_000_000


@each_chapter
def test_outputs_hold_nothing_that_differs_between_computers(path):
    for output in outputs(path):
        text = output.get("text") or output["data"]["text/plain"]
        assert not re.search(r"\.\d{11}|\de-1[3-9]|0x[0-9a-f]{6}|site-packages|/tmp/", text), text
        if "image/png" in output.get("data", {}):
            assert output.metadata["image/png"]["alt"]


@pytest.mark.parametrize(
    "path",
    [
        *NOTEBOOKS,
        *sorted(ROOT.glob("exercises/*.ipynb")),
        ROOT / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
    ],
    ids=lambda path: path.stem,
)
def test_links_lead_somewhere(path):
    is_notebook = path.suffix == ".ipynb"
    text = (
        " ".join(c.source for c in cells(path, "markdown"))
        if is_notebook
        else path.read_text("utf-8")
    )
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[^)]*)?\)", text)
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize("folder", ["notebooks", "solutions"])
def test_a_dollar_sign_cannot_start_a_formula(folder):
    """JupyterLab needs two backslashes before it. With one, the text up to the next is typeset."""
    texts = [c.source for path in ROOT.glob(f"{folder}/*.ipynb") for c in cells(path, "markdown")]
    assert [text[:60] for text in texts if re.search(r"(?<!\\)\\\$", text)] == []


def snippet(path, language):
    last = [cell.source for cell in cells(path, "markdown") if "analysis elsewhere" in cell.source]
    return re.search(f"```{language}\n(.*?)```", last[0], re.S)[1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_the_statsmodels_version_runs(path, monkeypatch, capsys):
    monkeypatch.chdir(path.parent)
    exec(snippet(path, "python"), {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.skipif(not os.environ.get("COURSE_TEST_R"), reason="set COURSE_TEST_R=1 to run R")
@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_the_r_version_runs(path):
    script = "pdf(NULL)\n" + snippet(path, "r")
    run = subprocess.run(
        ["Rscript", "-"], input=script, cwd=path.parent, capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stderr
    assert re.search(r"\d", run.stdout)


def nbval_lax(folder, notebook):
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-x", notebook]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
    )


def test_one_changed_value_fails_chapter_one_even_under_lax(tmp_path):
    for name in ("course_lib", "course_tools", "datasets"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(CHAPTERS[1], tmp_path)
    cement = tmp_path / "datasets/cement.csv"
    cement.write_text(cement.read_text().replace("78.5", "78.6"))
    run = nbval_lax(tmp_path, CHAPTERS[1].name)
    assert run.returncode == 1 and "These results disagree" in run.stdout


def test_chapter_two_passes_its_checks_on_the_real_ozone_data(tmp_path):
    original = pd.read_csv(shared("data/ozone_original.csv"))
    original.to_csv(tmp_path / "ozone.txt", sep=" ", index=False)
    text = CHAPTERS[2].read_text(encoding="utf-8")
    swapped = text.replace(r"cl.load(\"ozone\")", r"cl.read_table(\"ozone.txt\")")
    assert swapped != text
    (tmp_path / "two.ipynb").write_text(swapped, encoding="utf-8")
    run = nbval_lax(tmp_path, "two.ipynb")
    assert run.returncode == 0, run.stdout
