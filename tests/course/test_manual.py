"""The manual says what the code does."""

import os
import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from book import reference
from tests.support import ROOT, close, small

SHEET = (ROOT / "docs/named_tests.md").read_text(encoding="utf-8")
ROWS = [cells for line in SHEET.splitlines() if len(cells := line[2:-2].split(" | ")) == 6][1:]


def test_the_reference_is_current_and_every_function_is_taught():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), (
        "run python -m book.reference"
    )


@pytest.mark.parametrize("kind", ["Linear", "Generalized"])
def test_fits_have_what_the_reference_lists(kind):
    fit = cl.ols("y ~ x", small()) if kind == "Linear" else cl.glm("y ~ x", small(), "gamma")
    line = re.search(rf"\| {kind} fit .*", reference.PAGE.read_text(encoding="utf-8"))[0]
    assert [name for name in re.findall(r"`(\w+)", line) if not hasattr(fit, name)] == []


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
