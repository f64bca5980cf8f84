"""`course export`."""

import base64
import random
import re

import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import course_lib as cl
from course_lib.explain.latex import as_tex
from course_tools import cli
from course_tools.export import exporting
from course_tools.export.mathml import mathml
from course_tools.export.safe_html import Page, from_markdown
from tests.course import lab
from tests.course_tools.students import NAME, blank, save, solved
from tests.support import NOTEBOOKS, ROOT, refused, small

PICTURE = cl.plots.histogram(small()["y"]).png()


def parsed(markup):
    return BeautifulSoup(markup, "html.parser")


def exported(folder, *cells):
    path = save(new_notebook(cells=list(cells)), folder / "work.ipynb")
    remarks = exporting.export(path, folder / "work.html")
    return parsed((folder / "work.html").read_text(encoding="utf-8")).main, remarks[1:]


def showing(data, metadata=None):
    output = new_output("display_data", data, metadata=metadata or {})
    return new_code_cell("x", outputs=[output], execution_count=1)


@pytest.mark.parametrize("folder", ["notebooks", "exercises"])
def test_every_formula_of_the_course_is_typeset_and_no_key_is_shown(folder, tmp_path):
    formulas = 0
    for path in (ROOT / folder).glob("*.ipynb"):
        remarks = exporting.export(path, tmp_path / "page.html")
        assert [remark for remark in remarks[1:] if "not run" not in remark] == []
        page = (tmp_path / "page.html").read_text(encoding="utf-8").partition("<main>")[2]
        formulas += page.count("<math")
        assert not re.search(r"[A-Za-z0-9+/]{100}", re.sub("<img[^>]*>", "", page))
        prose = re.sub(r"(?s)<(pre|code)\b.*?</\1>|<[^>]*>", "", page)
        assert re.findall(r"\\[a-z]+|\$[a-zA-Z]\w*[$_^]", prose) == []
    assert formulas > len(NOTEBOOKS)


def test_a_key_of_many_lines_is_left_out_and_other_keys_stay(tmp_path):
    header = 'cl.assignment(\n 1,\n student="Ann",\n key=(\n  "eNq1"\n  "WUt+="\n ),\n)'
    page, _ = exported(tmp_path, new_code_cell(header), new_code_cell('f(key="price")'))
    assert "eNq1" not in page.text and "WUt" not in page.text
    assert 'student="Ann"' in page.text and 'key="price"' in page.text


@pytest.mark.parametrize(
    "text",
    [
        "It costs $5, or $6 with tax",
        "p<0.05 and a<b and c>d",
        "<script>alert(1)</script> and more",
        "before <!-- this --> after",
        "the <height> column & <style> too",
        '<iframe src="x.html"></iframe>',
    ],
)
def test_an_answer_stays_text(text, tmp_path):
    page, _ = exported(tmp_path, new_markdown_cell(text), new_code_cell(text))
    assert [section.text.strip() for section in page("section")] == [text, text]
    assert not page(["script", "style", "iframe", "math", "b"])


def test_formulas_are_typeset_except_in_code(tmp_path):
    source = "$a_1 * b_1 * c$ and `$x$` at \\\\$5\n\n    $y$\n\n| h |\n|---|\n| $|z|$ |"
    page, _ = exported(tmp_path, new_markdown_cell(source))
    assert [math.text for math in page("math")] == ["a1*b1*c", "|z|"]
    assert [code.text.strip() for code in page("code")] == ["$x$", "$y$"]
    assert " at $5" in page.text


def test_a_formula_that_cannot_be_read_is_shown_and_reported(tmp_path):
    page, remarks = exported(tmp_path, new_markdown_cell(r"$\betta<1$ and $x^$"))
    assert [code.text for code in page("code")] == [r"$\betta<1$", "$x^$"]
    assert len(remarks) == 2


def test_a_name_in_a_formula_comes_out_as_it_went_in():
    chance = random.Random(1)
    for _ in range(200):
        name = "".join(chance.choices("ab1é<>&#;_$%{}\"'/@", k=8))
        assert parsed(mathml(f"${as_tex(name)}$")).text == name


