"""Adjusting for a confounder, a mediator or a collider."""

import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.explore.parts.adjusting_simulation import ROLES, CausalModel, draw_noise, estimate
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import refused

BIRTHS = cl.load("births")


def test_every_control_acts_and_the_axes_hold():
    explorer = cl.explore.adjusting()
    assert all("Simulated" in readout for readout in sweep(explorer))
    assert moving_axes(explorer) == []


def test_the_estimate_and_interval_are_those_of_statsmodels():
    noise = draw_noise(np.random.default_rng(0), 30, None)
    x, y, z = CausalModel("collider", 0.3, 0.7, 1, False, 0.5).rows(noise)
    expected = sm.OLS(y, sm.add_constant(np.column_stack([x, z]))).fit()
    found = estimate(y, x, z)
    np.testing.assert_allclose(found.coef, expected.params)
    np.testing.assert_allclose([found.lower, found.upper], expected.conf_int()[1])


@pytest.mark.parametrize(
    "role, randomize, error, truth, unadjusted, adjusted",
    [
        ("confounder", False, 0, 0.3, 1.0, 0.3),
        ("confounder", True, 0, 0.3, 0.3, 0.3),
        ("confounder", False, 1, 0.3, 1.0, 0.3 + 0.7 / (2 - 0.7**2)),
        ("mediator", False, 0, 1.0, 1.0, 0.3),
        ("collider", False, 0, 0.3, 0.3, 0.3 - (0.7 + 0.3) / 2),
        ("collider", True, 0, 0.3, 0.3, 0.3 - (0.7 + 0.3) / 2),
    ],
)
def test_the_large_sample_limit_by_algebra(role, randomize, error, truth, unadjusted, adjusted):
    model = CausalModel(role, 0.3, 0.7, 1.0, randomize, error)
    assert model.total_effect == pytest.approx(truth)
    assert model.large_sample_limit(False) == pytest.approx(unadjusted)
    assert model.large_sample_limit(True) == pytest.approx(adjusted)


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("treatment", [None, np.tile([0.0, 0, 0, 1], 25_000)])
def test_a_large_sample_reaches_the_limit(role, treatment):
    model = CausalModel(role, -0.4, 0.8, -0.6, False, 0.7)
    x, y, z = model.rows(draw_noise(np.random.default_rng(0), 100_000, treatment))
    assert estimate(y, x).effect == pytest.approx(model.large_sample_limit(False), abs=0.015)
    assert estimate(y, x, z).effect == pytest.approx(model.large_sample_limit(True), abs=0.015)


def test_the_sliders_are_named_after_the_arrows():
    explorer = cl.explore.adjusting("diet", "health", "age")
    assert explorer.controls["with_treatment"].description == "age → diet"
    explorer.change(role="collider")
    assert explorer.controls["with_treatment"].description == "diet → age"
    assert explorer.controls["with_outcome"].description == "health → age"


def test_a_real_treatment_keeps_its_values_and_the_rest_is_said_to_be_simulated():
    explorer = cl.explore.adjusting("age", data=BIRTHS)
    expected = np.sort((BIRTHS.age - BIRTHS.age.mean()) / BIRTHS.age.std(ddof=0))
    for change in [{}, {"sample": 1}, {"randomize": True}]:
        explorer.change(**change)
        thirds = scene(explorer)["panels"][1]["targets"]
        np.testing.assert_allclose(np.sort(np.concatenate([t["x"] for t in thirds])), expected)
    assert "says nothing about real effects" in explorer.readout.value


def test_refusals():
    with refused("different names"):
        cl.explore.adjusting("a", "a")
    with refused("leave out n"):
        cl.explore.adjusting("age", data=BIRTHS, n=50)
    with refused("at least 20 values"):
        cl.explore.adjusting("age", data=BIRTHS.head(5))
    with refused("no column 'treatment'"):
        cl.explore.adjusting(data=BIRTHS)
