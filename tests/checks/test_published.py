import pandas as pd
import pytest

import course_lib as cl
from course_lib.checks.published import Printed
from tests.support import ROOT, refused, shared


@pytest.mark.parametrize(
    ("status", "passing", "failing"),
    [
        ("agrees", [1.2349, 1.2251], [1.2351, 1.2249, float("nan")]),
        ("last digit", [1.2449], [1.2451]),
        ("misprint", [2.134], [1.23, 2.136]),
        ("simulated", [1.259], [1.261]),
    ],
)
def test_each_rule(status, passing, failing):
    row = Printed("a.b", "", "", "1.23", status, "2.13", "")
    assert all(map(row.accepts, passing)) and not any(map(row.accepts, failing))


def test_a_wrong_or_absent_value_raises():
    with refused("sigma: expected 15.044, computed 15.0500"):
        cl.published("cement.step5", b_intercept=95.423, sigma=15.05)
    with refused("also prints sigma"):
        cl.published("cement.step5", b_intercept=95.423)


def test_a_disagreement_with_r_raises():
    se = cl.robust_se(cl.ols("food ~ income", cl.load("engel")))["se"]
    with refused("se disagrees with R"):
        cl.against_r("chapter10.hc3", se=se * 1.00001)


def test_the_list_is_the_sources_list():
    ours = pd.read_csv(ROOT / "datasets/published.csv", dtype=str)
    theirs = pd.read_csv(shared("published.csv"), dtype=str).drop(columns="recomputed")
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs)
    assert ours["note"].notna().equals(ours["status"] == "misprint")
