import numpy as np
import pytest
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, refused, small

OZONE = cl.load("ozone")


@pytest.fixture
def explorer():
    return cl.explore.projection("personal ~ .", OZONE)


def areas(explorer):
    """Of the squares on the response, the fit and the residual, as shares of the first."""
    panel = explorer.figure.axes[0]
    found = []
    for square in panel.patches:
        x, y = panel.transData.transform(square.get_xy()).T
        found.append(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]))
    return np.array(found) / found[0]


def test_every_setting_works_on_fixed_axes(explorer):
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("stretch", [0.5, 1.0, 1.3])
def test_the_squares_are_to_scale(explorer, centred, stretch):
    explorer.change(terms=("outdoor", "home"), centred=centred, stretch=stretch)
    origin = OZONE["personal"].mean() if centred else 0
    y = OZONE["personal"] - origin
    fit = stretch * (smf.ols("personal ~ outdoor + home", OZONE).fit().fittedvalues - origin)
    close(areas(explorer), np.array([y @ y, fit @ fit, (y - fit) @ (y - fit)]) / (y @ y))
    assert ("The squares add up" in explorer.readout.value) == (stretch == 1)


def test_r2_is_the_squared_cosine_with_weights_too():
    explorer = cl.explore.projection(cl.ols("y ~ x", small(), weights="x"))
    r2 = smf.wls("y ~ x", small(), weights=small()["x"]).fit().rsquared
    assert f"θ = {np.degrees(np.arccos(r2**0.5)):.1f}°" in explorer.readout.value
    assert f"cos²θ = {r2:.3f}" in explorer.readout.value


def test_a_drag_stays_on_the_line_and_lengthens_the_residual(explorer):
    least = areas(explorer)[2]
    grip = scene(explorer)["panels"][0]["targets"][0]
    x = grip["x"][0]
    y = grip["y"][0]
    for stretch in (0.6, 1.2):
        explorer.touch(panel=0, target=0, x=stretch * x - 0.3 * y, y=stretch * y + 0.3 * x)
        assert explorer.settings["stretch"] == stretch
        assert areas(explorer)[2] > least


def test_the_triangle_may_collapse(explorer):
    explorer.change(terms=())
    assert "θ = 90.0°" in explorer.readout.value
    assert scene(explorer)["panels"][0]["targets"] == []
    exact = cl.explore.projection("x ~ I(2 * x)", small())
    assert "θ = 0.0°" in exact.readout.value
    sweep(exact)


def test_unsuitable_models_are_refused():
    with refused("intercept"):
        cl.explore.projection("y ~ 0 + x", small())
    with refused("least-squares"):
        cl.explore.projection(cl.glm("damaged ~ temperature", cl.load("shuttle")))
