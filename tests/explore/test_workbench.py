import shutil
import subprocess
from datetime import datetime

import numpy as np
import pytest

import course_lib as cl
from course_lib.data.catalogue import catalogue
from course_lib.explore.recipes import clean_csv
from tests.support import close, needs

ODD = {
    "body_mass": "mass (g)",
    "flipper_length": "cost_$",
    "species": 'it\'s "x"',
    "bill_depth": "if",
}
MODELS = {
    "linear": (
        "penguins",
        {
            "scale": "log",
            "predictors": ("species", "bill_depth", "sex"),
            "logged": ("bill_depth",),
            "squared": ("bill_depth",),
            "interactions": ("species × sex",),
        },
    ),
    "odd names": (
        None,
        {
            "predictors": ('it\'s "x"', "if", "cost_$", "big"),
            "logged": ("cost_$",),
            "interactions": ("if × cost_$",),
        },
    ),
    "logistic": (
        "admissions",
        {
            "response": "admitted",
            "kind": "logistic",
            "counts": "count",
            "predictors": ("sex", "department"),
        },
    ),
    "poisson": (
        "births",
        {"response": "visits", "kind": "poisson", "predictors": ("age", "smoker")},
    ),
    "gamma": ("poisons", {"response": "time", "kind": "gamma", "predictors": ("poison",)}),
    "multinomial": (
        "election",
        {
            "response": "party",
            "kind": "multinomial",
            "predictors": ("ideology", "education"),
            "grouped": ("education",),
        },
    ),
    "ordinal": (
        "election",
        {
            "response": "party",
            "kind": "ordinal",
            "order": "Republican, independent, Democrat",
            "predictors": ("vote", "age"),
        },
    ),
}


def bench_for(model, language):
    name, settings = MODELS[model]
    bench = cl.explore.workbench(
        cl.load("penguins").assign(big=lambda t: t.bill_length > 45).rename(columns=ODD)
    )
    bench.source.value = name or bench.source.value
    for key, value in (settings | {"language": language}).items():
        bench.controls[key].value = value
    assert bench.fit is not None, bench.readout.value
    return bench


def sizes(values):
    """The other programs order the coefficients differently, and flip an ordinal model's signs."""
    return np.sort(np.abs(np.ravel(values)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", MODELS)
def test_the_python_code_gives_the_fit_on_screen(model, capsys):
    bench = bench_for(model, "course_lib")
    exec(bench.code, found := {"data": bench.data})
    close(found["fit"].coef, bench.fit.coef)
    bench.controls["language"].value = "statsmodels"
    exec(bench.code, found := {"data": bench.data})
    close(
        sizes(found["fit"].params[: len(bench.fit.coef) if model == "ordinal" else None]),
        sizes(bench.fit.coef),
        1e-4,
    )


def test_the_r_code_gives_the_fit_on_screen(tmp_path):
    needs(shutil.which("Rscript"), "needs R, with MASS and nnet")
    for model in MODELS:
        bench = bench_for(model, "r")
        (tmp_path / "data.csv").write_text(clean_csv(bench.data), encoding="utf-8")
        (tmp_path / "fit.R").write_text(
            bench.code + '\ncat("\\n", sprintf("%.10g", coef(fit)))', encoding="utf-8"
        )
        run = subprocess.run(["Rscript", "fit.R"], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        close(
            sizes([float(x) for x in run.stdout.splitlines()[-1].split()]),
            sizes(bench.fit.coef),
            1e-3,
        )


def test_every_bundled_set_opens_with_a_model():
    bench = cl.explore.workbench()
    for name in catalogue():
        bench.source.value = name
        assert bench.fit is not None and f"cl.load({name!r})" in bench.code


def test_an_ambiguous_upload_is_settled_in_the_widget(tmp_path, monkeypatch):
    content, bench = b"x;y\n1;1.234\n2;2.500\n3;2.900\n", cl.explore.workbench()
    bench.upload.value = (
        {
            "name": "mine.csv",
            "type": "",
            "size": 0,
            "content": memoryview(content),
            "last_modified": datetime.now(),
        },
    )
    assert bench.fit is None and "thousands separator" in bench.readout.value
    bench.reading["decimal"].value = ","
    close(bench.fit.coef["x"], 833)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_bytes(content)
    exec(bench.code, found := {})
    close(found["fit"].coef["x"], 833)


def test_an_impossible_model_shows_its_reason():
    bench = cl.explore.workbench()
    bench.controls["response"].value = "species"
    assert "holds categories" in bench.readout.value and not bench.code
