"""The tests' own helpers can fail."""

from dataclasses import replace

import pytest

import course_lib as cl
from course_lib.core.explanation import Step
from tests.support import check_explained, shared


def showing(*steps):
    test = cl.hypothesis(cl.ols("y ~ x1", cl.load("cement")), "x1 = 0")
    return replace(test, steps=steps)


def test_right_arithmetic_passes():
    interval = Step("Interval", "b", numbers=r"5 \pm 2 \times 0.5", answer=r"[4,\ 6]")
    fraction = Step("Ratio", "F", numbers=r"\frac{6}{4}", answer="1.5")
    assert check_explained(showing(interval, fraction)) == 2


@pytest.mark.parametrize(
    "steps",
    [
        [Step("Wrong", "F", numbers="6 / 4", answer="1.6")],
        [Step("Wrong end", "b", numbers=r"5 \pm 1", answer=r"[4,\ 7]")],
        [Step("Unreadable", "F", numbers=r"\max(1, 2)", answer="2")],
        [Step("No arithmetic", "F", answer="2")],
    ],
    ids=lambda steps: steps[0].label,
)
def test_arithmetic_that_is_wrong_or_unchecked_fails(steps):
    with pytest.raises(AssertionError):
        check_explained(showing(*steps))


def test_reference_material_is_skipped_only_when_all_of_it_is_absent(tmp_path, monkeypatch):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setenv("COURSE_TEST_STRICT", "1")
    with pytest.raises(pytest.skip.Exception):
        shared("published.csv", tmp_path / "absent")
    with pytest.raises(pytest.fail.Exception):
        shared("published.csv", tmp_path)
