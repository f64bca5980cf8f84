import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from tests.support import close, printed, refused


def test_tukey_uses_the_models_mse():
    y = [10, 12.1, 14.3, 20.4, 21.8, 24.1, 30.2, 32.5, 33.7, 39.6, 42.2, 44.4]
    data = pd.DataFrame({"y": y, "block": np.repeat(list("wxyz"), 3), "g": list("abc") * 4})
    row = cl.pairwise(cl.ols("y ~ block + g", data), "g").loc["b - a"]
    assert (row["estimate"], row["p"]) == (printed("2.1"), printed("0.000588777"))


@pytest.mark.parametrize("term", ["feed", "0 + feed", "C(feed, coding='effect')"])
def test_tukey_intervals_in_any_coding(term):
    chicks = cl.load("chicks")
    theirs = stats.tukey_hsd(*(rows.weight for _, rows in chicks.groupby("feed", observed=True)))
    table = cl.pairwise(cl.ols(f"weight ~ {term}", chicks), "feed")
    close(table["lower"], theirs.confidence_interval().low.T[np.triu_indices(6, 1)])


def test_adjusted_means_weight_cells_equally_unless_at_is_given():
    rats = cl.load("rats")
    fit = cl.ols("weight ~ litter * mother", rats)
    cells = rats.pivot_table("weight", "mother", "litter", observed=True)
    close(cl.adjusted_means(fit, "mother")["estimate"], cells.mean(axis=1))
    close(cl.adjusted_means(fit, "mother", at={"litter": "B"})["estimate"], cells["B"])
    assert "litter:mother" in repr(cl.pairwise(fit, "mother", "none"))
    with refused("C(x1)"):
        cl.pairwise(cl.ols("y ~ x1", cl.load("cement")), "x1")


def test_one_row_in_each_cell(d):
    data = d.assign(h=np.repeat(list("wxyz"), 3))
    assert cl.anova(cl.ols("y ~ g * h", data), 2)["f"].isna().all()
    with refused("passes through every point"):
        cl.pairwise(cl.ols("y ~ g * h", data), "g")
