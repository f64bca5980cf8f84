import pytest

import course_lib as cl


@pytest.mark.parametrize(
    "formula", ["log(y) ~ log(x)", "log10(y) ~ log2(x)", "log(y) ~ x", "y ~ log10(x)"]
)
def test_log_interpretations_match_predictions(d, formula):
    fit = cl.ols(formula, d)
    low, high = cl.back_transform(fit, {"x": [5, 6 if formula.endswith("~ x") else 5.05]})["fit"]
    change = (
        f"{100 * (high / low - 1):.4g}% higher" if formula[0] == "l" else f"{high - low:.4g} higher"
    )
    assert change in cl.interpret(fit)
