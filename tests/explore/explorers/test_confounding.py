import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def children(explorer):
    """The rows, as the browser has them."""
    clouds = scene(explorer)["panels"][0]["targets"]
    return pd.concat(
        pd.DataFrame({"age": age, "height": cloud["x"], "score": cloud["y"]})
        for age, cloud in zip([6, 8, 10, 12], clouds, strict=True)
    )


def test_every_setting_works_on_fixed_axes():
    explorer = cl.explore.confounding()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_the_table_is_that_of_the_children_drawn():
    explorer = cl.explore.confounding()
    explorer.change(link=0.4, height_effect=0.3, sample=2)
    table = explorer.render()[1][0]
    for name, formula in {"alone": "score ~ height", "adjusted": "score ~ height + age"}.items():
        fit = smf.ols(formula, children(explorer)).fit()
        expected = [fit.params, fit.bse, fit.pvalues, fit.conf_int()[0], fit.conf_int()[1]]
        close(table.loc[name], [column["height"] for column in expected])


def test_the_first_sample_is_drawn_from_the_seed_itself():
    explorer = cl.explore.confounding(n=12, seed=7)
    explorer.change(link=0.0)
    noise = np.random.default_rng(7).standard_normal(12)
    close(sorted(children(explorer)["height"]), sorted(133 + 13 * noise))


def test_a_new_sample_leaves_the_old_slopes_behind_until_reset():
    explorer = cl.explore.confounding()
    first = explorer.render()[1][0]
    explorer.controls["sample"].click()
    figure, (second, *_) = explorer.render()
    assert not np.allclose(first, second)
    (crosses,) = [line for line in figure.axes[1].lines if line.get_label() == "earlier samples"]
    close(crosses.get_xdata(), first["estimate"])
    explorer.reset()
    close(explorer.render()[1][0], first)
    assert "earlier samples" not in explorer.stage.scene


def test_dragging_the_truth_moves_both_slopes_with_it():
    explorer = cl.explore.confounding()
    before = explorer.render()[1][0]["estimate"]
    explorer.touch(panel=1, target=0, x=-0.86, y=0)
    assert explorer.settings["height_effect"] == -0.85
    close(explorer.render()[1][0]["estimate"], before - 0.85)


def test_no_legend_covers_a_panel_and_the_extremes_stay_in_view():
    explorer = cl.explore.confounding()
    for link in (-0.95, 0.0, 0.95):
        figure, readout = explorer.render(link=link, age_effect=8.0, height_effect=1.0)
        assert not any(readout[2:])
    figure.png(small=False)
    for panel in figure.axes:
        assert not panel.get_legend().get_window_extent().overlaps(panel.bbox)


def test_the_first_import_path_still_works():
    from course_lib.explore.sums import confounding, ordering, shift

    for function in (confounding, ordering, shift):
        assert function.__doc__ == getattr(cl.explore, function.__name__).__doc__
