from fractions import Fraction

import pytest

from tests.linear import nist


@pytest.mark.parametrize("name", nist.LINEAR)
def test_linear(name):
    assert nist.linear(name)[0] >= (7 if name == "Filip" else 12)


@pytest.mark.parametrize("name", nist.ANOVA)
def test_anova_loses_at_most_a_digit_to_exact_arithmetic_on_the_same_doubles(name):
    text, data = nist.problem(name, ("g", "y"))
    groups = [[Fraction(y) for y in rows] for _, rows in data.groupby("g")["y"]]
    means, grand = [sum(g) / len(g) for g in groups], sum(map(sum, groups)) / len(data)
    between = sum(len(g) * (m - grand) ** 2 for g, m in zip(groups, means)) / (len(groups) - 1)
    within = sum((y - m) ** 2 for g, m in zip(groups, means) for y in g) / (len(data) - len(groups))
    assert nist.anova(name) >= min(12, nist.digits(between / within, nist.certified_f(text)) - 1)


@pytest.mark.parametrize("name", nist.NONLINEAR)
def test_nonlinear(name):
    assert min(nist.nonlinear(name)) >= 7
