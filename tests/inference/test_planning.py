import numpy as np
from scipy import stats

import course_lib as cl
from course_lib.inference.planning import probability_outside_margin
from tests.support import check_explained, close


def test_the_probability_outside_the_margin_matches_simulation():
    rng = np.random.default_rng(0)
    n = 25
    Q = np.linalg.qr(np.column_stack([np.ones(n), rng.normal(size=(n, 3))]))[0][:, 1:]
    y = np.sqrt((n - 1) * 0.4 / 0.6) * Q[:, 0] + rng.normal(size=(40_000, n))
    ssto = n * y.var(axis=1)
    adjusted = 1 - (ssto - np.sum((y @ Q) ** 2, axis=1)) / (n - 4) / (ssto / (n - 1))
    close(
        probability_outside_margin(3, n, np.array([0.4]), 0.2),
        np.mean(np.abs(adjusted - 0.4) > 0.2),
        atol=0.008,
    )
    assert check_explained(cl.sample_size([3, 8]))


def test_the_type_one_error_rate_is_nominal_for_normal_errors():
    for redraw in (True, False):
        table = cl.false_alarms(4000, redraw=redraw)
        assert all(
            stats.binomtest(round(4000 * r), 4000, 0.1).pvalue > 1e-3 for r in table.loc["normal"]
        )
    assert check_explained(table)
