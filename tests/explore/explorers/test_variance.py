import numpy as np
import pytest
import statsmodels.api as sm

import course_lib as cl
from course_lib.core.numbers import number
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def test_every_setting_works_on_fixed_axes():
    explorer = cl.explore.variance()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_coverage_is_nominal_only_with_the_weights():
    table = cl.explore.variance().render()[1][0]
    close(table.loc["WLS"][:3], [95] * 3, atol=2)
    assert table.loc["OLS"].iloc[1] < 85


@pytest.mark.parametrize(("panel", "name", "ratio"), [(0, "OLS", 1.0), (1, "WLS", 8.0)])
def test_a_new_sample_is_fitted_as_statsmodels_fits_it(panel, name, ratio):
    explorer = cl.explore.variance()
    explorer.controls["sample"].click()
    points = scene(explorer)["panels"][panel]["targets"][0]
    x = np.array(points["x"])
    y = np.array(points["y"])
    w = ratio ** (-x / 5)
    theirs = sm.WLS(y, sm.add_constant(x), w).fit()
    reach = np.ptp(theirs.conf_int()[1]) / 2
    figure, readout = explorer.render()
    assert f"{name} gives {number(theirs.params[1], 3)} ± {number(reach, 2)}" in readout[1]
    band = theirs.get_prediction(weights=w).conf_int(obs=True)
    drawn = figure.axes[panel].collections[0].get_paths()[0].vertices[:, 1]
    close(np.unique(drawn), np.unique(band))


@pytest.mark.parametrize("pattern", ["rising", "falling", "bow tie", "bulge"])
def test_dragging_the_ring_sets_the_ratio(pattern):
    explorer = cl.explore.variance()
    explorer.change(pattern=pattern, ratio=3)
    ring = scene(explorer)["panels"][0]["targets"][1]
    explorer.touch(0, 1, x=0, y=-10)
    table = explorer.render()[1][0]
    close(table.loc["OLS"], table.loc["WLS"])
    explorer.touch(1, 1, x=0, y=ring["y"][0])
    assert explorer.settings["ratio"] == 3
