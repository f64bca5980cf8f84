import pytest
import statsmodels.api as sm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close, random_table


def ridge():
    return cl.explore.ridge("bodyfat ~ .", cl.load("body_fat"))


def test_every_setting_works_on_fixed_axes():
    explorer = ridge()
    assert not any('role="alert"' in text for text in sweep(explorer))
    assert moving_axes(explorer) == []


def test_dragging_the_penalty_gives_the_ridge_fit():
    explorer = ridge()
    explorer.touch(1, 0, x=-2.02, y=0)
    assert explorer.settings["exponent"] == -2
    body = cl.load("body_fat")
    z = (body - body.mean()) / body.std(ddof=0)
    theirs = sm.OLS(z["bodyfat"], z.iloc[:, :3]).fit_regularized(alpha=0.01, L1_wt=0)
    slopes, error = (panel["targets"][1] for panel in scene(explorer)["panels"])
    close(slopes["y"], theirs.params)
    close(error["y"], cl.ridge_trace("bodyfat ~ .", body, penalties=[0.01])["gcv"])
    explorer.touch(0, 1, 2, x=9, y=0)
    assert explorer.settings["exponent"] == 1


@pytest.mark.parametrize("whole, end", [(False, -3), (True, 1)])
def test_the_trace_stops_at_the_penalty_until_it_is_revealed(whole, end):
    figure, _ = ridge().render(exponent=-3, whole=whole)
    for panel in figure.axes:
        paths = [line.get_xdata() for line in panel.lines if len(line.get_xdata()) > 3]
        close([path.max() for path in paths], end)


def test_ridge_takes_more_predictors_than_rows():
    explorer = cl.explore.ridge("y ~ .", random_table(0, n=8, k=12))
    assert not any('role="alert"' in text for text in sweep(explorer))
