"""The manual says what the code does."""

import os
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter

import course_lib as cl
from book import reference
from course_lib.core.suggestions import TabCompletion
from tests.course.test_every_function import FITS, PUBLIC, calls, split, table
from tests.support import ROOT, close

SHEET = (ROOT / "docs/named_tests.md").read_text(encoding="utf-8")
ROWS = [cells for line in SHEET.splitlines() if len(cells := line[2:-2].split(" | ")) == 6][1:]


def test_the_reference_is_current_and_every_function_is_taught():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), (
        "run python -m book.reference"
    )


def listed_members(kind):
    """What the manual lists for a class, following "All of" to its parent's row."""
    row = re.search(rf"\| {kind} \| (.*)", reference.PAGE.read_text(encoding="utf-8"))[1]
    inherited = re.match(r"All of (\w+)", row)
    return set(re.findall(r"`(\w+)`", row)) | (listed_members(inherited[1]) if inherited else set())


@pytest.mark.filterwarnings("ignore::course_lib.CourseWarning")
def test_tab_offers_what_the_manual_lists():
    cl.assignment(3)
    made = calls(table())
    names = [name for name in made if "." not in name]
    results = [make(table()) for make in FITS.values()]
    for name in [*names, "explore.workbench", "explore.planner"]:
        args, named = split(made[name]())
        results.append(PUBLIC[name](*args, **named))
    results = [result for result in results if isinstance(result, TabCompletion)]
    assert len({type(result) for result in results}) > 20
    for result in results:
        offered = tab_completions(result)
        assert offered == listed_members(type(result).__name__)
        for name in offered:
            getattr(result, name)


def tab_completions(result):
    """What IPython offers after "r.", as JupyterLab asks for it."""
    completer = IPCompleter(namespace={"r": result})
    with provisionalcompleter():
        return {found.text for found in completer.completions("r.", 2) if found.text[0] != "_"}


def test_each_term_of_the_glossary_points_to_a_section():
    glossary = (ROOT / "docs/glossary.md").read_text(encoding="utf-8")
    places = re.findall(r"\| \[(\S+)\]\(\.\./(\S+)\) \|", glossary)
    texts = {file: (ROOT / file).read_text(encoding="utf-8") for _, file in set(places)}
    assert len(places) > 100
    assert [section for section, file in places if f"## {section} " not in texts[file]] == []


def simulated():
    rng = np.random.default_rng(1)
    columns = {name: rng.normal(size=40) for name in "xzy"}
    groups = {"two": rng.choice(list("uv"), 40), "g": rng.choice(list("abc"), 40)}
    counts = {"ok": rng.integers(0, 2, 40), "k": rng.poisson(4, 40)}
    return pd.DataFrame(columns | groups | counts)


def p_values(result):
    if isinstance(result, pd.DataFrame):
        return result.filter(regex=r"^(p|P[rR]\(>F\))$").iloc[:, 0].dropna().to_numpy()
    return np.ravel(getattr(result, "p", getattr(result, "pvalue", result)))


def ours(row):
    data = simulated()
    return p_values(
        eval(row[3].strip("`"), {"cl": cl, "data": data, "fit": cl.ols("y ~ x + z", data)})
    )


@pytest.mark.parametrize("row", [r for r in ROWS if r[4].endswith("`")], ids=lambda row: row[0])
def test_a_named_test_agrees_with_statsmodels(row):
    names = {"data": simulated()}
    exec(re.search("```python\n(.*?)```", SHEET, re.S)[1], names)
    names["fit"] = names["ols"]("y ~ x + z", names["data"]).fit()
    close(ours(row), p_values(eval(row[4].strip("`"), names)), 1e-5)


@pytest.mark.skipif(not os.environ.get("COURSE_TEST_R"), reason="set COURSE_TEST_R=1 to run R")
def test_the_named_tests_agree_with_r(tmp_path):
    simulated().to_csv(tmp_path / "data.csv", index=False)
    script = """library(car); library(lmtest); library(tseries)
    data <- read.csv("data.csv"); fit <- lm(y ~ x + z, data)
    p <- function(r) cat(na.omit(if (is.null(dim(r))) r$p.value else r[, ncol(r)]), "\\n")
    """ + "\n".join(f"p({row[5].strip('`')})" for row in ROWS)
    said = subprocess.check_output(["Rscript", "-"], input=script, cwd=tmp_path, text=True)
    for row, line in zip(ROWS, said.splitlines(), strict=True):
        close(ours(row), line.split(), 1e-5)
