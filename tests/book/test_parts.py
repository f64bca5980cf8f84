"""The parts of the book that can be tried without building it."""

import ast
import base64
import io

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_output
from PIL import Image

import course_lib as cl
from book import __main__, frames, notebooks, running, site, text
from book.pages import Page
from course_tools.notebook.written import PROMPT
from course_tools.pack import course_files
from tests.course_tools.students import save


def test_only_what_an_explorer_depends_on_is_run():
    lines = {
        "import course_lib as cl": True,
        "data = cl.load('cars')": False,
        "data = cl.load('cement')": True,
        "rng = make(1)": True,
        "skipped = rng.normal()": True,
        "data['z'] = rng.normal()": True,
        "slow = cl.bootstrap(data)": False,
        "cl.show(slow)": False,
        "data.insert(0, 'w', 1)": True,
        "cl.explore.variables('y ~ z', data)": True,
    }
    kept = running.needed(ast.parse("\n".join(lines)).body)
    assert [ast.unparse(statement) for statement in kept] == [line for line in lines if lines[line]]


def test_given_code_shows_its_results_and_a_check_shows_nothing():
    sources = ["x = 6", "print('six')\nx * 7", "answer_1_1 = ...", "cl.check('1.1', answer_1_1)"]
    cells = [new_code_cell(code, outputs=[new_output("stream", text="old")]) for code in sources]
    running.run_given(cells)
    assert [len(cell.outputs) for cell in cells] == [0, 2, 0, 0]
    printed, value = cells[1].outputs
    assert (printed.text, value.data["text/plain"]) == ("six\n", "42")


def test_an_instructors_own_plot_and_error_are_shown(tmp_path, monkeypatch):
    png = io.BytesIO()
    Image.new("RGB", (4, 3)).save(png, "png")
    outputs = [
        new_output("display_data", {"image/png": base64.b64encode(png.getvalue()).decode()}),
        new_output("error", ename="KeyError", evalue="<b>", traceback=[]),
    ]
    notebook = nbformat.v4.new_notebook(cells=[new_code_cell("plot()", outputs=outputs)])
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    body = notebooks.body("mine.ipynb", tmp_path / "out", has_lab=False)
    assert 'alt="A figure' in body and "KeyError: &lt;b&gt;" in body


@pytest.mark.parametrize(
    ("blank", "answer"), [("answer_1_1a = ...", "answer_1_1a = [1, 2]"), (PROMPT, "It overlaps.")]
)
def test_a_filled_in_exercise_stops_the_build_at_once(blank, answer, tmp_path, monkeypatch):
    course = course_files()
    name = "exercises/01_multiple_regression.ipynb"
    course[name] = course[name].replace(blank.encode(), answer.encode(), 1)
    monkeypatch.setattr(site, "course_files", lambda: course)
    result = CliRunner().invoke(__main__.main, [str(tmp_path), "--no-lab"])
    assert result.exit_code == 1
    assert f"{name} has answers" in result.output
    assert list(tmp_path.iterdir()) == []


def test_the_controls_decide_what_is_live():
    cement = cl.load("cement")
    assert list(frames.live_controls(cl.explore.stepwise("y ~ .", cement), False))
    assert frames.live_controls(cl.explore.confounding(), False) == {}
    large = cl.explore.variables("y ~ (x1 + x2 + x3) ** 3 + x4", cement)
    controls = frames.live_controls(large, True)
    assert list(controls) == ["terms"]
    assert frames.left_out(large, controls) == ["“plot against”"]


def test_a_click_is_recorded_as_the_state_that_it_leads_to():
    explorer = cl.explore.coding("weight ~ feed", cl.load("chicks"))
    recording = frames.record(explorer, frames.live_controls(explorer, False), False)
    [means] = [t for t in recording["states"]["0,0"]["panels"][0]["targets"] if t["click"]]
    levels = recording["controls"][1]["options"]
    assert [f"mean of {levels[click[1]]}" for click in means["click"]] == means["names"]
    assert len(recording["states"]) == 3 * 6


def test_a_still_loses_its_caption_and_nothing_else():
    explorer = cl.explore.confounding()
    still = explorer._repr_mimebundle_()[0]["image/png"]
    cut = Image.open(io.BytesIO(still)).height
    cut -= Image.open(io.BytesIO(notebooks._without_caption(still))).height
    assert 0.1 < cut / explorer.figure.dpi < 0.155 + 0.12  # the caption's strip, in inches


def test_money_is_not_maths():
    page = Page("a.html", text.markdown(r"# A" "\n" r"From \\$5 to \\$9, if $a<b_1$."))
    assert page.soup.p.get_text() == r"From $5 to $9, if \(a<b_1\)."
    assert len(page.soup.select(".math")) == 1


def test_a_link_to_a_file_with_no_page_becomes_text():
    body = text.markdown("# A\n[one](../solutions/01.ipynb) [two](b.md#c) `cl.ols(f)`")
    page = Page("docs/a.html", body)
    page.link({"docs/b.md"})
    assert page.soup.p.get_text() == "one two cl.ols(f)"
    links = [link["href"] for link in page.soup.select("a")]
    assert links == ["../docs/b.html#c", "../functions/cl.html#cl.ols"]


def test_without_the_lab_nothing_links_to_it(tmp_path):
    body = notebooks.body("notebooks/00b_just_enough_matrices.ipynb", tmp_path, has_lab=False)
    assert "run the notebook in JupyterLab" in body
    assert "lab/" not in body
    assert "Run All Cells" not in body


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks/mine.ipynb").write_text("work")
    result = CliRunner().invoke(__main__.main, [str(tmp_path), "--no-lab"])
    assert result.exit_code == 1
    assert "not from an earlier build" in result.output
    assert (tmp_path / "notebooks/mine.ipynb").read_text() == "work"


def test_a_second_build_removes_only_the_first(tmp_path):
    out, draft = tmp_path / "out", tmp_path / "draft"
    draft.mkdir()
    (draft / "index.html").touch()
    site.replace(out, draft)
    for folder in ("docs", "lab"):
        (out / folder).mkdir()
        (out / folder / "old.html").touch()
    (out / "CNAME").touch()
    site.check_folder(out)
    site.replace(out, draft)
    assert sorted(path.name for path in out.glob("[!.]*")) == ["CNAME", "index.html"]


def test_a_failed_build_names_the_notebook_and_spares_the_earlier_site(tmp_path, monkeypatch):
    out = tmp_path / "out"
    (out / "docs").mkdir(parents=True)
    (out / site.MARKER).touch()
    save(nbformat.v4.new_notebook(cells=[new_code_cell("1 / 0")]), tmp_path / "exercises/a.ipynb")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    monkeypatch.setattr(
        site, "_notebook_pages", lambda _, *rest: notebooks.body("exercises/a.ipynb", *rest)
    )
    result = CliRunner().invoke(__main__.main, [str(out)])
    assert "exercises/a.ipynb fails: ZeroDivisionError" in result.output
    assert sorted(path.name for path in out.iterdir()) == [site.MARKER, "docs"]
