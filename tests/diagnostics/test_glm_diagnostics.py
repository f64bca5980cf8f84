import pytest

import course_lib as cl
from tests.reference_models import BIRTHS, R, model
from tests.support import check_explained, close


@pytest.mark.parametrize("name", R["vif"])
def test_vif_matches_car(name):
    column = cl.vif(model(name))
    close(column, R["vif"][name], 1e-7)
    check_explained(column, arithmetic=name != "gamma")  # its terms have several columns each


@pytest.mark.parametrize("name", R["dfbetas"])
def test_dfbetas_match_r(name):
    table = cl.dfbetas(model(name))
    close(table, R["dfbetas"][name], 1e-6, 1e-9)
    check_explained(table)


@pytest.mark.parametrize(
    ("name", "formula", "trials", "threshold"),
    [("births", BIRTHS, None, 0.35), ("menarche", "reached ~ age", "girls", 0.6)],
)
def test_other_rows_are_classified(name, formula, trials, threshold):
    data = cl.load(name)
    fit = cl.glm(formula, data.iloc[::2], trials=trials)
    result = cl.classification(fit, threshold, new=data.iloc[1::2])
    assert result.table.to_numpy().tolist() == R["classification"][name]
    check_explained(result)


@pytest.mark.parametrize(
    ("name", "data"), [("admissions", "admissions"), ("homes", "housing"), ("voters", "election")]
)
def test_the_fitted_rows_are_classified_alike_when_given_as_new(name, data):
    fit = model(name)
    result = cl.classification(fit, new=cl.load(data))
    assert result.table.equals(cl.classification(fit).table)
