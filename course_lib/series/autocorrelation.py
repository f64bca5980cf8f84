"""Are the errors related to the ones before them? (chapter 9)"""

import math

import numpy as np
from scipy import special

from ..core import arguments
from ..core.distributions import t_p
from ..core.errors import CourseError, warn
from ..core.results import Outcome, TestResult
from ..core.tables import Table
from ..linear.base import Fit
from .quadratic_forms import durbin_watson_tails
from .residuals import Series, fit_to_check, has_lagged_response, series_of

LAGGED_RESPONSE = "A lagged response pushes DW towards 2, so this test is invalid. Look at cl.acf."


def durbin_watson(fit: Fit, alternative: str = "positive", method: str = "exact") -> TestResult:
    """Test for autocorrelation at lag 1. The p-value is "exact", or the "normal" approximation.

    DW = Σ (e(t) - e(t - 1))² / Σ e(t)². It is near 2 when the errors are independent.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    alternative
        The autocorrelation to look for: "positive", "negative" or "two-sided".
    method
        "exact", or "normal" for z = √n (DW / 2 - 1).

    Returns
    -------
    TestResult
        With `statistic` and `p`.

    Examples
    --------
    >>> round(cl.durbin_watson(cl.ols("level ~ year", cl.load("huron"))).statistic, 3)
    0.439
    """
    alternative = arguments.one_of(
        "alternative", alternative, ("positive", "negative", "two-sided")
    )
    fit = fit_to_check(fit, "durbin_watson")
    series = series_of(fit, "durbin_watson")
    method = arguments.one_of("method", method, ("exact", "normal"))
    e = series.e
    now, then = series.pairs()
    d = float(np.sum((e[now] - e[then]) ** 2) / (e @ e))

    z = None
    if method == "exact":
        basis = fit.solution.whiten(fit.X * np.sqrt(fit.w)[:, None])
        lower, upper = durbin_watson_tails(d, basis, series.breaks)
    else:
        filled = d * (fit.n - 1) / len(now)  # gaps leave steps out of the sum
        z = math.sqrt(len(now) + 1) * (filled / 2 - 1)
        lower = special.ndtr(z)
        upper = special.ndtr(-z)
    p = {"positive": lower, "negative": upper, "two-sided": 2 * min(lower, upper)}[alternative]

    lagged = has_lagged_response(fit, series)
    if lagged:
        warn(LAGGED_RESPONSE)
    test = Outcome("DW", d, p=float(p))
    return test.explained(
        "durbin_watson", series=series, alternative=alternative, z=z, lagged=lagged
    )


def acf(fit: Fit, lags: int | None = None) -> Table:
    """The residuals' autocorrelation at each lag, and the 95% limit for independent errors.

    r(k) = Σ e(t) e(t - k) / Σ e(t)², and the limit is 1.96 / √n.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    lags
        The longest lag. The default is about a third of the rows, up to 24.

    Returns
    -------
    Table
        acf and limit, for each lag.

    Examples
    --------
    >>> cl.acf(cl.ols("level ~ year", cl.load("huron")), lags=2)["acf"].round(2).tolist()
    [0.76, 0.46]
    """
    raw = series_of(fit, "acf")
    series = Series(raw.e - raw.e.mean(), raw.times)
    n = len(series.e)
    longest = min(24, n // 3 + 1) if lags is None else arguments.whole("lags", lags, 1, n - 1)
    r = {lag: series.products(lag) / series.products(0) for lag in range(1, longest + 1)}
    limit = float(special.ndtri(0.975)) / math.sqrt(n)
    table = Table({"acf": r}).assign(limit=limit).rename_axis("lag")
    return table.explained("acf", series=series)


def _moments_of_runs(series: Series, n_plus: int, n_minus: int) -> tuple[float, float]:
    """The mean and variance of the number of runs. With no gaps these are the textbook formulas."""
    n = n_plus + n_minus
    now, then = series.pairs()
    m = len(now)
    q = 2 * n_plus * n_minus / (n * (n - 1))  # the chance that a pair changes sign
    both = 2 * q * (n_plus - 1) * (n_minus - 1) / ((n - 2) * (n - 3))  # that two separate pairs do
    touching = len(np.intersect1d(now, then))  # how often two pairs share a row
    stretches = n - m
    mean = stretches + m * q
    variance = m * q + touching * q + (m * (m - 1) - 2 * touching) * both - (m * q) ** 2
    return mean, variance


def runs_test(fit: Fit, correct: bool = True) -> TestResult:
    """Count the runs of residuals with the same sign. `correct` is the continuity correction.

    In a random order there are μ = 2 n₊ n₋ / n + 1 runs on average, and z = (runs - μ) / σ.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    correct
        Whether to move the count half a run towards μ.

    Returns
    -------
    TestResult
        With the z `statistic` and its two-sided `p`.

    Examples
    --------
    >>> cl.runs_test(cl.ols("level ~ year", cl.load("huron"))).p < 0.001
    True
    """
    raw = series_of(fit, "runs_test")
    signed = np.abs(raw.e) > 1e-10 * np.abs(raw.e).max()  # a zero has no sign
    series = Series(raw.e[signed], raw.times[signed])
    now, then = series.pairs()
    positive = series.e > 0
    n_plus = int(np.sum(positive))
    n_minus = int(np.sum(~positive))
    if min(n_plus, n_minus, len(now)) < 2:
        raise CourseError("The runs test needs at least two positive and two negative residuals.")

    stretches = len(series.e) - len(now)  # each begins a run, and so does each change of sign
    runs = stretches + int(np.sum(positive[now] != positive[then]))
    mean, variance = _moments_of_runs(series, n_plus, n_minus)
    half = float(np.clip(runs - mean, -0.5, 0.5)) if correct else 0.0
    z = (runs - mean - half) / math.sqrt(variance)
    test = Outcome("z", z, p=float(t_p(z, math.inf)))
    return test.explained(
        "runs_test",
        series=series,
        runs=runs,
        mean=mean,
        variance=variance,
        half=half,
        correct=correct,
    )
