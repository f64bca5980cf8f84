"""An explorer for unequal variance (chapter 10)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.distributions import t_multiplier
from ..core.tables import Table
from ..linear.ols import ols
from ..plots import linear, style
from .controls import choice, slider
from .shell import Explorer, Readout

X = np.linspace(0, 10, 90)
PATTERNS = {
    "rising": X / 10,
    "falling": 1 - X / 10,
    "bow tie": np.abs(X - 5) / 5,
    "bulge": 1 - np.abs(X - 5) / 5,
}


def variance(seed: int = 0) -> Explorer:
    """Shape the variance of simulated errors, and compare the OLS and WLS bands and their coverage.

    The true line is y = x, on 90 rows. Weighted least squares (WLS) is given the true weights,
    1 / σ², where σ is each row's error standard deviation. Coverage is counted over 1,000 simulated
    samples.

    Parameters
    ----------
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with a list of patterns for the spread, and a slider for the ratio of the largest
        standard deviation to the smallest.

    Examples
    --------
    >>> cl.explore.variance()
    Explorer: Simulated data with unequal variance, ...
    """
    noise = np.random.default_rng(arguments.whole("seed", seed)).standard_normal((2, len(X), 1000))
    columns, t = np.column_stack([X**0, X]), t_multiplier(0.95, len(X) - 2)

    def view(axes: list[Axes], pattern: str, ratio: float) -> Readout:
        sd = ratio ** PATTERNS[pattern]
        sd = 2 * sd / np.sqrt(np.mean(sd**2))
        errors, fresh = noise * sd[:, None]
        data, rows = pd.DataFrame({"x": X, "y": X + errors[:, 0]}), {}
        quiet, noisy = np.array_split(np.argsort(PATTERNS[pattern].round(9), kind="stable"), 3)[::2]
        for ax, name, w in zip(axes, ["OLS", "WLS"], [np.ones(len(X)), 1 / sd**2]):
            fit = ols("y ~ x", data, weights=w)
            band = fit.predict(data, "prediction", weights=w)
            linear.draw_band(ax, X, band, None, style.SKY, 0.3)
            style.dots(ax, X, data["y"])
            style.curve(ax, X, band["fit"])
            ax.set_ylim(-11, 21)
            style.label(ax, "x", "y", f"{name}, with its 95% prediction band")
            wrong = fit.solution.inverse @ (columns.T * w) @ errors  # all 1,000 fits at once
            s = np.sqrt(w @ (errors - columns @ wrong) ** 2 / fit.df_resid)
            reach = t * np.outer(np.sqrt(1 / w + fit.solution.quadratic(columns)), s)
            covered = np.abs(fresh - columns @ wrong) <= reach
            slope_covered = np.abs(wrong[1]) <= t * s * np.sqrt(fit.solution.inverse[1, 1])
            shares = [100 * part.mean() for part in (covered[quiet], covered[noisy], slope_covered)]
            rows[name] = [*np.round(shares, 1), wrong[1].std()]
        names = [
            "% covered, quiet third",
            "% covered, noisy third",
            "% slope covered",
            "sd of the slope",
        ]
        return [
            Table.from_dict(rows, orient="index", columns=names).described(
                "Over 1,000 simulated samples"
            )
        ]

    controls = {
        "pattern": choice("spread", list(PATTERNS)),
        "ratio": slider("largest sd / smallest", 1.0, 20.0, 1.0, 8.0),
    }
    return Explorer(
        "Simulated data with unequal variance, fitted with and without weights.", controls, view
    )
