"""The built site, served from a sub-path on loopback and read in Chromium."""

import base64
import gzip
import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

import nbformat
import numpy as np
import pytest
import statsmodels.formula.api as smf
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from statsmodels.stats.anova import anova_lm

import course_lib as cl
from book import reference, site
from tests.course.lab import browser_page, chromium, points
from tests.support import NOTEBOOKS, ROOT

EXERCISES = sorted(ROOT.glob("exercises/*.ipynb"))
PHONE = {"width": 375, "height": 700}
LAPTOP = {"width": 1280, "height": 900}
SETTLED = """() => !document.querySelector("[data-frames]:not([data-ready])")
    && (!document.querySelector(".math") || document.body.dataset.typeset)"""
FAULTS = r"""() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const faults = [
        ...all("mjx-merror, mjx-mtext[style*='color: red'], .math:not(:has(mjx-container))"),
        ...all("img").filter((image) => !image.alt.trim() || !image.naturalWidth),
    ].map((element) => element.outerHTML.slice(0, 200));
    if (document.documentElement.scrollWidth > innerWidth) faults.push("scrolls sideways");
    const prose = document.createElement("div");
    prose.innerHTML = document.querySelector("article").innerHTML;
    prose.querySelectorAll(".math, code, pre, .output table").forEach((part) => part.remove());
    return [...faults, ...(prose.textContent.match(/\\[a-zA-Z$(\[].{0,30}|\$[^\s\d].{0,30}\$/g) ?? [])];
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host") / "a course" / "régression"
    site.build(folder, has_lab=True)
    return folder


@pytest.fixture(scope="module")
def soups(out):
    return {
        path.relative_to(out).as_posix(): BeautifulSoup(path.read_text("utf-8"), "html.parser")
        for path in sorted(out.rglob("*.html"))
    }


@pytest.fixture(scope="module")
def base(out):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=out.parents[1])) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/a%20course/r%C3%A9gression/"
        server.shutdown()


@pytest.fixture(scope="module")
def tab():
    with browser_page(chromium()) as page:
        page.set_default_timeout(90_000)
        yield page


@pytest.fixture
def visit(tab, base):
    """Opens a page. The test fails on any error, and on any failed or foreign request."""
    faults = []

    def console(message):
        if message.type == "error":
            faults.append(message.text)

    def request(sent):
        if not sent.url.startswith((base, "data:", "blob:")):
            faults.append(f"{sent.url} is foreign")

    def response(answer):
        if answer.status >= 400:
            faults.append(f"{answer.url} gave {answer.status}")

    def failed(sent):
        if sent.failure != "net::ERR_ABORTED":  # leaving a page cancels what it was still fetching
            faults.append(f"{sent.url} failed: {sent.failure}")

    listeners = {
        "console": console,
        "request": request,
        "response": response,
        "pageerror": lambda error: faults.append(str(error)),
        "requestfailed": failed,
    }

    def open_page(address, size=LAPTOP):
        if tab.viewport_size != size:
            tab.set_viewport_size(size)
        if tab.url != base + address:
            tab.goto(base + address)
        tab.wait_for_function(SETTLED)
        tab.evaluate("document.fonts.ready.then(() => true)")
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def explorer(page, name):
    """The first explorer that `cl.explore.name` makes on the page, in its opening state."""
    figure = page.locator(f'.code:has-text("cl.explore.{name}(") + .explorer').first
    figure.get_by_role("button", name="Reset").click()
    return figure


def numbers(text):
    return [float(x) for x in re.findall(r"(?<![\w.])-?\d+\.?\d*", re.sub("[−-] ?", "-", text))]


def test_every_source_has_a_page_in_the_contents(soups):
    sources = [*NOTEBOOKS, *EXERCISES, *ROOT.glob("docs/*.md")]
    wanted = {f"{path.parent.name}/{path.stem}.html" for path in sources}
    assert wanted <= {link["href"][2:] for link in soups["index.html"].select("nav a")}
    assert wanted <= soups.keys()


def test_every_link_and_anchor_leads_somewhere(soups):
    anchors = {address: {tag["id"] for tag in soups[address].select("[id]")} for address in soups}
    broken = []
    for address, soup in soups.items():
        for link in soup.select("a[href]"):
            target = urlsplit(urljoin(f"/book/{address}", link["href"]))
            path = target.path.removeprefix("/book/")
            if target.scheme or path == "lab/lab/index.html":
                continue
            if path not in soups or unquote(target.fragment) not in {"", *anchors[path]}:
                broken.append((address, link["href"]))
    assert broken == []
    assert soups["docs/glossary.html"].select('a[href$="01_multiple_regression.html#1.6"]')


def test_no_link_of_a_notebook_is_lost(soups):
    for path in [*NOTEBOOKS, *EXERCISES]:
        prose = " ".join(cell.source for cell in nbformat.read(path, 4).cells)
        article = soups[f"{path.parent.name}/{path.stem}.html"].article
        for name in re.findall(r"\]\([\w./]*?(\w+)\.(?:ipynb|md)", prose):
            assert article.select(f'a[href*="/{name}.html"]'), (path.name, name)


def test_each_notebook_opens_in_the_lab(soups):
    for path in [*NOTEBOOKS, *EXERCISES]:
        address = f"{path.parent.name}/{path.stem}.html"
        target = urlsplit(urljoin(address, soups[address].find("a", string="Open and run")["href"]))
        assert target.path == "lab/lab/index.html"
        assert parse_qs(target.query) == {"path": [f"{path.parent.name}/{path.name}"]}


def test_no_key_and_no_solution_is_shown(out, soups):
    assert not list(out.rglob("*solutions*"))
    for path in EXERCISES:
        article = soups[f"exercises/{path.stem}.html"].article
        shown = article.get_text()
        assert not re.search(r"[\w+/=-]{80}", shown)
        after_a_check = [
            code.find_next_sibling() for code in article.select(".code") if "answer_" in code.text
        ]
        assert not any("output" in block.get("class", []) for block in after_a_check)
        assert "cl.check(" in shown
        solved = nbformat.read(ROOT / "solutions" / path.name, 4).cells
        code = "\n".join(cell.source for cell in solved)
        answers = re.findall(r"^answer_\w+ = (?!\.\.\.).+", code, re.MULTILINE)
        assert answers
        assert [answer for answer in answers if answer in shown] == []


def test_an_exercise_shows_the_plot_or_table_that_it_asks_about(soups):
    for path in EXERCISES:
        article = soups[f"exercises/{path.stem}.html"].article
        headings = [image.find_previous("h2").text for image in article.select(".output img")]
        assert any("Read the plot" in heading for heading in headings), path.name
        assert "Double-click" not in article.text
    printout = soups["exercises/03_extra_sums_of_squares.html"].find(id="3.6").find_next("table")
    fit = smf.ols("progression ~ tc + ltg", cl.load("diabetes")).fit()
    shown = numbers(printout.select("tbody tr")[0].get_text(" ").replace(",", ""))
    assert pytest.approx(anova_lm(fit).loc["tc", "F"], rel=1e-3) in shown


def test_every_word_of_every_docstring_is_shown(soups):
    for name, function in reference.functions().items():
        heading = soups[f"functions/{name.rpartition('.')[0]}.html"].find(id=name)
        shown = " ".join(re.findall(r"\w+", heading.parent.get_text(" ")))
        assert "".join(re.findall(r"\w+", function.__doc__)) in shown.replace(" ", ""), name


def test_each_picture_keeps_its_alt_text(out, soups):
    for path in NOTEBOOKS:
        cells = nbformat.read(path, 4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        saved = [output for output in outputs if "image/png" in output.get("data", {})]
        images = soups[f"notebooks/{path.stem}.html"].select("article img")
        assert [image["alt"] for image in images] == [s.metadata["image/png"].alt for s in saved]
        for image, output in zip(images, saved):
            if not image.find_parent(class_="explorer"):
                png = (out / "notebooks" / image["src"]).read_bytes()
                assert png == base64.b64decode(output.data["image/png"])


def test_every_variables_explorer_is_live_with_every_model(out, soups):
    figures = [
        code.find_next_sibling()
        for path in NOTEBOOKS
        for code in soups[f"notebooks/{path.stem}.html"].select(".code")
        if "cl.explore.variables(" in code.get_text()
    ]
    assert len(figures) >= 4
    for figure in figures:
        assert "live" in figure["class"]
        packed = json.loads(
            gzip.decompress((out / "notebooks" / figure["data-frames"]).read_bytes())
        )
        models = {state.partition(",")[0] for state in packed["whole"]["states"]}
        boxes = packed["whole"]["controls"][0]["options"]
        if isinstance(boxes, dict):
            boxes = packed["parts"][boxes["$part"]]
        assert len(models) == 2 ** len(boxes)
        assert len(packed["whole"]["comparisons"]) == len(models) * len(boxes)


def test_a_still_says_how_its_controls_are_set(soups):
    captions = soups["notebooks/08_regression_assistant.html"].select(".still figcaption")
    assert any(re.search(r"rows: \d+", caption.text) for caption in captions)


def test_only_a_live_explorer_asks_to_be_dragged_or_clicked(out, soups):
    asking = set()
    for soup in soups.values():
        for figure in soup.select(".explorer"):
            packed = (out / "notebooks" / figure["data-frames"]).read_bytes()
            if re.search(rb'"title":"[^"]*(Drag|[Cc]lick) ', gzip.decompress(packed)):
                asking.add(figure["class"][1])
    assert asking == {"live"}


def test_every_page_is_sound_on_a_phone(soups, visit):
    faults = {address: visit(address, PHONE).evaluate(FAULTS) for address in soups}
    assert {address: found for address, found in faults.items() if found} == {}


def test_a_table_that_is_cut_off_fades_until_it_is_scrolled(visit):
    page = visit("exercises/01_multiple_regression.html", PHONE)
    box = page.locator(".output:has(.dataframe)").first
    expect(box).to_have_class("output more")
    box.evaluate("box => box.scrollLeft = 1000")
    expect(box).to_have_class("output")


def test_a_search_leads_to_the_section(visit):
    page = visit("index.html")
    page.get_by_role("searchbox").fill("Cochrane Orcutt")
    page.get_by_role("searchbox").press("Enter")
    expect(page.locator('#results a[href$="cl.html#cl.cochrane_orcutt"]')).to_be_visible()
    page.locator('#results p a[href*="notebooks/09_time_series.html#"]').first.click()
    page.wait_for_url("**/09_time_series.html#*")
    page.wait_for_function(SETTLED)
    expect(page.locator(":target")).to_be_in_viewport()


def test_a_search_that_finds_nothing_says_so(visit):
    page = visit("search.html?q=%22zzzqqq%3Cb%3E%22")
    expect(page.locator("#found")).to_have_text('Pages that match “"zzzqqq<b>"”: 0.')
    page.get_by_role("searchbox").fill("kaplan meier")
    expect(page.locator("#found")).to_have_text("Pages that match “kaplan meier”: 0.")


def test_a_tick_gives_the_equation_and_what_it_was(visit):
    figure = explorer(visit("notebooks/01_multiple_regression.html"), "variables")
    before = smf.ols("y ~ x1", cl.load("cement")).fit()
    after = smf.ols("y ~ x1 + x2", cl.load("cement")).fit()
    equation = figure.locator(".course-above .course-line").first
    figure.get_by_role("checkbox", name="x2").check()
    expect(equation).to_contain_text("x2")
    np.testing.assert_allclose(numbers(equation.inner_text()), after.params, rtol=1e-3)
    row = figure.locator("tr", has_text="x1").locator("td").all_inner_texts()
    wanted = [after.params.x1, before.params.x1, after.bse.x1, before.bse.x1]
    np.testing.assert_allclose(numbers(" ".join(row[1:5])), wanted, rtol=5e-3)
    expect(figure).to_contain_text("Added x2.")

    figure.get_by_role("button", name="Reset").click()
    expect(figure.get_by_role("checkbox", name="x2")).not_to_be_checked()
    np.testing.assert_allclose(numbers(equation.inner_text()), before.params, rtol=1e-3)
    expect(figure.locator("th", has_text="was")).to_have_count(0)


def test_hovering_names_a_point(visit):
    page = visit("notebooks/01_multiple_regression.html")
    figure = explorer(page, "variables")
    figure.locator(".course-panel").first.scroll_into_view_if_needed()
    page.mouse.move(*points(figure)[0])
    cement = cl.load("cement")
    wanted = f"row {cement.index[0]} ({cement.x1.iloc[0]:g}, {cement.y.iloc[0]:g})"
    expect(figure.locator(".course-tip").first).to_have_text(wanted)


def test_dark_mode_and_print(visit):
    page = visit("notebooks/01_multiple_regression.html")
    brightness = "getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]"
    page.emulate_media(color_scheme="dark")
    assert int(page.evaluate(brightness)) < 50
    page.emulate_media(media="print")
    assert int(page.evaluate(brightness)) == 255
    expect(page.locator("nav")).to_be_hidden()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("article > details mjx-container").first).to_be_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator("article > details[open]")).to_have_count(0)
    page.emulate_media(media="screen", color_scheme="light")


def test_an_exercise_keeps_its_checklists_from_paper_and_search_and_its_plot_opens(out, visit):
    page = visit("exercises/03_extra_sums_of_squares.html")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("article > details").count() > 0
    expect(page.locator("article > details[open]")).to_have_count(0)
    expect(page.locator(".output > a[href$='.png'] > img")).to_be_visible()
    indexed = b"".join(
        gzip.decompress(path.read_bytes()) for path in out.glob("pagefind/fragment/*")
    )
    assert b"Your answer to 3.7" in indexed
    assert b"what a good answer to 3.7 covers" not in indexed


def test_a_drag_moves_the_slider(visit):
    page = visit("notebooks/13_logistic_regression.html")
    figure = explorer(page, "threshold")
    figure.locator(".course-grip").first.hover(force=True)
    grip = figure.locator(".course-grip").first.bounding_box()
    page.mouse.down()
    page.mouse.move(grip["x"] - 60, grip["y"], steps=3)
    page.mouse.up()
    assert 0.1 < float(figure.locator(".value").inner_text()) < 0.4
    assert figure.locator(".course-grip").first.bounding_box()["x"] == pytest.approx(
        grip["x"] - 60, abs=10
    )


def test_a_drag_reorders_the_terms(visit):
    page = visit("notebooks/03_extra_sums_of_squares.html")
    figure = explorer(page, "ordering")
    triceps = figure.locator(".course-grip").first
    triceps.hover(force=True)
    grip = triceps.bounding_box()
    page.mouse.down()
    page.mouse.move(grip["x"] - 300, grip["y"], steps=3)
    page.mouse.up()
    assert not figure.get_by_role("combobox").input_value().endswith("triceps")


def test_a_slider_follows_the_length_of_a_search(visit):
    figure = explorer(visit("notebooks/05_model_selection.html"), "stepwise")
    slider = figure.get_by_role("slider")
    for method in ["stepwise", "backward", "forward"]:
        figure.get_by_role("combobox", name="method").select_option(label=method)
        slider.press("End")
        steps = {"stepwise": "4", "backward": "2", "forward": "3"}  # Hald's textbook paths
        expect(figure.locator(".value")).to_have_text(steps[method])


def test_a_click_chooses_the_reference_group(visit):
    figure = explorer(visit("notebooks/11_anova_and_ancova.html"), "coding")
    panel = figure.get_by_role("application").first
    for _ in range(71):  # there are that many chicks
        panel.press("ArrowLeft")
        name = figure.locator(".course-tip").first.inner_text()
        if name.startswith("mean of"):
            break
    panel.press("Enter")
    reference_group = figure.get_by_role("combobox", name="reference")
    expect(reference_group).to_have_value(name.split()[2])
    assert reference_group.evaluate("list => list.selectedIndex") > 0
