from statsmodels.nonparametric.smoothers_lowess import lowess as their_lowess

import course_lib as cl
from course_lib.plots.lowess import lowess
from tests.support import close


def test_lowess_against_statsmodels():
    engel = cl.load("engel").sort_values("income")
    x, y = engel.income.to_numpy(), engel.food.to_numpy()
    close(lowess(x, y, x), their_lowess(y, x, it=0, return_sorted=False))
