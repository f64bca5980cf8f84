"""The Box-Cox transformation: which power of the response fits best? (chapter 10)"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.errors import CourseError
from ..core.numbers import number
from ..core.progress_bar import progress_bar
from ..core.results import Report
from ..core.tables import Column
from ..design.columns import row_name
from ..linear.ols import LinearFit, normal_loglik, require_residual_variance

MAX_POWER = 3  # the search covers powers from -3 to 3
GRID_STEP = 0.05  # between the powers of the profile
POWER_TOLERANCE = 1e-9  # for the best power: far finer than the digits that are shown
SMALLEST_SSE = 1e-300  # keeps the log-likelihood of a perfect fit finite


@dataclass(frozen=True, repr=False)
class BoxCox(Report):
    """The best `power`, its interval from `lower` to `upper`, and the log-likelihood `profile`."""

    _offered = "power lower upper profile"

    power: float
    lower: float
    upper: float
    level: float
    profile: Column
    cut: float  # the log-likelihood at the ends of the interval
    peak: float


def box_cox(fit: LinearFit, level: float = 0.95) -> BoxCox:
    """The power of y that suits the linear model best. Power 0 stands for the logarithm.

    The model is refitted to (y^λ - 1) / λ for each λ from -3 to 3. The interval holds every λ
    whose log-likelihood is within χ²/2 of the highest.

    Parameters
    ----------
    fit
        A model from `cl.ols` with an intercept, whose response is above 0.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    BoxCox
        With `power`, `lower`, `upper` and `profile`. `cl.plots.box_cox` draws it.

    Examples
    --------
    >>> round(cl.box_cox(cl.ols("time ~ poison + treatment", cl.load("poisons"))).power, 2)
    -0.75
    """
    y = require_residual_variance(fit, "box_cox").y
    level = arguments.proportion("level", level)
    _check_model(fit)
    geometric_mean = np.exp(np.log(y).mean())  # scaling by it keeps every power in the units of y
    root_w = np.sqrt(fit.w)
    Q = fit.solution.whiten(root_w[:, None] * fit.X)  # of X = QR, which every power shares

    def loglik(power: float) -> float:
        z = root_w * geometric_mean * special.boxcox(y / geometric_mean, power)
        e = z - Q @ (Q.T @ z)  # the residuals of the regression of z on X
        return normal_loglik(fit.design, max(e @ e, SMALLEST_SSE))

    grid = np.linspace(-MAX_POWER, MAX_POWER, round(2 * MAX_POWER / GRID_STEP) + 1)
    with progress_bar("Trying powers"):
        logliks = [loglik(power) for power in grid]
        profile = Column(logliks, pd.Index(grid, name="power"), name="loglik")
        best = _maximize_near(loglik, profile.idxmax())
        peak = loglik(best)
        cut = peak - special.chdtri(1, 1 - level) / 2  # chdtri gives the chi-square quantile
        lower = _confidence_limit(loglik, cut, best, end=-MAX_POWER)
        upper = _confidence_limit(loglik, cut, best, end=MAX_POWER)
    return BoxCox(float(best), lower, upper, level, profile, cut, peak)


def _check_model(fit: LinearFit) -> None:
    y = fit.y
    if y.min() <= 0:
        where = f"{row_name(fit.design.index, y.argmin())} has {number(y.min())}"
        raise CourseError(f"Powers need a response above 0, and {where}. For counts, try I(y + 1).")
    if not fit.spans_intercept:
        raise CourseError("box_cox needs a model with an intercept.")


def _maximize_near(loglik: Callable[[float], float], start: float) -> float:
    """The power with the highest log-likelihood, within one grid step of `start`."""
    from scipy.optimize import minimize_scalar

    bounds = np.clip([start - GRID_STEP, start + GRID_STEP], -MAX_POWER, MAX_POWER)
    options = {"xatol": POWER_TOLERANCE}
    return minimize_scalar(lambda power: -loglik(power), bounds=bounds, options=options).x


def _confidence_limit(
    loglik: Callable[[float], float], cut: float, best: float, end: float
) -> float:
    """The power between `best` and `end` where the log-likelihood equals `cut`, or else `end`."""
    from scipy.optimize import brentq

    if loglik(end) > cut:
        return end
    return brentq(lambda power: loglik(power) - cut, best, end)
