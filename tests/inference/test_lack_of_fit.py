import pytest

import course_lib as cl
from tests.reference_models import R, model, same_test
from tests.support import check_explained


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
