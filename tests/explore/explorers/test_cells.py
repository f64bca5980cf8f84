import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import course_lib as cl
from tests.explore.sweep import moving_axes, scene, sweep
from tests.support import close


def test_an_empty_cell_is_explained_and_the_axes_stay():
    explorer = cl.explore.cells()
    assert any("No row has A = a1 and B = b2" in text for text in sweep(explorer))
    assert moving_axes(explorer) == []
    assert 'Raise "rows in a2 b1"' in explorer.render(n_a2b1=0)[1][0]


def test_the_types_agree_only_when_balanced():
    explorer = cl.explore.cells()
    close(explorer.render()[1][0].loc["A"], [0, 0, 0])
    one, two, three = explorer.render(n_a1b1=25, n_a2b2=25)[1][0].loc["A"]
    assert one > 50 and two == three == 0


def test_the_sums_and_tests_match_statsmodels():
    layout = {"a1b1": (3, 4), "a1b2": (11, 17), "a2b1": (9, 25), "a2b2": (8, 2)}
    rows = []
    settings = {}
    for cell, (mean, n) in layout.items():
        rows += [(cell[:2], cell[2:], mean + e) for e in np.linspace(-3, 3, n)]
        settings |= {f"mean_{cell}": mean, f"n_{cell}": n}
    data = pd.DataFrame(rows, columns=["a", "b", "y"])
    fit = smf.ols("y ~ C(a, Sum) * C(b, Sum)", data).fit()
    sums, tests, _ = cl.explore.cells().render(**settings)[1]
    for k in range(3):
        expected = anova_lm(fit, typ=k + 1).iloc[-4:-1]
        close(sums.iloc[:, k].to_numpy(), expected["sum_sq"].to_numpy())
        close(tests.iloc[:, k].to_numpy(), expected["F"].to_numpy())


def test_a_mean_can_be_dragged():
    explorer = cl.explore.cells()
    names = [target["names"] for target in scene(explorer)["panels"][0]["targets"]]
    explorer.touch(0, names.index(["mean of a2 b2"]), x=1, y=18.2)
    assert explorer.settings["mean_a2b2"] == 18
    close(explorer.render()[1][0].loc["A"], [90, 90, 90])


def test_the_picture_shows_the_counts_and_the_raw_means():
    explorer = cl.explore.cells()
    explorer.change(n_a1b1=25)
    rows, raw = scene(explorer)["panels"][0]["targets"][:2]
    assert rows["names"].count("a row in a1 b1") == 25
    close(raw["y"], [(25 * 6 + 10 * 12) / 35])


def test_cells_of_one_leave_no_error():
    explorer = cl.explore.cells()
    explorer.change(**dict.fromkeys(explorer.controls, 1))
    assert "no error is left" in explorer.readout.value
