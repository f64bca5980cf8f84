import shutil
import subprocess
from datetime import datetime

import numpy as np
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from course_lib.data.catalogue import catalogue
from course_lib.explore.workbench_parts.code_generation import clean_csv
from tests.explore.sweep import scene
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
    "exposure": ("ships", {}),
    "trials": ("seeds", {}),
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
        assert 'role="alert"' not in bench.readout.value
        assert bench.fit.terms
        for key, value in catalogue()[name].get("model", {}).items():
            assert bench.settings[key] == (value if isinstance(value, str) else tuple(value))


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


def upload(bench, name, content):
    file = {"name": name, "type": "", "size": 0, "last_modified": datetime.now()}
    bench.upload.value = (file | {"content": memoryview(content)},)


def page(bench):
    """The text between the controls."""
    return " ".join(getattr(part, "value", "") or "" for part in bench.widget.children[2:4])


def survey():
    rng = np.random.default_rng(1)
    return cl.load("cars").assign(
        Name=[f"driver {i}" for i in range(50)],
        passed=rng.choice(["No", "Yes"], 50),
        grade=rng.choice(["good", "bad", "fair"], 50),
        faults=rng.poisson(1.5, 50),
        same="x",
        day=np.datetime64("2024-01-01") + np.arange(50) // 10,
        id=range(1, 51),
    )


@pytest.mark.parametrize(
    ("columns", "formula", "kind"),
    [
        (["speed", "distance", "Name", "id"], "distance ~ speed", "linear"),
        (["speed", "faults"], "faults ~ speed", "poisson"),
        (["Name", "grade", "distance"], "distance ~ grade", "linear"),
        (["grade", "passed", "same", "day"], "passed ~ grade", "logistic"),
        (["passed", "grade"], "grade ~ passed", "multinomial"),
        (["speed"], "speed ~ 1", "linear"),
    ],
)
def test_a_table_that_names_no_model_opens_on_a_guess(columns, formula, kind):
    bench = cl.explore.workbench(survey()[columns])
    assert (bench.fit.formula, bench.settings["kind"]) == (formula, kind)


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"response": "passed", "kind": "linear"}, "Choose model: logistic."),
        ({"response": "distance", "kind": "logistic"}, "Choose model: linear."),
        ({"response": "grade", "kind": "ordinal"}, "in the order box"),
        ({"response": "Name"}, "Choose another response."),
        ({"predictors": ("Name",)}, "Untick Name."),
        ({"predictors": ("same",)}, "Untick it."),
        ({"predictors": ("day",)}, "Untick it"),
        ({"kind": "linear", "scale": "log"}, "Choose scale: as it is."),
        ({"response": "speed", "predictors": ("faults",), "logged": ("faults",)}, "has no log"),
    ],
)
def test_a_refusal_names_the_control_to_change_and_stands_above_no_picture(settings, remedy):
    bench = cl.explore.workbench(survey())
    bench.change(**settings)
    assert remedy in scene(bench)["above"]
    assert scene(bench)["panels"] == [None, None]


def test_a_suggestion_is_one_click_away():
    bench = cl.explore.workbench()
    assert bench.suggestion.layout.display == "none"
    bench.controls["response"].value = "sex"
    assert bench.suggestion.description == "Suggested: logistic"
    bench.suggestion.click()
    assert bench.fit.event == "sex = male"
    assert bench.suggestion.layout.display == "none"


def test_the_plot_shows_the_chosen_predictor_and_r2_stands_above_it():
    bench = cl.explore.workbench()
    bench.change(predictors=("flipper_length", "bill_depth"), against="flipper_length")
    expected = smf.ols("body_mass ~ flipper_length + bill_depth", bench.data).fit()
    assert f"R² = {expected.rsquared:.4f}" in scene(bench)["above"]
    assert scene(bench)["panels"][0]["x"]["label"] == "flipper_length (mm)"
    bench.controls["predictors"].boxes["flipper_length"].value = False
    assert scene(bench)["panels"][0]["x"]["label"] == "bill_depth (mm)"


def test_reset_returns_to_the_tables_own_model():
    bench = cl.explore.workbench()
    bench.source.value = "insulation"
    opening = scene(bench)
    bench.change(response="temperature", predictors=("gas",), squared=("gas",), zoom=True)
    assert bench.fit.formula == "temperature ~ gas + gas^2"
    bench.buttons["Reset"].click()
    assert scene(bench) == opening


def test_axes_hold_still_as_predictors_are_ticked():
    def axes():
        return [(panel["x"], panel["y"]) for panel in scene(bench)["panels"]]

    bench = cl.explore.workbench()
    opening = axes()
    for name in ("sex", "species", "island"):
        bench.controls["predictors"].boxes[name].value = True
        assert axes() == opening


def test_an_upload_is_previewed_as_text_and_saved_but_never_over_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".ipynb_checkpoints").mkdir()
    bench = cl.explore.workbench()
    upload(bench, "mine.csv", b"<b>x,y\n1,17\n2,25\n3,29\n4,31\n")
    assert "&lt;b&gt;x" in page(bench) and ">17<" in page(bench)
    with pytest.raises(cl.CourseError) as refusal:
        exec(bench.code, {})
    assert "checkpoints" not in str(refusal.value)
    bench.save.click()
    exec(bench.code, found := {})
    close(found["fit"].coef, bench.fit.coef)
    upload(bench, "mine.csv", b"x,y\n1,1\n2,5\n3,2\n")
    bench.save.click()
    assert "nothing was saved" in page(bench)
    assert b"17" in (tmp_path / "mine.csv").read_bytes()
