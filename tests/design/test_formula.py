import contextlib

import numpy as np
import pandas as pd
import patsy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from course_lib.design.formula import parse
from tests.support import close, refused, small


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("y~.", "y ~ x + z + g"),
        ("y ~ . - z", "y ~ x + g"),
        ("y ~ g * x + z", "y ~ g + x + g:x + z"),
        ("y ~ .^2 - x:g", "y ~ x + z + g + x:z + z:g"),
        ("y ~ x:z + z:x + x + x", "y ~ x:z + x"),
        ("y ~ x - 1", "y ~ 0 + x"),
        ("y~-1+x", "y ~ 0 + x"),
        ("y ~ 0 + x + 1", "y ~ x"),
        ("y ~ x:(z + g)", "y ~ x:z + x:g"),
        ("y ~ x^2 + I( x ** 2 )", "y ~ x^2"),
        ("log(y) ~ . − g", "log(y) ~ x + z"),
        ("y ~ 0", "y ~ 0"),
    ],
)
def test_term_algebra(written, meant):
    assert str(parse(written, ["y", "x", "z", "g"])) == meant


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("y = x", ["~"]),
        ("y ~", ["y ~ 1"]),
        ("y ~ body mass", ["`body mass`"]),
        ("y ~ cost_$", ["backticks"]),
        ("y ~ x / z", ["I(a / b)"]),
        ("y ~ 2 * x", ["I(2 * x)"]),
        ("y ~ np.log(x)", ["without np."]),
        ("y ~ log(x", ["brackets"]),
        ("y ~ log(g)", ["g is text"]),
        ("y ~ y + x", ["response"]),
        ("y ~ poly(x)", ["degree"]),
        ("y ~ poly(x, 12)", ["too few"]),
        ("y ~ C(g, ref='q')", ["'q'", "'a'"]),
        ("y ~ C(g, coding='efect')", ["Did you mean 'effect'"]),
        ("y ~ I(g == 'q')", ["'q'"]),
        ("g ~ x", ["categories"]),
    ],
)
def test_errors_name_the_cause(d, formula, words):
    with refused(*words):
        cl.ols(formula, d)


def test_error_points_at_the_name(d):
    with pytest.raises(cl.CourseError) as caught:
        cl.ols("y ~ x + log(zz)", d)
    assert str(caught.value).splitlines()[1:] == ["    y ~ x + log(zz)", "                ^^"]


def test_reference_is_the_first_level_in_categorical_order(d):
    d["g"] = pd.Categorical(d["g"], ["c", "a", "b"])
    assert list(cl.ols("y ~ x * g", d).coef.index[2:]) == ["g[a]", "g[b]", "x:g[a]", "x:g[b]"]


def test_dot_leaves_out_the_weights(d):
    assert cl.ols("y ~ .", d, weights="z").terms == ["x", "g"]


def test_hundreds_of_terms_and_their_limit():
    columns = ["y", *(f"x{j}" for j in range(1500))]
    assert len(parse("y ~ " + " + ".join(columns[1:]), columns).terms) == 1500
    with refused("2,000 terms"):
        parse("y ~ .^10", columns[:41])


def test_a_fit_keeps_its_own_copy_of_the_data(d):
    fit, before = cl.ols("y ~ z", d), cl.ols("y ~ z", d).residuals
    d.loc[0, "y"] = 100
    close(fit.residuals, before)


PIECES = [*"xzgy+-:*^.()~`012, '=>", "log(", "I(", "C(", "poly(", "center(", "ref="]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9))
def test_any_text_is_refused_or_survives_a_round_trip(pieces):
    fit = None
    with contextlib.suppress(cl.CourseError):
        fit = cl.ols("y ~ " + "".join(pieces), small())
    if fit is not None:
        close(cl.ols(fit.formula, small()).coef, fit.coef)


TERMS = ["a", "b", "x", "a:b", "a:x", "b:x", "a:b:x", "c", "a:c", "a:b:c"]


@given(st.lists(st.sampled_from(TERMS), min_size=1, unique=True), st.sampled_from(["", "0 + "]))
def test_any_set_of_terms_spans_what_patsy_spans(terms, start):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: rng.choice(list("pqr"), 300) for name in "abc"})
    data = data.assign(x=rng.normal(size=300), y=rng.normal(size=300))
    fit = cl.ols(f"y ~ {start}{' + '.join(terms)}", data)
    X = np.asarray(patsy.dmatrix(start + " + ".join(terms), data))
    assert len(fit.coef) == np.linalg.matrix_rank(X)
    close(fit.fitted, X @ np.linalg.lstsq(X, data.y)[0], atol=1e-10)
