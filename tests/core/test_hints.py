"""A refusal is true, and leads somewhere."""

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from tests.support import close, refused


@pytest.mark.parametrize(
    ("term", "hint"),
    [
        ("factor(x)", "C(x)"),
        ('relevel(g, "b")', "ref="),
        ('C(g, Treatment("b"))', "ref="),
        ("offset(z)", "offset="),
        ("cbind(x, z)", "trials="),
        ("ns(x, 3)", "spline("),
        ("I(x + lag(1 + 2))", "takes a column"),
        (f"I(x + {'9' * 400})", "uses more than"),
    ],
)
def test_functions_from_elsewhere(d, term, hint):
    with refused(hint):
        cl.ols(f"y ~ {term}", d)


def test_names_from_elsewhere(d):
    fit = cl.ols("y ~ x", d)
    for slip, hint in [
        (lambda: cl.anova(fit, fit), "cl.compare"),
        (lambda: fit.fit(), "leave out .fit()"),
        (lambda: fit.confint(), "'intervals'"),
        (lambda: cl.confint(fit), "fit.intervals"),
        (lambda: cl.tukey_hsd(fit), "'pairwise'"),
        (lambda: fit.anova(), "cl.anova"),
        (lambda: cl.summary(fit), "print(fit)"),
        (lambda: cl.ols("y ~ x", d.set_index("x")), "is the index"),
        (lambda: cl.ols("y ~ z", d.set_index("x"), weights="x"), "is the index"),
    ]:
        with refused(hint):
            slip()


def test_a_missing_label_is_one_line_and_still_a_key_error(d):
    fit = cl.ols("y ~ x", d)
    slips = [
        (lambda: fit.coef["X"], "Did you mean 'x'"),
        (lambda: fit.coefficients["x"], ".loc['x']"),
        (lambda: fit.coefficients.loc["X"], "Did you mean 'x'"),
        (lambda: fit.coefficients[["se", "pvalue"]], "'pvalue'"),
        (lambda: fit.coef[1] if pd.__version__ >= "3" else fit.coefficients[1], ".iloc"),
    ]
    for slip, hint in slips:
        with refused(hint) as caught:
            slip()
        assert isinstance(caught.value, KeyError)
    assert fit.coef.get("absent", 7) == 7


def test_tables_export(d, tmp_path):
    table = cl.ols("y ~ x", d).coefficients
    assert "| Intercept" in table.to_markdown() and "Intercept &" in table.to_latex()
    table.to_excel(tmp_path / "table.xlsx")
    close(pd.read_excel(tmp_path / "table.xlsx", index_col=0, engine="calamine"), table)


def test_an_offset_without_its_logarithm():
    data = pd.DataFrame({"y": [3, 9, 4, 20], "x": [0, 1, 0, 1], "n": [800, 1500, 900, 3000]})
    with refused('offset="log(n)"'):
        cl.glm("y ~ x", data, "poisson", offset="n")
    with pytest.warns(cl.CourseWarning, match=r"log\(n\)"):
        cl.glm("y ~ x", data.assign(n=[38, 40, 39, 41]), "poisson", offset="n")


def test_curves_that_are_not_nested():
    enzyme = cl.load("enzyme")
    small = cl.nonlinear("rate ~ top*conc/(half+conc)", enzyme, {"top": 200, "half": 0.1})
    other = cl.nonlinear("rate ~ a + b*exp(-c*conc)", enzyme, {"a": 180, "b": -120, "c": 5})
    with refused("not seem to be nested"):
        cl.compare(small, other)
    with refused("Swap"):
        cl.compare(other, small)


def test_a_fits_own_numbers_serve_as_weights():
    penguins = cl.load("penguins")
    formula = "body_mass ~ flipper_length"
    first = cl.ols(formula, penguins)
    w = 1 / first.fitted**2
    right = cl.ols(formula, penguins.assign(w=w), weights="w").coef
    for given in (w, w.to_numpy(), w.iloc[::-1]):
        close(cl.ols(formula, penguins, weights=given).coef, right)
    estimated = cl.variance_weights(first)
    close(cl.ols(formula, penguins, weights=estimated.weights).coef, estimated.fit.coef)
    with refused("other rows"):
        cl.ols(formula, penguins, weights=w.reset_index(drop=True))


@pytest.mark.parametrize("weights", ["I(1/x1)", "1/x1", "1/(x1)", "x1^-1"])
def test_a_weight_expression_works_everywhere(weights):
    cement = cl.load("cement")
    fit = cl.ols("log(y) ~ x1", cement, weights=weights)
    right = cl.ols("log(y) ~ x1", cement, weights=1 / cement.x1).predict(
        {"x1": 5}, "prediction", weights=0.2
    )
    close(fit.predict({"x1": 5}, "prediction", weights=weights), right)
    close(cl.back_transform(fit, {"x1": 5}, weights=weights).iloc[:, :3], np.exp(right))


def test_a_predictor_may_be_called_weights(d):
    data = d.assign(weights=d.x.where(d.x != 2))
    assert cl.ols("y ~ weights", data, weights="z").n == 11


def test_the_spread_may_depend_on_a_lag():
    fit = cl.ols("level ~ lag(year)", cl.load("huron"))
    close(cl.breusch_pagan(fit, on="lag(year)").statistic, cl.breusch_pagan(fit).statistic)


def test_means_adjusted_for_a_comparison_or_a_truth():
    penguins = cl.load("penguins").dropna()
    right = cl.adjusted_means(cl.ols("body_mass ~ species + sex", penguins), "species")
    data = penguins.assign(male=penguins.sex == "male")
    for term in ('I(sex == "male")', "male"):
        close(cl.adjusted_means(cl.ols(f"body_mass ~ species + {term}", data), "species"), right)


def test_text_in_place_of_numbers_is_named_as_the_cause(d):
    with refused("must be numbers", "text such as 'a'"):
        cl.plots.histogram(d.g)


def test_the_workbench_names_a_repeated_column(d):
    assert "2 columns are called" in cl.explore.workbench(d[["y", "x", "x"]]).readout.value
