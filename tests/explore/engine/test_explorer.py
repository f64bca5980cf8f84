"""What every explorer gets from the engine."""

import re

import numpy as np
import pandas as pd

import course_lib as cl
from course_lib.explore.engine.controls import HiddenSetting, slider
from course_lib.explore.engine.explorer import Explorer
from course_lib.plots import style
from course_tools.lab.server_extension import WIDGET, remove_explorer_widgets
from tests.explore.sweep import moving_axes, scene

AWKWARD = '<b>$a$</b> style="fill: #ffffff" &'


def scatter(n):
    y = np.random.default_rng(1).normal(size=n)

    def view(axes, scale, last):
        if scale == 0:
            raise cl.CourseError(f"Raise {AWKWARD} above 0.")
        style.dots(axes[0], np.arange(n), scale * y)
        axes[0].hover(
            pd.RangeIndex(n), drag=lambda i, x, y: {"scale": y}, click=lambda i: {"last": i}
        )
        style.label(axes[0], AWKWARD, "y")
        return [AWKWARD]

    controls = {"scale": slider("scale", 0.0, 2.0, 0.25, 1.0), "last": HiddenSetting(None)}
    return Explorer("A cloud.", controls, view, panels=1), y


def test_a_large_scatter_plot_is_thinned_and_its_rows_keep_their_names():
    explorer, y = scatter(5000)
    (panel,) = scene(explorer)["panels"]
    (target,) = panel["targets"]
    assert len(re.findall(r"M\d+ \d+h0", panel["marks"])) == len(target["y"]) < 700
    assert f"{len(target['y'])} of 5,000 points" in panel["note"]
    assert target["y"] == y[target["positions"]].tolist()
    assert target["names"] == [f"row {i}" for i in target["positions"]]
    assert {y.argmin(), y.argmax()} <= set(target["positions"])


def test_a_drag_lands_on_a_sliders_step_and_reset_undoes_it():
    explorer, _ = scatter(10)
    explorer.touch(0, 0, 3, x=0.0, y=1.6)
    explorer.touch(0, 0, 7)
    assert explorer.settings == {"scale": 1.5, "last": 7}
    explorer.touch(0, 0, 3, x=0.0, y=99.0)
    assert explorer.settings["scale"] == 2
    explorer.buttons["Reset"].click()
    assert explorer.settings == {"scale": 1, "last": None}


def test_a_late_echo_from_the_browser_does_not_undo_a_drag():
    explorer, _ = scatter(10)
    explorer.change(scale=1.25)
    explorer.change(scale=1.5)
    explorer.controls["scale"].set_state({"value": 1.2500000000000002})
    assert explorer.settings["scale"] == 1.5
    explorer.controls["scale"].set_state({"value": 0.5})
    assert explorer.settings["scale"] == 0.5


def test_moving_a_slider_back_to_an_earlier_value_is_not_an_echo():
    explorer, _ = scatter(10)
    for value in (0.5, 0.75, 0.5):
        explorer.controls["scale"].set_state({"value": value})
        assert explorer.settings["scale"] == value


def test_a_rounding_error_from_the_browser_does_not_redraw():
    explorer, _ = scatter(10)
    before = explorer.stage.scene
    explorer.controls["scale"].set_state({"value": 1.0000000000000002})
    assert explorer.stage.scene == before  # which holds a count of the redraws


def test_limits_do_not_shrink_and_widen_only_to_keep_a_mark():
    explorer, _ = scatter(10)
    first = scene(explorer)["panels"][0]["y"]["limits"]
    explorer.change(scale=0.25)
    assert scene(explorer)["panels"][0]["y"]["limits"] == first
    assert moving_axes(explorer) == [(0, "y", "y")]


def test_a_refusal_is_shown_beside_the_controls_in_place_of_the_picture():
    explorer, _ = scatter(10)
    explorer.change(scale=0)
    assert 'role="alert"' in scene(explorer)["above"] and "<b>" not in scene(explorer)["above"]
    assert scene(explorer)["panels"] == [None]


def test_users_text_stays_text():
    explorer, _ = scatter(10)
    assert '&lt;b&gt;$a$&lt;/b&gt; style="fill: #ffffff" &amp;' in explorer.stage.frames[0]
    assert not re.search("<b>", explorer.stage.frames[0] + scene(explorer)["below"])


def test_saving_drops_only_an_explorers_widget():
    ours = scatter(10)[0]._repr_mimebundle_()[0]
    other = {WIDGET: {}, "text/plain": "IntSlider(value=0)"}
    remove_explorer_widgets({"cells": [{"outputs": [{"data": ours}, {"data": other}]}]})
    assert set(ours) == {"image/png", "text/plain"} and WIDGET in other
