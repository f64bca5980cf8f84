"""The caution for a fit whose stated units have several rows each."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl

CAUTION = "Rows with the same patient are repeated measures"
TIME = ["patient", "visit"]


def visits():
    """Simulated: 32 patients in two arms, with 3 visits each."""
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(32), 3)
    y = rng.poisson(np.exp(1.5 + rng.normal(0, 0.3, 32))[patient])
    arm = np.where(patient % 2, "new", "old")
    return pd.DataFrame({"patient": patient, "visit": [1, 2, 3] * 32, "arm": arm, "y": y})


def fitted(kind, **options):
    if kind == "linear":
        return cl.ols("y ~ visit + arm", visits(), **options)
    return cl.glm("y ~ visit + arm", visits(), "poisson", **options)


def texts(result):
    return [" ".join(repr(shown).split()) for shown in (result, cl.interpret(result))]


CALLS = {
    "fit": lambda fit: fit,
    "intervals": lambda fit: fit.intervals(),
    "means": lambda fit: cl.adjusted_means(fit, "arm"),
    "pairwise": lambda fit: cl.pairwise(fit, "arm"),
    "margins": cl.marginal_effects,
    "anova": cl.anova,
    "by term": lambda fit: cl.anova(fit, type=2),
    "bootstrap": lambda fit: cl.bootstrap(fit, 100),
}


@pytest.mark.parametrize("kind", ["linear", "poisson"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_each_result_has_the_caution_once(kind, call):
    for text in texts(call(fitted(kind, time=TIME))):
        assert text.count(CAUTION) == 1
        assert 'cluster="patient"' in text
    assert CAUTION not in "".join(texts(call(fitted(kind))))


@pytest.mark.parametrize("kind", ["linear", "poisson"])
def test_the_advice_works_and_removes_the_caution(kind):
    assert CAUTION not in "".join(texts(cl.robust_se(fitted(kind, time=TIME), cluster="patient")))


def test_the_unit_may_be_in_the_index():
    assert CAUTION in texts(cl.ols("y ~ arm", visits().set_index(TIME), time=TIME))[0]


def test_the_unit_may_have_two_columns():
    assert CAUTION in texts(fitted("linear", time=["arm", *TIME]))[0]


def test_no_caution_if_the_unit_is_a_factor_or_is_not_repeated():
    data = visits()
    for formula, rows in [
        ("y ~ visit + C(patient)", data),
        ("y ~ arm", data.query("visit == 1")),
        ("y ~ visit", data.query("patient == 1")),
    ]:
        assert CAUTION not in "".join(texts(cl.ols(formula, rows, time=TIME)))


@pytest.mark.parametrize("kind", ["linear", "poisson"])
@pytest.mark.parametrize("validate", [cl.cross_validate, cl.holdout])
def test_validation_says_that_units_are_split(kind, validate):
    for text in texts(validate(fitted(kind, time=TIME))):
        assert "underestimate the error for a new patient" in text
    assert "underestimate" not in "".join(texts(validate(fitted(kind))))