def test_no_markdown_can_run_fetch_or_hide_the_next_cell(tmp_path):
    pieces = ["<details>", "</section>", "</div>", "<img src=x onerror=f()>", "<a href=", ">", "$"]
    pieces += ["[a](javascript:f())", "<svg>", "<!--", '"', "\n\n", "`", r"$\href{x}{y}$", "<b "]
    chance = random.Random(2)
    for _ in range(300):
        markup = from_markdown("".join(chance.choices(pieces, k=7)), Page(tmp_path))
        page = parsed(f"<section>{markup}</section><hr>")
        assert [tag.name for tag in page.children] == ["section", "hr"]
        assert not page("svg")
        assert not any({"src", "href", "onerror"} & set(tag.attrs) for tag in page(True))


def test_pictures_are_embedded_with_their_descriptions(tmp_path):
    (tmp_path / "my plot.png").write_bytes(PICTURE)
    content = base64.b64encode(PICTURE).decode()
    text = new_markdown_cell("![Pasted](attachment:a.png) ![Mine](my%20plot.png) ![Gone](b.png)")
    text.attachments = {"a.png": {"image/png": content}}
    figure = showing({"image/png": content}, {"image/png": {"alt": 'The "fit" of <y>'}})
    page, remarks = exported(tmp_path, text, figure)
    assert [image["alt"] for image in page("img")] == ["Pasted", "Mine", 'The "fit" of <y>']
    assert {image["src"] for image in page("img")} == {f"data:image/png;base64,{content}"}
    assert "[Picture: Gone]" in page.text and "b.png is left out" in remarks[0]


def test_only_links_to_the_web_stay_links(tmp_path):
    links = "[next](../notebooks/02.ipynb#top) [web](https://example.invalid/)"
    page, _ = exported(tmp_path, new_markdown_cell(links))
    assert [(a.text, a.get("href")) for a in page("a")] == [
        ("next", None),
        ("web", "https://example.invalid/"),
    ]


def test_errors_are_shown_and_unrun_cells_reported(tmp_path):
    error = new_output("error", ename="E", evalue="", traceback=["\x1b[31mNameError\x1b[0m: <x>"])
    page, remarks = exported(tmp_path, new_code_cell("x", outputs=[error]), new_code_cell("y"))
    assert page.select_one(".error").text == "NameError: <x>"
    assert "not run: 1 of 2" in remarks[0] and "Mend the cell with the E," in remarks[0]


def test_nothing_but_an_earlier_export_is_overwritten(tmp_path):
    path = save(blank(), tmp_path / NAME)
    for _ in range(2):
        assert CliRunner().invoke(cli.main, ["export", str(path)]).exit_code == 0
    with refused("must end in .html"):
        exporting.export(path, path)
    (tmp_path / "mine.html").write_text("my page")
    with refused("mine.html", "--out"):
        exporting.export(path, tmp_path / "mine.html")
    assert (tmp_path / "mine.html").read_text() == "my page"


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\xfe", b'{"nbformat": 4}'])
def test_a_file_that_is_no_notebook_is_refused(content, tmp_path):
    (tmp_path / "bad.ipynb").write_bytes(content)
    with refused("bad.ipynb is not a notebook"):
        exporting.export(tmp_path / "bad.ipynb", tmp_path / "bad.html")


@pytest.fixture(scope="module")
def page():
    with lab.browser_page(lab.chromium()) as page:
        yield page


def test_offline_the_maths_is_typeset_and_long_answers_wrap(page, tmp_path):
    fit = cl.ols("y ~ x", small())
    exported(
        tmp_path,
        *solved(blank()).cells,
        new_markdown_cell("A long answer. " * 80 + "x" * 300),
        new_code_cell(f'answer = "{"A long answer. " * 80}"'),
        showing({"text/html": fit._repr_html_()}),
        showing({"text/markdown": cl.show_work(fit)._repr_markdown_()}),
    )
    context = page.context.browser.new_context(offline=True, viewport={"width": 700, "height": 700})
    tab = context.new_page()
    asked = []
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto((tmp_path / "work.html").as_uri())
    assert asked == [tab.url]
    assert tab.evaluate("document.documentElement.scrollWidth") <= 700
    assert tab.evaluate(
        "[...document.querySelectorAll('pre, p')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    top, bottom = (part.bounding_box() for part in tab.locator("mfrac").last.locator("> *").all())
    assert top["y"] + top["height"] <= bottom["y"]
    context.close()
