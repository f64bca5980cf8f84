import numpy as np
import pytest

import course_lib as cl
from tests.reference_models import R, model
from tests.support import check_explained, close


def limits(fit, level=0.95):
    table = fit.intervals(level, method="profile")
    check_explained(table)
    return table[["lower", "upper"]].to_numpy()


def same_limits(ours, expected, share=1e-6):
    """Gaps are measured as a share of the interval's width. confint only interpolates."""
    width = np.diff(expected["exact"])
    close((ours - expected["exact"]) / width, 0, atol=share)
    close((ours - expected["confint"]) / width, 0, atol=3e-4)


@pytest.mark.parametrize("name", R["profile"])
def test_profile_limits_match_r(name):
    same_limits(limits(model(name)), R["profile"][name])


@pytest.mark.parametrize("name", R["profile_80"])
def test_profile_limits_at_another_level(name):
    same_limits(limits(model(name), 0.8), R["profile_80"][name])


@pytest.mark.parametrize("name", R["profile_polr"])
def test_ordinal_limits_are_those_of_polr_negated(name):
    negated = -limits(model(name))[:, ::-1]
    same_limits(negated, R["profile_polr"][name], 1e-5)


@pytest.mark.parametrize("name", ["cars", "anorexia_weighted"])
def test_least_squares_profiles_give_the_usual_limits(name):
    fit = model(name)
    close(limits(fit, 0.9), fit.intervals(0.9)[["lower", "upper"]])


def separated(formula, data, *family):
    with pytest.warns(cl.CourseWarning, match="separation"):
        return cl.glm(formula, data, *family)


HALVES = [0, 0, 0, 1, 1, 1]
INF = np.inf


@pytest.mark.parametrize(
    ("data", "family", "open_ends"),
    [
        ({"x": list("aaaabbbb"), "e": [0, 1, 0, 1, 1, 1, 1, 1]}, "binomial", [[0, 0], [0, INF]]),
        ({"x": range(1, 7), "e": HALVES}, "binomial", [[-INF, 0], [0, INF]]),
        ({"x": [-3, -2, -1, 1, 2, 3], "e": HALVES}, "binomial", [[-INF, INF], [0, INF]]),
        ({"x": list("aaabbb"), "e": [0, 0, 0, 1, 3, 2]}, "poisson", [[-INF, 0], [0, INF]]),
    ],
)
def test_separation_leaves_a_profile_interval_open(data, family, open_ends):
    import statsmodels.api as sm

    fit = separated("e ~ x", data, family)
    table = fit.intervals(method="profile")
    ends = limits(fit)
    assert np.where(np.isinf(ends), ends, 0).tolist() == open_ends
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    assert table["se"].isna().tolist() == np.isinf(ends).any(axis=1).tolist()

    theirs = getattr(sm.families, family.title())()
    for j, side in np.argwhere(np.isfinite(ends)):
        offset = ends[j, side] * fit.X[:, j]
        held = sm.GLM(fit.y, fit.X[:, 1 - j], theirs, offset=offset).fit(tol=1e-10)
        close(held.deviance - fit.deviance, 3.841459, 1e-6)  # R: qchisq(0.95, 1)


def test_a_profile_names_the_event():
    fit = cl.glm("damaged ~ temperature", cl.load("shuttle"))
    assert f"The event is {fit.event}." in repr(fit.intervals(method="profile"))


def test_a_slow_profile_shows_a_progress_bar(monkeypatch, capsys):
    fit = cl.glm("damaged ~ temperature", cl.load("shuttle"))
    fit.intervals(method="profile")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("course_lib.core.progress_bar.DELAY", 0)
    fit.intervals(method="profile")
    assert "Profile intervals:" in capsys.readouterr().err
