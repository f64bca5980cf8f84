import time

import pytest

from course_lib.core import progress_bar as module
from course_lib.core.progress_bar import progress_bar, with_progress_bar


def test_a_quick_loop_shows_nothing(capsys):
    assert list(with_progress_bar([1, 2, 3], "Refitting")) == [1, 2, 3]
    assert capsys.readouterr().err == ""


def test_only_the_outer_of_two_loops_has_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(module, "DELAY", 0)
    for _ in with_progress_bar(range(2), "Outer"):
        assert list(with_progress_bar(range(2), "Inner")) == [0, 1]
    shown = capsys.readouterr().err
    assert "Outer" in shown and "Inner" not in shown


def test_an_error_does_not_hide_later_bars(capsys, monkeypatch):
    monkeypatch.setattr(module, "DELAY", 0)
    with pytest.raises(ZeroDivisionError):
        for n in with_progress_bar([0], "First"):
            print(1 / n)
    list(with_progress_bar([0], "Second"))
    assert "Second" in capsys.readouterr().err


def test_one_long_step_shows_the_time(capsys, monkeypatch):
    monkeypatch.setattr(module, "DELAY", 0.01)
    monkeypatch.setattr(module, "CLOCK_INTERVAL", 0.01)
    shown = ""
    with progress_bar("Reading"):
        for _ in range(500):
            time.sleep(0.02)
            shown += capsys.readouterr().err
            if shown:
                break
    assert "Reading: 00:" in shown
