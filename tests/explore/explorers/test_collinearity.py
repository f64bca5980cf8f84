import numpy as np

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def test_every_setting_works_on_fixed_axes():
    explorer = cl.explore.collinearity()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_the_cloud_has_the_spread_that_the_vif_predicts():
    table = cl.explore.collinearity(5000).render(r=0.9, n=30)[1][1]
    close(table["b1"], np.sqrt(1 / 29 / (1 - 0.81)), 0.04)


def test_a_new_sample_keeps_the_correlation_and_reset_brings_back_the_first():
    explorer = cl.explore.collinearity()
    first = scene(explorer)
    explorer.controls["sample"].click()
    assert scene(explorer) != first
    explorer.change(r=0.6)
    rows = scene(explorer)["panels"][0]["targets"][0]
    close(np.corrcoef(rows["x"], rows["y"])[0, 1], 0.6)
    explorer.reset()
    assert scene(explorer) == first


def test_estimates_off_the_plot_are_counted():
    explorer = cl.explore.collinearity()
    explorer.change(r=0.99, n=10)
    dots = scene(explorer)["panels"][1]["targets"][0]
    beyond = (np.abs(np.array([dots["x"], dots["y"]]) - 1) > 3).any(axis=0).sum()
    assert f"edge of the plot: {beyond}." in explorer.readout.value
