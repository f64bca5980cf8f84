"""Autocorrelation of the residuals: the ACF, the PACF and tests (chapter 9)."""

import math

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_p
from ..core.errors import CourseError, warn
from ..core.progress_bar import progress_bar
from ..core.results import Statistic, TestResult, chi_square_test
from ..core.tables import Table
from ..linear.base import Fit
from ..linear.least_squares import least_squares
from .cochrane_orcutt import CochraneOrcutt
from .quadratic_forms import durbin_watson_tails
from .residuals import ResidualSeries, fit_to_check, has_lagged_response, residual_series

ALTERNATIVES = ("positive", "negative", "two-sided")
ZERO_RESIDUAL = 1e-10  # as a share of the largest: a smaller one is rounding error, and has no sign
LAGGED_RESPONSE = (
    "A lagged response pushes DW towards 2, so this test is invalid. Use cl.breusch_godfrey."
)


def durbin_watson(fit: Fit, alternative: str = "positive", method: str = "exact") -> TestResult:
    """Test for autocorrelation at lag 1. The p-value is "exact", or the "normal" approximation.

    DW = Σ (e(t) - e(t - 1))² / Σ e(t)². It is near 2 when the errors are independent. Each gap,
    and each new unit, leaves a step out of the sum and lowers DW. The p-value allows for that.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    alternative = arguments.one_of("alternative", alternative, ALTERNATIVES)
    series = residual_series(fit, "durbin_watson")
    fit = fit_to_check(fit, "durbin_watson")
    method = arguments.one_of("method", method, ("exact", "normal"))
    e = series.e
    later, earlier = series.pairs()
    d = float(np.sum((e[later] - e[earlier]) ** 2) / (e @ e))

    z = None
    if method == "exact":
        with progress_bar("The exact p-value"):
            basis = fit.solution.whiten(fit.X * np.sqrt(fit.w)[:, None])
            lower, upper = durbin_watson_tails(d, basis[series.timeline.order], series.breaks)
    else:
        d_adjusted = d / series.share_paired  # each gap leaves one difference out
        z = math.sqrt(len(later) + 1) * (d_adjusted / 2 - 1)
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


def acf(fit: Fit, lags: int | None = None) -> Table:
    """The residuals' autocorrelation at each lag, and the 95% limit for independent errors.

    r(k) = Σ e(t) e(t - k) / Σ e(t)², with e measured from its mean. The limit is 1.96 / √n.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    r = _autocorrelations(series, _longest_lag(series, lags, default=24))
    return _table_by_lag("acf", r, len(series.e)).explained_as("acf", series=series)


def pacf(fit: Fit, lags: int | None = None) -> Table:
    """The partial autocorrelations: what each lag adds to the shorter ones.

    At lag k it is the last slope in the regression of e(t) on e(t - 1), ..., e(t - k), found from
    the autocorrelations. For AR(1) errors, it is near 0 beyond lag 1.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    r = _autocorrelations(series, _longest_lag(series, lags, default=24))

    # The Durbin-Levinson recursion adds one lag at a time to the regression.
    slopes = np.zeros(0)
    covariance = np.zeros(len(r))  # of e(t) and the new lag, given the shorter lags
    variance = np.zeros(len(r))  # of e(t), given the shorter lags
    for k in range(len(r)):
        covariance[k] = r[k] - slopes @ r[:k][::-1]
        variance[k] = 1 - slopes @ r[:k]
        new_slope = covariance[k] / variance[k]
        slopes = np.append(slopes - new_slope * slopes[::-1], new_slope)
    table = _table_by_lag("pacf", covariance / variance, len(series.e))
    return table.explained_as("pacf", series=series, covariance=covariance, variance=variance)


def ljung_box(fit: Fit, lags: int | None = None) -> TestResult:
    """Test the first several autocorrelations together.

    Q = n (n + 2) Σ r(k)² / (n - k), which is chi-square with a degree of freedom for each lag.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    r = _autocorrelations(series, _longest_lag(series, lags, default=10))
    pairs = np.array([len(series.pairs(k)[0]) for k in range(1, len(r) + 1)])  # n - k, without gaps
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
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    series = residual_series(fit, "breusch_godfrey")
    fit = fit_to_check(fit, "breusch_godfrey")
    lags = arguments.integer("lags", lags, 1, fit.df_resid - 1)
    e = series.e
    lagged_e = np.zeros((fit.n, lags))
    for k in range(1, lags + 1):
        later, earlier = series.pairs(k)
        if not len(later):
            raise CourseError(f"No two rows are {k} periods apart. Use fewer lags.")
        lagged_e[later, k - 1] = e[earlier]
    X = np.column_stack([fit.X * np.sqrt(fit.w)[:, None], lagged_e])
    r2 = 1 - least_squares(X, e).sse / (e @ e)
    return chi_square_test(float(fit.n * r2), lags).explained_as(
        "breusch_godfrey", series=series, r2=r2
    )


