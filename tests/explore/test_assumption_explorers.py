import pytest

import course_lib as cl
from tests.explore.sweep import sweep
from tests.support import close


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.explore.autocorrelation(),
        lambda: cl.explore.series("drivers ~ t + month + lag(drivers) + law", cl.load("seatbelts")),
        lambda: cl.explore.variance(),
        lambda: cl.explore.coding("weight ~ feed", cl.load("chicks")),
    ],
)
def test_every_setting_works(make):
    assert not any('role="alert"' in text for text in sweep(make()))


def test_an_empty_cell_is_explained():
    assert any("No row has A = a1 and B = b2" in text for text in sweep(cl.explore.cells()))


def test_the_types_agree_only_when_balanced():
    explorer = cl.explore.cells()
    close(explorer.render()[1][0].loc["A"], [0, 0, 0])
    one, two, three = explorer.render(n_a1b1=25, n_a2b2=25)[1][0].loc["A"]
    assert one > 50 and two == three == 0


def test_coverage_is_nominal_when_the_assumptions_hold():
    sentence = cl.explore.autocorrelation().render(rho=0.0)[1][1]
    close(float(sentence.split("series, ")[1].split("%")[0]), 95, atol=1.5)
    table = cl.explore.variance().render()[1][0]
    close(table.loc["WLS"][:3], [95] * 3, atol=2)
    assert table.loc["OLS"].iloc[1] < 85
