import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from course_lib.core import numbers, pickling
from tests.support import close, refused

finite = st.floats(-1e200, 1e200).filter(lambda x: x == 0 or abs(x) > 1e-200)


@given(st.lists(finite, min_size=1, max_size=6))
def test_no_displayed_number_is_far_from_its_value(values):
    close([float(text) for text in numbers.column(values)], values, rtol=0.051)
    close([float(numbers.number(x)) for x in values], values, rtol=5.1e-4)


def test_ties_round_alike_whatever_the_last_bit():
    tie = 495.3895
    assert numbers.fixed(np.nextafter(tie, 0), 3) == numbers.fixed(np.nextafter(tie, 999), 3)


def test_a_p_value_is_never_zero():
    assert [numbers.p_value(p) for p in (0.0, 4e-5, 0.00012)] == ["<0.0001", "<0.0001", "0.0001"]


def test_tables_are_pandas_at_full_precision(d):
    table = cl.anova(cl.ols("y ~ x", d))
    assert isinstance(table, pd.DataFrame)
    close(table.loc["Total", "ss"], 11 * d.y.var(), 1e-14)
    assert pickle.loads(pickle.dumps(table)).equals(table)


def test_a_table_that_you_edit_still_displays_and_explains_itself(d):
    table = cl.influence(cl.ols("y ~ x", d))
    before = cl.interpret(table)
    table.columns = list("abcdef")
    table["mine"] = 1
    assert "mine" in repr(table) and cl.interpret(table) == before
    with refused("whole result"):
        cl.interpret(table.head(3))


def test_your_own_words_on_a_table():
    table = cl.show([1.5]).described("Mine", ["A note."], meaning=lambda: ["It is small."])
    assert cl.interpret(table) == "It is small."
    assert repr(pickle.loads(pickle.dumps(table))) == "Mine\n0  1.5\nA note."


def test_html_sets_no_colours_of_text_or_ground(d):
    page = cl.ols("y ~ x + g", d)._repr_html_()
    assert "<table" in page and "color" not in page and "background" not in page


def test_long_tables_are_cut():
    assert len(repr(cl.show(np.arange(1000.0))).splitlines()) == 11


def test_explaining_something_else(d):
    with refused("whole result"):
        cl.show_work(cl.ols("y ~ x", d).r2)
    with refused("Did you mean 'r2_adj'"):
        cl.show_work(cl.ols("y ~ x", d), "r2adj")


def test_the_notebook_traceback_is_short(d):
    with pytest.raises(cl.CourseError) as caught:
        cl.ols("y ~ w", d)
    line, message = caught.value._render_traceback_()
    assert 'cl.ols("y ~ w", d)' in line and "no column 'w'" in message


def test_a_pickled_table_leaves_the_data_behind(d):
    fit = cl.ols("y ~ x", d.assign(name="a private remark"))
    assert b"private remark" in pickle.dumps(fit)
    assert b"private remark" not in pickle.dumps(fit.coefficients)


def test_a_test_of_your_own_displays():
    table = pd.DataFrame({"a": [1]})
    assert (
        "<table"
        in cl.TestResult("Mine", "n", "f", "t", 2.0, 9, 0.08, (), table=table)._repr_html_()
    )


def test_a_fit_that_another_version_pickled_is_refused(d, monkeypatch):
    stored = pickle.dumps(cl.ols("y ~ x", d))
    monkeypatch.setattr(pickling, "PICKLE_VERSION", pickling.PICKLE_VERSION + 1)
    with refused("Fit the model again"):
        pickle.loads(stored)
