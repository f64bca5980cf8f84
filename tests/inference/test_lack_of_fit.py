import pytest

import course_lib as cl
from tests.reference_models import R, model, same_test
from tests.support import check_explained, printed


@pytest.mark.parametrize("name", R["lack_of_fit"])
def test_lack_of_fit_is_the_f_test_against_a_mean_for_each_setting(name):
    test = cl.lack_of_fit(model(name))
    same_test(test, R["lack_of_fit"][name])
    check_explained(test)


@pytest.mark.parametrize("reduced", R["nested_curves"])
def test_nested_curves_are_compared_as_in_r(reduced):
    test = cl.compare(model(reduced), model("enzyme_both"))
    same_test(test, R["nested_curves"][reduced])
    check_explained(test)


def test_a_computed_predictor_is_grouped_by_its_value():
    a = [1, 2, 1, 4, 2, 3, 6, 1, 8]
    b = [2, 1, 4, 1, 2, 2, 1, 6, 1]
    areas = {"a": a, "b": b, "y": [3, 4, 9, 8, 10, 11, 13, 12, 13]}
    for formula in ("y ~ I(a * b)", "y ~ I((a / 10) * (b / 10))"):
        test = cl.lack_of_fit(cl.ols(formula, areas))
        # R: anova(lm(y ~ I(a * b)), lm(y ~ factor(a * b)))
        assert (test.statistic, test.df) == (printed("5.37"), (2, 5))


def test_the_work_of_a_weighted_test_shows_the_weights():
    data = {"x": [1, 1, 2, 2, 3, 3, 4, 4], "y": [2, 4, 5, 9, 6, 8, 13, 15]}
    test = cl.lack_of_fit(cl.ols("y ~ x", data, weights=[1, 3, 1, 3, 2, 1, 4, 1]))
    assert test.statistic == printed("3.533")  # from R's anova of two weighted fits
    assert "Σ w (y - weighted mean at the same x)^2" in repr(cl.show_work(test))
    check_explained(test)