def runs_test(fit: Fit, correct: bool = True) -> TestResult:
    """Count the runs of residuals with the same sign. `correct` is the continuity correction.

    In a random order there are μ = 2 n₊ n₋ / n + 1 runs on average, and z = (runs - μ) / σ.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.cochrane_orcutt`, with `time` or with its rows in time order.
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
    all_residuals = residual_series(fit, "runs_test")
    signed = np.abs(all_residuals.e) > ZERO_RESIDUAL * np.abs(all_residuals.e).max()
    series = ResidualSeries(all_residuals.e[signed], all_residuals.timeline.take(signed))
    later, earlier = series.pairs()
    positive = series.e > 0
    n_plus = int(np.sum(positive))
    n_minus = int(np.sum(~positive))
    if min(n_plus, n_minus, len(later)) < 2:
        raise CourseError("The runs test needs at least two positive and two negative residuals.")

    segments = len(series.e) - len(later)  # gaps cut the series into this many parts
    sign_changes = int(np.sum(positive[later] != positive[earlier]))
    runs = segments + sign_changes
    mean, variance = _moments_of_runs(series, n_plus, n_minus)
    correction = float(np.clip(runs - mean, -0.5, 0.5)) if correct else 0.0
    z = (runs - mean - correction) / math.sqrt(variance)
    test = Statistic("z", z, p=float(t_p(z, math.inf)))
    return test.explained_as(
        "runs_test",
        series=series,
        runs=runs,
        mean=mean,
        variance=variance,
        correction=correction,
        correct=correct,
    )


def _centred(fit: Fit, caller: str) -> ResidualSeries:
    series = residual_series(fit, caller)
    return ResidualSeries(series.e - series.e.mean(), series.timeline)


def _longest_lag(series: ResidualSeries, lags: int | None, default: int) -> int:
    n = len(series.e)
    return min(default, n // 3 + 1) if lags is None else arguments.integer("lags", lags, 1, n - 1)


def _autocorrelations(series: ResidualSeries, lags: int) -> Vector:
    """r(1), r(2), ..., r(lags)."""
    return np.array([series.products(k) for k in range(1, lags + 1)]) / (series.e @ series.e)


def _table_by_lag(name: str, values: Vector, n: int) -> Table:
    limit = float(special.ndtri(0.975)) / math.sqrt(n)
    return Table({name: values, "limit": limit}, list(range(1, len(values) + 1))).rename_axis("lag")


def _moments_of_runs(series: ResidualSeries, n_plus: int, n_minus: int) -> tuple[float, float]:
    """The mean and variance of the number of runs. With no gaps these are the textbook formulas."""
    n = n_plus + n_minus
    later, earlier = series.pairs()
    m = len(later)
    q = 2 * n_plus * n_minus / (n * (n - 1))  # the probability that a pair changes sign
    # The probability that two disjoint pairs both change sign.
    q_both = 2 * q * (n_plus - 1) * (n_minus - 1) / ((n - 2) * (n - 3))
    overlapping = len(np.intersect1d(later, earlier))  # how often two pairs share a row
    segments = n - m
    mean = segments + m * q
    variance = m * q + overlapping * q + (m * (m - 1) - 2 * overlapping) * q_both - (m * q) ** 2
    return mean, variance
