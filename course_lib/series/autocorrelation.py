"""Are the errors related to the ones before them? (chapter 9)"""

import math

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_p
from ..core.errors import CourseError, warn
from ..core.results import Statistic, TestResult, chi_square_test
from ..core.tables import Table
from ..linear.base import Fit
from ..linear.least_squares import least_squares
from .cochrane_orcutt import CochraneOrcutt
from .quadratic_forms import durbin_watson_tails
from .residuals import ResidualSeries, fit_to_check, has_lagged_response, residual_series

LAGGED_RESPONSE = (
    "A lagged response pushes DW towards 2, so this test is invalid. Use cl.breusch_godfrey."
)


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
    series = residual_series(fit, "durbin_watson")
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
    test = Statistic("DW", d, p=float(p))
    return test.explained_as(
        "durbin_watson", series=series, alternative=alternative, z=z, lagged=lagged
    )


def _centred(fit: Fit, caller: str) -> ResidualSeries:
    series = residual_series(fit, caller)
    return ResidualSeries(series.e - series.e.mean(), series.timeline)


def _longest_lag(series: ResidualSeries, lags: int | None, usual: int) -> int:
    n = len(series.e)
    return min(usual, n // 3 + 1) if lags is None else arguments.integer("lags", lags, 1, n - 1)


def _correlations(series: ResidualSeries, lags: int) -> Vector:
    """r(1), r(2), ..., r(lags)."""
    return np.array([series.products(k) for k in range(1, lags + 1)]) / (series.e @ series.e)


def _by_lag(name: str, values: Vector, n: int) -> Table:
    limit = float(special.ndtri(0.975)) / math.sqrt(n)
    return Table({name: values, "limit": limit}, list(range(1, len(values) + 1))).rename_axis("lag")


def acf(fit: Fit, lags: int | None = None) -> Table:
    """The residuals' autocorrelation at each lag, and the 95% limit for independent errors.

    r(k) = Σ e(t) e(t - k) / Σ e(t)², with e measured from its mean. The limit is 1.96 / √n.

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
    series = _centred(fit, "acf")
    r = _correlations(series, _longest_lag(series, lags, usual=24))
    return _by_lag("acf", r, len(series.e)).explained_as("acf", series=series)


def pacf(fit: Fit, lags: int | None = None) -> Table:
    """The partial autocorrelations: what each lag adds to the shorter ones.

    At lag k it is the last slope in the regression of e(t) on e(t - 1), ..., e(t - k), found from
    the autocorrelations. If only the last error carries over, it is near 0 beyond lag 1.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    lags
        The longest lag. The default is about a third of the rows, up to 24.

    Returns
    -------
    Table
        pacf and its 95% limit, for each lag.

    Examples
    --------
    >>> cl.pacf(cl.ols("level ~ year", cl.load("huron")), lags=2)["pacf"].round(2).tolist()
    [0.76, -0.28]
    """
    series = _centred(fit, "pacf")
    r = _correlations(series, _longest_lag(series, lags, usual=24))
    slopes = np.zeros(0)  # of the regression on the lags so far (Durbin and Levinson)
    left = np.zeros(len(r))  # of r(k), what the shorter lags do not account for
    room = np.zeros(len(r))  # of the variance, what they leave
    for k in range(len(r)):
        left[k] = r[k] - slopes @ r[:k][::-1]
        room[k] = 1 - slopes @ r[:k]
        last = left[k] / room[k]
        slopes = np.r_[slopes - last * slopes[::-1], last]
    return _by_lag("pacf", left / room, len(series.e)).explained_as(
        "pacf", series=series, left=left, room=room
    )


def ljung_box(fit: Fit, lags: int | None = None) -> TestResult:
    """Test the first several autocorrelations together.

    Q = n (n + 2) Σ r(k)² / (n - k), which is chi-square with a degree of freedom for each lag.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    lags
        How many lags to test. The default is about a third of the rows, up to 10.

    Returns
    -------
    TestResult
        With `statistic`, `df` and `p`.

    Examples
    --------
    >>> round(cl.ljung_box(cl.ols("level ~ year", cl.load("huron")), lags=5).statistic, 1)
    90.4
    """
    series = _centred(fit, "ljung_box")
    n = len(series.e)
    r = _correlations(series, _longest_lag(series, lags, usual=10))
    pairs = np.array([len(series.pairs(k)[0]) for k in range(1, len(r) + 1)])  # n - k, but for gaps
    if not pairs.all():
        raise CourseError(f"No two rows are {pairs.argmin() + 1} periods apart. Use fewer lags.")
    total = float(np.sum(r**2 / pairs))
    lagged = has_lagged_response(fit_to_check(fit, "ljung_box"), series)
    fitted_rho = isinstance(fit, CochraneOrcutt) and fit.method != "ρ given"
    test = chi_square_test(n * (n + 2) * total, len(r))
    return test.explained_as(
        "ljung_box", series=series, total=total, lagged=lagged, fitted_rho=fitted_rho
    )


def breusch_godfrey(fit: Fit, lags: int = 1) -> TestResult:
    """Test for autocorrelation up to some lag. Unlike Durbin-Watson, it allows a lagged response.

    Regress e(t) on the predictors and on e(t - 1), ..., e(t - lags), with 0 for those that do not
    exist. Then n R² is chi-square, with a degree of freedom for each lag.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with its rows in order of time.
    lags
        How many lags to test.

    Returns
    -------
    TestResult
        With `statistic`, `df` and `p`.

    Examples
    --------
    >>> cl.breusch_godfrey(cl.ols("level ~ year + lag(level)", cl.load("huron")), lags=2).df
    2
    """
    fit = fit_to_check(fit, "breusch_godfrey")
    series = residual_series(fit, "breusch_godfrey")
    lags = arguments.integer("lags", lags, 1, fit.df_resid - 1)
    e = series.e
    earlier = np.zeros((fit.n, lags))
    for k in range(1, lags + 1):
        now, then = series.pairs(k)
        if not len(now):
            raise CourseError(f"No two rows are {k} periods apart. Use fewer lags.")
        earlier[now, k - 1] = e[then]
    X = np.column_stack([fit.X * np.sqrt(fit.w)[:, None], earlier])
    r2 = 1 - least_squares(X, e).sse / (e @ e)
    return chi_square_test(float(fit.n * r2), lags).explained_as(
        "breusch_godfrey", series=series, r2=r2
    )


def _moments_of_runs(series: ResidualSeries, n_plus: int, n_minus: int) -> tuple[float, float]:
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
    raw = residual_series(fit, "runs_test")
    signed = np.abs(raw.e) > 1e-10 * np.abs(raw.e).max()  # a zero has no sign
    series = ResidualSeries(raw.e[signed], raw.timeline.take(signed))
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
    test = Statistic("z", z, p=float(t_p(z, math.inf)))
    return test.explained_as(
        "runs_test",
        series=series,
        runs=runs,
        mean=mean,
        variance=variance,
        half=half,
        correct=correct,
    )
