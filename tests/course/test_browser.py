"""The course as a student meets it."""

import ast
import re
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import course_lib as cl
from book.running import needed
from tests.course import lab
from tests.support import CHAPTERS, NOTEBOOKS


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    executable = lab.chromium()
    with lab.server(tmp_path_factory.mktemp("lab")) as about, lab.browser_page(executable) as page:
        yield page, about


def test_the_server_keeps_its_token_and_stays_on_loopback(session):
    page, about = session
    listening = [c for c in psutil.Process(about["pid"]).net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    assert len(about["token"]) >= 32
    assert page.request.get(f"{about['url']}api/contents").status == 403


def test_a_student_lands_on_chapter_zero(session):
    page, about = session
    page.goto(f"{about['url']}?token={about['token']}")
    expect(page.get_by_role("heading", name="0. Start here")).to_be_visible()


def marks(explorer):
    return explorer.locator(".course-marks").evaluate_all("all => all.map(g => g.innerHTML)")


def run_new(session, name, cells, until):
    content = nbformat.v4.new_notebook(cells=cells, metadata=nbformat.read(CHAPTERS[0], 4).metadata)
    nbformat.write(content, Path(session[1]["root_dir"], name))
    return lab.run_notebook(*session, name, until, share=True)


def open_cell(session, name, code):
    """Run a new notebook of one cell, and return its explorer."""
    cells = [nbformat.v4.new_code_cell(f"import course_lib as cl\n{code}")]
    explorer = run_new(session, name, cells, "import").locator(".course-explorer")
    expect(explorer.locator(".course-stage")).to_be_visible()
    expect(explorer.get_by_role("slider", name="up (sd)")).to_be_visible()
    session[0].wait_for_timeout(1000)  # the panels move as the controls above them appear
    return explorer


def expect_slope(explorer, x, y):
    """The headline gives numpy's slope for these points."""
    slope = np.polyfit(x, y, 1)[0]
    sign = "+" if slope > 0 else "−"
    expect(explorer).to_contain_text(f"{sign} {abs(slope):.4g} temperature")


STARS = 'cl.explore.influence("light ~ temperature", cl.load("stars"))'


def test_dragging_a_point_gives_the_right_slope(session):
    page = session[0]
    explorer = open_cell(session, "drag.ipynb", STARS)
    stars = cl.load("stars")
    x = stars["temperature"].to_numpy(copy=True)
    y = stars["light"].to_numpy(copy=True)
    centres = np.array(lab.points(explorer))[[33, 1]]
    pixels_per_unit = (centres[1] - centres[0]) / [x[1] - x[33], y[1] - y[33]]

    page.mouse.move(*centres[0])
    expect(explorer.get_by_role("status").first).to_contain_text(f"row {stars.index[33]} (")
    move = np.array([6 * x.std(), 2 * y.std()])
    page.mouse.down()
    page.mouse.move(*(centres[0] + move * pixels_per_unit), steps=5)
    page.mouse.up()
    page.wait_for_timeout(500)

    # The point lands on the sliders' steps, within a pixel or two of the pointer.
    readouts = explorer.locator(".widget-slider .widget-readout")
    expect(readouts.first).to_have_text(re.compile(r"5\.9\d|6\.[01]\d"))
    across, up = map(float, readouts.all_inner_texts())
    assert up == pytest.approx(2, abs=0.2)
    x[33] += across * x.std()
    y[33] += up * y.std()
    expect_slope(explorer, x, y)

    explorer.get_by_role("button", name="Reset").click()
    expect_slope(explorer, stars["temperature"], stars["light"])


def test_the_keyboard_leaves_a_point_out_and_everything_has_a_name(session):
    explorer = open_cell(session, "keys.ipynb", STARS)
    panel = explorer.get_by_role("application", name="light (log10 suns) against temperature")
    panel.press("ArrowDown")  # to the highest point
    panel.press("Enter")
    stars = cl.load("stars")
    rest = stars.drop(stars["light"].idxmax())
    expect_slope(explorer, rest["temperature"], rest["light"])
    expect(explorer.get_by_role("slider", name="across (sd)")).to_be_visible()


def test_panels_stack_in_a_narrow_window_and_follow_the_theme(session):
    page = session[0]
    explorer = open_cell(session, "narrow.ipynb", STARS)
    size = page.viewport_size
    page.set_viewport_size({"width": 683, "height": 768})
    page.wait_for_timeout(500)
    boxes = [panel.bounding_box() for panel in explorer.locator(".course-panel").all()]
    page.set_viewport_size(size)
    assert boxes[1]["y"] > boxes[0]["y"] and min(box["width"] for box in boxes) > 170

    label = explorer.locator("svg text", has_text="leverage")
    change = "theme => window.jupyterapp.commands.execute('apputils:change-theme', {theme})"
    page.evaluate(change, "JupyterLab Dark")
    expect(label).to_have_css("fill", "rgb(255, 255, 255)")
    page.evaluate(change, "JupyterLab Light")
    expect(label).not_to_have_css("fill", "rgb(255, 255, 255)")


def test_run_save_restart_shut_down_and_reopen(session):
    page = session[0]
    explorer = open_cell(session, "kept.ipynb", STARS)
    page.evaluate("window.jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(explorer.get_by_text("The kernel has stopped")).to_be_visible()
    expect(explorer.get_by_role("button", name="Reset")).to_be_hidden()

    page.evaluate(
        """async () => {
            const app = window.jupyterapp;
            const open = app.shell.currentWidget;
            await open.sessionContext.shutdown();
            open.dispose();
            await app.commands.execute("docmanager:open", {path: "kept.ipynb"});
        }"""
    )
    notebook = page.locator(".jp-NotebookPanel:visible")
    expect(notebook.locator(".jp-RenderedImage img")).to_be_visible()
    expect(notebook).not_to_contain_text("model not found")
    saved = nbformat.read(Path(session[1]["root_dir"], "kept.ipynb"), 4).cells[0].outputs[0]
    assert "Run > Run All Cells" in saved.data["text/plain"]
    again = lab.run_notebook(*session, "kept.ipynb", "import")
    expect(again.get_by_role("button", name="Reset")).to_be_visible()


def test_students_see_nothing_of_nbgrader_and_no_offer_of_news(session):
    page = session[0]
    cell = nbformat.v4.new_code_cell("1 + 1")
    cell.metadata["nbgrader"] = {"grade": True, "grade_id": "a", "points": 1}
    notebook = run_new(session, "menus.ipynb", [cell], "1 + 1")
    expect(notebook.locator(".jp-OutputArea-output")).to_have_text("2")
    expect(page.get_by_role("menuitem", name="Kernel")).to_be_visible()
    expect(page.get_by_text(re.compile("Validate|Create Assignment|Nbgrader"))).to_have_count(0)
    expect(page.locator("[class*=nbgrader], [id*=nbgrader]")).to_have_count(0)
    assert not page.evaluate("jupyterapp.hasPlugin('@jupyterlab/apputils-extension:announcements')")
    commands = page.evaluate("window.jupyterapp.commands.listCommands()")
    assert [name for name in commands if "nbgrader" in name] == []


@pytest.fixture
def one_output(session):
    """Every cell is still rendered and typeset. Laying them all out would double the work."""
    lab.enter(*session)
    hidden = ".jp-Cell:not(.jp-mod-active), .jp-Cell-inputWrapper, #jp-left-stack, #jp-bottom-panel"
    still = "* { animation: none !important; transition: none !important }"
    style = session[0].add_style_tag(content=f"{hidden} {{ display: none !important }} {still}")
    yield
    style.evaluate("style => style.remove()")


@pytest.mark.usefixtures("one_output")
def test_bad_latex_would_be_noticed(session):
    texts = [r"$\frac{1}$", r"$\nosuch$", r"bare \beta", r"$\beta$"]
    cells = [*map(nbformat.v4.new_markdown_cell, texts), nbformat.v4.new_code_cell("pass")]
    notebook = run_new(session, "bad.ipynb", cells, "pass")
    expect(notebook.locator("mjx-container")).to_have_count(3)
    assert len(lab.untypeset(notebook)) == 3


@pytest.mark.usefixtures("one_output")
def test_ticking_a_box_shows_the_lectures_equation(session):
    notebook = lab.run_notebook(
        *session, "notebooks/01_multiple_regression.ipynb", "explore.variables", share=True
    )
    expect(notebook).to_contain_text("31 numbers checked")
    explorer = notebook.locator(".course-explorer", has_text="In the model:")
    before = marks(explorer)
    explorer.get_by_label("x2", exact=True).check()
    expect(explorer).to_contain_text("fitted y = 52.58 + 1.468 x1 + 0.6623 x2")
    assert marks(explorer) != before


def operate(explorer):
    """Use the first control that a student would: New sample, a slider, a checkbox or a list."""
    slider, box = explorer.locator(".noUi-handle:visible"), explorer.get_by_role("checkbox")
    if "click to guess" in explorer.inner_text():  # the line-up opens with its slider disabled
        explorer.get_by_role("button", name="New sample", exact=True).click()
    elif slider.count():
        at_top = slider.first.get_attribute("aria-valuenow") == slider.first.get_attribute(
            "aria-valuemax"
        )
        slider.first.press("ArrowLeft" if at_top else "ArrowRight")
    elif box.count():
        box.first.click()
    else:
        menu = explorer.locator("select").first
        menu.select_option(index=int(menu.evaluate("e => e.selectedIndex") == 0))


def groundwork(path):
    """What the cell with the first explorer needs from those above it."""
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    first = next(i for i, cell in enumerate(cells) if "cl.explore." in cell)
    above = ast.parse("\n".join(cells[:first])).body
    uses = [node for node in ast.walk(ast.parse(cells[first])) if isinstance(node, ast.Name)]
    last = ast.parse(", ".join(name.id for name in uses)).body
    return ast.unparse(ast.Module(needed(above + last)[:-1], []))


@pytest.mark.usefixtures("one_output")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_chapter_typesets_and_its_widget_responds(session, path):
    """The other cells show their saved outputs, which nbval compares with a fresh run's."""
    notebook = lab.run_notebook(
        *session, f"notebooks/{path.name}", "cl.explore.", share=True, instead=groundwork(path)
    )
    explorer = notebook.locator(".course-explorer").first
    stage = explorer.locator(".course-stage")
    expect(stage).to_have_attribute("data-serial", re.compile(r"\d"))
    expect(explorer.get_by_role("button", name="Reset")).to_be_visible()
    before = stage.inner_html()
    operate(explorer)
    changed = "([stage, before]) => stage.innerHTML != before"
    session[0].wait_for_function(changed, arg=[stage.element_handle(), before], timeout=90_000)
    warnings = notebook.locator("[data-mime-type$='stderr'], .jp-OutputArea .ansi-red-fg")
    assert warnings.count() == warnings_in(path)
    texts = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    expect(notebook.locator(".jp-MarkdownOutput:not(:empty)")).to_have_count(len(texts))
    expect(notebook.locator("mjx-container").first).to_be_attached()
    assert lab.untypeset(notebook) == []


def warnings_in(path):
    """How many warnings the chapter shows on purpose."""
    cells = nbformat.read(path, 4).cells
    return sum(o.get("name") == "stderr" for cell in cells for o in cell.get("outputs", []))


def test_an_uploaded_file_is_read_and_its_names_stay_text(session, tmp_path):
    cars = (
        cl.load("cars").rename(columns={"speed": "<b>Größe</b> $a_b$", "distance": "cost_$ %"}) / 10
    )
    cars.to_csv(tmp_path / "my data.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    notebook = lab.run_notebook(
        *session, "notebooks/00_start_here.ipynb", "explore.workbench", share=True
    )
    bench = notebook.locator(".course-explorer", has_text="Upload a file")
    with session[0].expect_file_chooser() as chooser:
        bench.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(tmp_path / "my data.csv")
    expect(bench).to_contain_text("Read 50 rows and 2 columns from my data.csv")
    # 3.932 is R's slope for its cars data.
    expect(bench).to_contain_text(
        "Where <b>Größe</b> $a_b$ is 1 unit higher, cost_$ % is on average 3.932"
    )
    expect(bench.get_by_label("<b>Größe</b> $a_b$").first).to_be_checked()
    expect(bench.locator("pre")).to_contain_text("cl.read_table('my data.csv')")
    assert bench.locator("mjx-container").count() == 0
