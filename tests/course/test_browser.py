"""The course as a student meets it."""

import nbformat
import psutil
import pytest
from playwright.sync_api import expect

import course_lib as cl
from tests.course import lab
from tests.support import CHAPTERS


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


def test_ticking_a_box_shows_the_lectures_equation(session):
    notebook = lab.run_notebook(
        *session, "notebooks/01_multiple_regression.ipynb", "explore.variables"
    )
    expect(notebook).to_contain_text("31 numbers checked")
    explorer = notebook.locator(".widget-vbox", has_text="In the model:")
    picture = explorer.locator("img").get_attribute("src")
    explorer.get_by_label("x2").check()
    expect(explorer).to_contain_text("fitted y = 52.58 + 1.468 x1 + 0.6623 x2")
    expect(explorer.locator("img")).not_to_have_attribute("src", picture)


def operate(explorer):
    """Use the first control that a student would: a slider, or else a checkbox or a list."""
    slider, box = explorer.locator(".noUi-handle:visible"), explorer.get_by_role("checkbox")
    if slider.count():
        at_top = slider.first.get_attribute("aria-valuenow") == slider.first.get_attribute(
            "aria-valuemax"
        )
        slider.first.press("ArrowLeft" if at_top else "ArrowRight")
    elif box.count():
        box.first.click()
    else:
        menu = explorer.locator("select").first
        menu.select_option(index=int(menu.evaluate("e => e.selectedIndex") == 0))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_each_chapter_typesets_and_its_widget_responds(session, path):
    notebook = lab.run_notebook(*session, f"notebooks/{path.name}", "cl.explore.")
    explorer = notebook.locator(".widget-vbox").first
    picture = explorer.locator("img").get_attribute("src")
    assert picture.startswith("blob:")
    operate(explorer)
    expect(explorer.locator("img")).not_to_have_attribute("src", picture)
    assert notebook.locator(
        "[data-mime-type$='stderr'], .jp-OutputArea .ansi-red-fg"
    ).count() == warnings_in(path)
    expect(notebook.locator("mjx-container").first).to_be_attached()
    assert lab.untypeset(notebook) == []


def test_bad_latex_would_be_noticed(session):
    texts = [r"$\frac{1}$", r"$\nosuch$", r"bare \beta", r"$\beta$"]
    cells = [*map(nbformat.v4.new_markdown_cell, texts), nbformat.v4.new_code_cell("pass")]
    content = nbformat.v4.new_notebook(cells=cells, metadata=nbformat.read(CHAPTERS[0], 4).metadata)
    nbformat.write(content, f"{session[1]['root_dir']}/bad.ipynb")
    notebook = lab.run_notebook(*session, "bad.ipynb", "pass")
    expect(notebook.locator("mjx-container")).to_have_count(3)
    assert len(lab.untypeset(notebook)) == 3


def warnings_in(path):
    """How many warnings the chapter shows on purpose."""
    cells = nbformat.read(path, 4).cells
    return sum(o.get("name") == "stderr" for cell in cells for o in cell.get("outputs", []))


def test_an_uploaded_file_is_read_and_its_names_stay_text(session, tmp_path):
    cars = (
        cl.load("cars").rename(columns={"speed": "<b>Größe</b> $a_b$", "distance": "cost_$ %"}) / 10
    )
    cars.to_csv(tmp_path / "my data.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    notebook = lab.run_notebook(*session, "notebooks/00_start_here.ipynb", "explore.workbench")
    bench = notebook.locator(".widget-vbox", has_text="Upload a file")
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
