import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from tests.support import check_explained, close


@given(st.integers(0, 10**6))
def test_pairs_counted_by_sorting_match_a_double_loop(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {"x": [*rng.integers(0, 6, 40), 0, 0, 5, 5], "e": [*rng.integers(0, 2, 40), 0, 1, 0, 1]}
    )
    fit = cl.glm("e ~ x", data)
    p = fit.fitted.round(12).to_numpy()
    pairs = cl.concordance(fit)
    curve = cl.roc(fit)
    signs = np.sign(np.subtract.outer(p[data.e == 1], p[data.e == 0]))
    assert [pairs.concordant, pairs.discordant, pairs.tied] == [
        np.sum(signs == s) for s in (1, -1, 0)
    ]
    close(np.trapezoid(curve["sensitivity"], curve["specificity"]), pairs.auc)


def test_classification_benchmarks():
    result = cl.classification(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    close(
        [result.accuracy, result.c_max, result.c_pro],
        [20 / 23, 16 / 23, 1.25 * (16 * 19 + 7 * 4) / 23**2],
    )


def test_the_chance_criterion_is_not_raised_for_new_rows():
    shuttle = cl.load("shuttle")
    result = cl.classification(cl.glm("damaged ~ temperature", shuttle), new=shuttle)
    close(result.c_pro, (16 * 19 + 7 * 4) / 23**2)
    assert "quarter" not in cl.interpret(result)
    check_explained(result)
