"""LaTeX, Markdown and HTML exports hold the text that the screen shows."""

import io
import math
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from scipy.special import expit

import course_lib as cl
from course_lib.core.results import Report
from course_lib.core.tables import Shown
from tests.course.test_every_function import PUBLIC, calls, split, table
from tests.support import close, needs

pytestmark = pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
AWKWARD = ["a_b", "50%", "$x$", "R&D", "#1", "{x}", "x^2", "~y", "a\\b", "[c]", "*d*", "a|b"]
AWKWARD += ["<b>e</b>", "`f`", "--", '"g"', "&amp;", "âge", "χ²", "ȳ ≤ μ₀", "ŷ ± 2σ", "β̂"]


def cells(page):
    rows = BeautifulSoup(page, "html.parser").find_all("tr")
    texts = [[" ".join(cell.text.split()) for cell in row.find_all(["td", "th"])] for row in rows]
    return [row for row in texts if any(row)]


def letters(page):
    return "".join(BeautifulSoup(page, "html.parser").text.split())


@pytest.fixture(scope="module")
def results():
    """Every kind of result that is displayed as tables and notes."""
    cl.assignment(3)
    found = {}
    for name, make in calls(table()).items():
        if "." not in name:
            args, named = split(make())
            result = PUBLIC[name](*args, **named)
            if isinstance(result, Report | Shown):
                found[name] = result
    assert len(found) > 60
    return found


def test_markdown_and_html_show_what_the_screen_shows(results):
    for name, result in results.items():
        screen = result._repr_html_()
        if "more</td>" in screen:
            continue  # the screen has only ten of its rows
        for page in (result.to_html(), MARKDOWN.render(result.to_markdown())):
            assert cells(page) == cells(screen), name
            assert letters(page) == letters(screen), name


def test_latex_has_the_displayed_digits_blanks_and_escaped_names():
    cars = cl.load("cars").rename(columns={"speed": "speed_mph"})
    small = cl.ols("distance ~ speed_mph", cars)
    large = cl.ols("distance ~ speed_mph + speed_mph^2", cars)
    both = cl.side_by_side(small, large).to_latex()
    assert r"speed\_mph\textasciicircum{}2 &  & " in both
    assert r"n & 50 & 50 \\" in both
    anova = cl.anova(large).to_latex()
    assert r"& $<$0.0001 \\" in anova  # R gives 5.85e-12
    assert "nan" not in (both + anova + cl.anova(large).to_markdown()).lower()


def test_the_latex_compiles(results, tmp_path):
    needs(shutil.which("pdflatex"), "needs pdflatex")
    awkward = cl.show(pd.DataFrame({"a_b & c": range(len(AWKWARD))}, AWKWARD))
    awkward.described(" ".join(AWKWARD), AWKWARD)
    tables = [result.to_latex() for result in [*results.values(), awkward]]
    body = "\\clearpage\n".join(tables)
    source = f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "report.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "report.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, [line for line in run.stdout.splitlines() if line.startswith("!")]


NAMES = st.sampled_from(AWKWARD) | st.text("ab1 .)-+#>=<!/&;_*[]()\\`|~$", min_size=1, max_size=8)


@given(NAMES.filter(str.strip))
def test_a_name_stays_text(name):
    shown = cl.show(pd.DataFrame({name: [1.5]}, [name])).described(name, [name])
    for page in (shown.to_html(), MARKDOWN.render(shown.to_markdown())):
        assert letters(page) == letters(shown._repr_html_())


def test_a_long_table_is_exported_whole():
    influence = cl.influence(cl.ols("distance ~ speed", cl.load("cars")))
    assert len(cells(influence.to_html())) == 1 + 50


@pytest.mark.parametrize("method", ["to_latex", "to_markdown", "to_html"])
def test_a_file_gets_the_same_text(method, d, tmp_path):
    fit = cl.ols("y ~ x", d)
    for result in (fit, fit.coefficients, fit.coef):
        export = getattr(result, method)
        stream = io.StringIO()
        assert export(tmp_path / "table") is None and export(stream) is None
        assert (tmp_path / "table").read_text(encoding="utf-8") == stream.getvalue() == export()
        assert "My title" in export(caption="My title")
    assert "Intercept" not in getattr(fit.coefficients, method)(index=False)


def test_the_options_of_pandas_still_work(d):
    table = cl.anova(cl.ols("y ~ x", d))
    assert table.to_html(float_format="%.1f") == pd.DataFrame(table).to_html(float_format="%.1f")
    assert table.to_markdown(floatfmt=".1f") == pd.DataFrame(table).to_markdown(floatfmt=".1f")
    assert cells(table.to_html(classes="mine")) == cells(table.to_html())
    assert r"\begin{longtable}" in table.to_latex(longtable=True)
    assert "NaN" not in table.to_latex(position="h")


@pytest.mark.parametrize(
    "exponentiate",
    [np.exp, lambda t: math.e**t, lambda t: t.apply(np.exp), lambda t: t.map(math.exp)],
)
def test_exponentiated_intervals_keep_only_estimates_and_limits(exponentiate):
    intervals = cl.glm("breaks ~ tension", cl.load("looms"), family="poisson").intervals()
    ratios = exponentiate(intervals)
    assert list(ratios) == ["estimate", "lower", "upper"]
    close(ratios.loc["tension[medium]"], [0.725, 0.644, 0.816], atol=5e-4)  # R's confint.default
    assert list(expit(intervals)) == list(ratios)
    assert list(abs(intervals)) == list(np.power(intervals, 2)) == list(intervals)


def test_exponentiated_intervals_keep_their_cautions():
    intervals = cl.glm("days ~ ethnicity", cl.load("quine"), "poisson").intervals()
    assert "Overdispersion" in np.exp(intervals).to_markdown()


def test_rounding_does_not_make_a_p_value_look_smaller():
    pairs = cl.pairwise(cl.ols("breaks ~ tension", cl.load("looms")), "tension")
    close(pairs["p"], [0.0385, 0.0014, 0.4631], atol=5e-5)  # R's TukeyHSD

    def shown(table):
        return [row[-1] for row in cells(table.to_html())[1:]]

    assert shown(pairs.round(1)) == shown(np.round(pairs, 1).round(3)) == ["<0.1", "<0.1", "0.5"]
    two = ["0.04", "<0.01", "0.46"]
    assert shown(pairs.round({"p": 2})) == shown(pairs["p"].round(2)) == two
    assert shown(cl.show(round(pairs, 2)[["estimate", "p"]])) == two
    assert shown(pairs.round({"estimate": 1})) == shown(pairs.round(6)) == shown(pairs)
