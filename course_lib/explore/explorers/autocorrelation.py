"""How autocorrelated errors change the coverage of an interval (chapter 9)."""

from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arrays import Matrix
from ...core.numbers import percent
from ..engine.controls import HiddenSetting, NewSample, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..panels import in_time, trends


def autocorrelation(seed: int = 0) -> Explorer:
    """Set ρ for a simulated trend, and watch the residuals, the ACF, DW and the true coverage.

    The errors follow e(t) = ρ e(t - 1) + √(1 - ρ²) u(t), where the u are independent and standard
    normal. The true slope is 0. Coverage is the share of 2,000 such series whose usual 95% interval
    for the slope holds 0.

    Parameters
    ----------
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for ρ and the number of periods, and a button for a new sample.
        Click one of the intervals to see the series behind it.

    Examples
    --------
    >>> cl.explore.autocorrelation()
    Explorer: Simulated autocorrelated errors: ...
    """
    seed = arguments.integer("seed", seed)

    @lru_cache(maxsize=1)
    def shocks(sample: int) -> Matrix:
        random = np.random.default_rng([seed, sample])
        return random.standard_normal((trends.MAX_PERIODS, trends.SERIES))

    def view(axes: list[Panel], rho: float, n: int, sample: int, shown: int) -> Readout:
        found = trends.simulate(shocks(sample), rho, n)
        e = found.y[:, shown] - found.fitted(shown)
        partners = [(np.arange(lag, n), np.arange(n - lag)) for lag in range(1, 13)]
        basis = np.column_stack([np.ones(n) / np.sqrt(n), found.t / np.linalg.norm(found.t)])
        trends.draw_series(axes[0], found, shown)
        in_time.draw_acf(axes[1], in_time.correlations(e, partners), n)
        trends.draw_intervals(axes[2], found, shown)
        return [
            in_time.verdict(e, basis, partners, breaks=np.zeros(0, int)),
            Headline(
                f"Of {trends.SERIES:,} simulated series, {percent(1 - found.misses.mean(), 4)} have "
                "a 95% interval that covers the true trend, which is 0."
            ),
        ]

    controls = {
        "rho": slider("ρ", -0.9, 0.95, 0.05, 0.7),
        "n": slider("periods", 20, trends.MAX_PERIODS, 10, 80),
        "sample": NewSample(),
        "shown": HiddenSetting(0),
    }
    about = (
        "Simulated autocorrelated errors: one series, its residuals' ACF, and intervals for the "
        "trend."
    )
    return Explorer(about, controls, view, panels=3, height=2.8, widths=[255, 180, 245])
