import pytest

import course_lib as cl


@pytest.mark.parametrize(
    ("formula", "higher"),
    [
        ("log(y) ~ log(x)", 5.05),
        ("log10(y) ~ log2(x)", 10),
        ("log(y) ~ x", 6),
        ("y ~ log10(x)", 50),
    ],
)
def test_log_interpretations_match_predictions(d, formula, higher):
    fit = cl.ols(formula, d)
    low, high = cl.back_transform(fit, {"x": [5, higher]})["fit"]
    change = (
        f"{100 * (high / low - 1):.4g}% higher" if formula[0] == "l" else f"{high - low:.4g} higher"
    )
    assert change in cl.interpret(fit)
