import pytest

import course_lib as cl
from tests.reference_models import R, model, same_intervals
from tests.support import check_explained, close


@pytest.mark.parametrize("name", R["means"])
def test_a_contrast_matches_emmeans(name):
    case = R["means"][name]
    table = cl.contrast(model(name), case["factor"], case["weights"])
    assert len(table) == 1
    same_intervals(table, case["contrast"])
    close(table["p"], case["contrast"]["p"], 1e-5)
    check_explained(table)


def test_levels_left_out_of_a_contrast_have_no_weight():
    fit = model("chicks")
    table = cl.contrast(fit, "feed", {"soybean": 1, "casein": -1})
    pairs = cl.pairwise(fit, "feed", "none")
    close(table.iloc[0], pairs.loc["soybean - casein", table.columns])


@pytest.mark.parametrize("method", ["holm", "scheffe", "tukey"])
@pytest.mark.parametrize("name", R["means"])
def test_pairs_match_emmeans(name, method):
    case = R["means"][name]
    expected = case[method]
    table = cl.pairwise(model(name), case["factor"], method)
    assert sorted(table.index) == sorted(expected["names"])
    in_order = table.loc[expected["names"]]
    if method == "tukey":  # R's studentized range is only approximate
        same_intervals(in_order, expected, 1e-4)
        close(in_order["p"], expected["p"], 1e-5, 1e-7)
    else:
        same_intervals(in_order, expected)
        close(in_order["p"], expected["p"], 1e-5)
    check_explained(table)


@pytest.mark.parametrize("name", R["means"])
def test_adjusted_means_are_on_the_scale_of_the_response(name):
    case = R["means"][name]
    table = cl.adjusted_means(model(name), case["factor"])
    assert list(table.index) == list(case["weights"])
    same_intervals(table, case["response"])
    check_explained(table)
