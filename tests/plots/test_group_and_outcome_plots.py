import numpy as np

import course_lib as cl
from tests.support import close


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_interaction_shows_each_cells_rows_and_standard_error():
    looms = cl.load("looms")
    (ax,) = cl.plots.interaction(looms, "tension", "breaks", by="wool").axes
    for i, wool in enumerate("AB"):
        rows = looms[looms["wool"] == wool]
        cells = rows.groupby("tension", observed=True)["breaks"]
        means, errors = cells.mean().to_numpy(), cells.std().to_numpy() / 3
        bars = np.array(ax.collections[i].get_segments())[:, :, 1]
        close(ax.lines[2 * i].get_ydata(), means)
        close(ax.lines[2 * i + 1].get_ydata(), rows["breaks"].to_numpy())
        close(bars, np.column_stack([means - errors, means + errors]))


def test_interaction_draws_empty_cells_and_cells_of_one():
    data = {"y": [1.0, 2, 4, 7], "g": list("aabb"), "h": list("uuuv")}
    picture = cl.plots.interaction(data, "g", "y", by="h")
    assert np.isnan(picture.axes[0].lines[2].get_ydata()).tolist() == [True, False]
    assert picture.png()


def test_deltas_name_single_cases_as_events_and_non_events():
    births = cl.load("births")
    left = cl.plots.deltas(cl.glm("low ~ weight", births)).axes[0]
    assert legend_of(left) == ["events", "non-events"]
    assert len(left.lines[0].get_xdata()) == (births["low"] == "yes").sum()


def test_deltas_set_groups_against_their_fitted_counts():
    fit = cl.glm("reached ~ age", cl.load("menarche"), trials="girls")
    left = cl.plots.deltas(fit).axes[0]
    assert legend_of(left) == ["more events than fitted", "fewer events than fitted"]
