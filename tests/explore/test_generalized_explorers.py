import pytest

import course_lib as cl
from tests.explore.sweep import sweep


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.explore.variables(cl.glm("low ~ weight + smoker", cl.load("births"))),
        lambda: cl.explore.variables(
            cl.glm("breaks ~ wool + tension", cl.load("looms"), "quasipoisson")
        ),
        lambda: cl.explore.variables(
            cl.multinomial("food ~ size + lake", cl.load("alligators"), counts="count")
        ),
        lambda: cl.explore.variables(
            cl.ordinal("satisfaction ~ type + contact", cl.load("housing"), counts="count")
        ),
        lambda: cl.explore.threshold(cl.glm("low ~ weight + smoker", cl.load("births"))),
        lambda: cl.explore.likelihood(cl.glm("damaged ~ temperature", cl.load("shuttle"))),
    ],
)
def test_every_setting_works(make):
    assert not any('role="alert"' in text for text in sweep(make()))


def test_impossible_settings_are_explained():
    assert any(
        "takes the links" in text
        for text in sweep(cl.explore.irls("distance ~ speed", cl.load("cars")))
    )
    assert any("rising order" in text for text in sweep(cl.explore.cutpoints()))


def test_a_flat_curve_at_one_half_has_the_likelihood_of_coin_tosses():
    explorer = cl.explore.likelihood(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    assert "is -15.94." in explorer.readout.value  # 23 ln(1/2)
