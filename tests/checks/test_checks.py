import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from course_lib.checks.keys import Key, answer_as_json
from tests.support import ROOT, refused


@pytest.fixture(autouse=True)
def fresh():
    cl.assignment(3)


@pytest.mark.parametrize(
    "value",
    [
        10.5507,
        10.55,
        10.6,
        10.5,
        "10.55",
        np.float32(10.55),
        np.array([[10.55]]),
        pd.Series([10.55], ["F"]),
    ],
)
def test_forms_of_a_right_answer(value):
    assert cl.check("3.2", value)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (..., "not attempted yet. Give a number, to at least 3 significant digits"),
        (11, "rounded too far"),
        (11.05, "degrees of freedom"),
        (10.7, "not right yet, but close"),
        (35.2, "your steps"),
        (np.nan, "missing"),
        ("ten", "not a number"),
        ([10.55, 1], "Give a number"),
        (cl.ols("y ~ x1", cl.load("cement")), "LinearFit"),
        (np.zeros(10**6), "1,000,000 values"),
    ],
    ids=range(10),
)
def test_what_a_student_is_told(value, words):
    feedback = cl.check("3.2", value)
    assert not feedback and words in repr(feedback) and "10.5" not in repr(feedback)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ([14.3, 0.254], "in another order"),
        ([1, 2], "0 of 2 match."),
        ([0.254, 10.2], "1 of 2 match."),
        ([0.252, 14.1], "but close"),
        ([25.4, 1430], "percentage"),
        (pd.DataFrame({"fit": [7.0], "lower": [0.254], "upper": [14.3]}), "If it is a table"),
    ],
)
def test_a_hint_names_the_mistake(given, said):
    cl.expect("3.94", [0.2541, 14.32])
    message = repr(cl.check("3.94", given))
    assert said in message
    assert ("order" in message) == ("order" in said)


def test_a_primer_has_questions_of_its_own():
    cl.assignment("11a")
    cl.expect("11a.2b", 0.5)
    assert cl.check("11a.2b", 0.5)
    assert cl.progress()["status"].to_dict() == {"11a.2b": "right"}


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("fit.coef[1]", ".iloc[1]"),
        ("fit.coef['Speed']", "'speed'"),
        ("cars[['speed', 'Distance']]", "'distance'"),
        ("{}['other']", "Traceback"),
    ],
)
def test_a_missing_name_gets_a_short_error(code, said):
    start = "import course_lib as cl; cl.assignment(3); cars = cl.load('cars')"
    cells = [start, "fit = cl.ols('distance ~ speed', cars)", code]
    script = (
        "from IPython import InteractiveShell as Shell; shell = Shell.instance(colors='nocolor')"
    )
    script += f"\nfor cell in {cells!r}: result = shell.run_cell(cell)"
    script += "\nassert isinstance(result.error_in_exec, KeyError)"
    shown = subprocess.check_output([sys.executable, "-X", "utf8", "-c", script], encoding="utf-8")
    assert said in shown and len(shown.splitlines()) < 12


def test_words_sets_whole_numbers_and_written_answers():
    cl.expect("3.91", ["x1", "x2"])
    cl.expect("3.92", {4, 21})
    cl.expect("3.93", 1234)
    assert (
        cl.check("3.91", ("X2 ", "x1"))
        and cl.check("3.92", pd.Index([21, 4]))
        and cl.check("3.93", 1234.0)
    )
    assert not cl.check("3.91", "x1") and not cl.check("3.93", 1235)
    assert cl.check("3.6", "(B)") and "not checked" in repr(cl.check("3.7", "Because."))
    with refused("no question"):
        cl.check("3.77", 1)


def test_the_limits_of_the_tolerance():
    cl.expect("3.90", 10.5507, digits=3)
    assert cl.check("3.90", 10.45) and cl.check("3.90", 10.6499)
    assert not cl.check("3.90", 10.4499) and not cl.check("3.90", 10.65)


def test_floating_point_error_does_not_widen_the_tolerance():
    cl.expect("3.90", 0.1 + 0.2)
    assert cl.check("3.90", 0.3) and not cl.check("3.90", 0.301)
    cl.expect("3.91", 3e-15)
    assert cl.check("3.91", 0) and not cl.check("3.91", 1e-10)


@given(st.floats(1e-6, 1e9), st.sampled_from([1, -1]), st.integers(2, 6))
def test_rounding_passes_and_two_units_off_fails(size, sign, digits):
    cl.expect("3.90", truth := sign * size, digits=digits)
    assert all(cl.check("3.90", float(f"{truth:.{more}g}")) for more in range(digits, 12))
    unit = 10 ** (np.floor(np.log10(size)) + 1 - digits)
    passes_a_power_of_ten = f"{size + 2.01 * unit:e}"[-3:] != f"{size:e}"[-3:]
    if passes_a_power_of_ten:
        unit *= 10  # 101 to two digits is 100
    assert not cl.check("3.90", truth + sign * 2.01 * unit) and not cl.check("3.90", -truth)


def test_a_key_of_format_one_still_opens():
    key = Key.unpack((ROOT / "tests/checks/key_format_1.txt").read_text())
    verdicts = [
        key.questions[name].judge(answer_as_json(value)).status
        for name, value in [("3.1", 272), ("3.1", 939), ("3.6", "b")]
    ]
    assert verdicts == ["right", "wrong", "right"]


def test_variants_are_the_same_on_every_computer():
    cl.assignment(3, student="A. Student")
    recorded = pd.read_csv(ROOT / "tests/checks/variant_format_1.csv", index_col=0)
    assert cl.my_data("cement", vary="y")["y"].tolist() == recorded["y"].tolist()
    assert list(cl.my_data("cement").index) == list(recorded.index[recorded["kept"]])


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        (3, "letter of one"),
        ("Case 3", "letter of one"),
        (["a", "c"], "letter of one"),
        ("z", "Check your"),
    ],
)
def test_only_an_answer_that_is_not_a_letter_is_asked_for_one(given, hint):
    cl.assignment(99)
    cl.expect("99.1", "c")
    assert hint in repr(cl.check("99.1", given))
