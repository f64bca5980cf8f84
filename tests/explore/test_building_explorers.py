import numpy as np
import pytest

import course_lib as cl
from tests.explore.sweep import sweep
from tests.support import close


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.explore.collinearity(),
        lambda: cl.explore.ridge("bodyfat ~ .", cl.load("body_fat")),
        lambda: cl.explore.stepwise("y ~ .", cl.load("cement")),
        lambda: cl.explore.subsets("body_mass ~ .", cl.load("penguins")),
        lambda: cl.explore.influence("light ~ temperature", cl.load("stars")),
        lambda: cl.explore.groups("body_mass ~ flipper_length", cl.load("penguins"), "species"),
        lambda: cl.explore.transformations("brain ~ body", cl.load("mammals")),
    ],
)
def test_every_setting_works(make):
    assert not any('role="alert"' in text for text in sweep(make()))


def test_the_planner_says_when_there_are_too_few_rows():
    assert any("at least 42 rows" in text for text in sweep(cl.explore.planner()))


def test_the_cloud_has_the_spread_that_the_vif_predicts():
    table = cl.explore.collinearity(5000).render(r=0.9, n=30)[1][1]
    close(table["b1"], np.sqrt(1 / 29 / (1 - 0.81)), 0.04)


def test_leaving_out_the_giants_turns_the_line_round():
    explorer = cl.explore.influence("light ~ temperature", cl.load("stars"))
    assert "+ 2.047 temperature" in explorer.render(out=("11", "20", "30", "34"))[1][0]


def test_a_log_of_zero_is_explained(d):
    explorer = cl.explore.transformations("y ~ x", d.assign(x=d.x - 1))
    assert "logarithm needs" in explorer.render(right="log({})")[1][0]
