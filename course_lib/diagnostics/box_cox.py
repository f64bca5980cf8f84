"""Which power of the response suits the linear model? (chapter 10)"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.errors import CourseError
from ..core.numbers import number
from ..core.results import Report
from ..core.tables import Column
from ..design.columns import row_name
from ..linear.least_squares import qr_r
from ..linear.ols import LinearFit, normal_loglik, require_residual_variance

MAX_POWER = 3  # the search covers powers from -3 to 3


@dataclass(frozen=True, repr=False)
class BoxCox(Report):
    """The best `power`, its interval from `lower` to `upper`, and the log-likelihood `profile`."""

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
    from scipy.optimize import brentq, minimize_scalar

    y = require_residual_variance(fit, "box_cox").y
    level = arguments.proportion("level", level)
    if y.min() <= 0:
        where = f"{row_name(fit.design.index, y.argmin())} has {number(y.min())}"
        raise CourseError(f"Powers need a response above 0, and {where}. For counts, try I(y + 1).")
    if not fit.spans_intercept:
        raise CourseError("box_cox needs a model with an intercept.")
    middle = np.exp(np.log(y).mean())  # dividing by this keeps every power in the units of y

    def loglik(power: float) -> float:
        z = middle * special.boxcox(y / middle, power)
        sse = qr_r(fit.X, z, fit.w)[-1, -1] ** 2
        return normal_loglik(fit.design, max(sse, 1e-300))

    powers = pd.Index(np.linspace(-MAX_POWER, MAX_POWER, 121), name="power")
    profile = Column([loglik(power) for power in powers], powers, name="loglik")
    near = np.clip(profile.idxmax() + np.array([-0.05, 0.05]), -MAX_POWER, MAX_POWER)
    best = minimize_scalar(lambda power: -loglik(power), bounds=near, options={"xatol": 1e-9}).x
    peak = loglik(best)
    cut = peak - special.chdtri(1, 1 - level) / 2

    def limit(end: float) -> float:
        if loglik(end) > cut:
            return end
        return brentq(lambda power: loglik(power) - cut, best, end)

    return BoxCox(
        power=float(best),
        lower=limit(-MAX_POWER),
        upper=limit(MAX_POWER),
        level=level,
        profile=profile,
        cut=cut,
        peak=peak,
    )
