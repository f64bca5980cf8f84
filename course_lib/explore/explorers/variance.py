"""Heteroscedasticity: ordinary and weighted least squares under unequal variance (chapter 10)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arrays import Matrix, Vector
from ...core.distributions import t_multiplier
from ...core.numbers import number
from ...core.tables import Table
from ...plots import style
from ..engine.controls import NewSample, choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel

X = np.linspace(0, 10, 90)
DESIGN_MATRIX = np.column_stack([np.ones(len(X)), X])
ROW_NAMES = [f"row {i}" for i in range(len(X))]
PATTERNS = {
    "rising": X / 10,
    "falling": 1 - X / 10,
    "bow tie": np.abs(X - 5) / 5,
    "bulge": 1 - np.abs(X - 5) / 5,
}
RATIOS = np.arange(1.0, 21.0)
SAMPLES = 1000
Z = t_multiplier(0.95, np.inf)
MEASURES = [
    "% covered, quiet third",
    "% covered, noisy third",
    "% slope covered",
    "sd of the slope",
]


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
        standard deviation to the smallest. Dragging the ring sets that ratio too.

    Examples
    --------
    >>> cl.explore.variance()
    Explorer: Simulated data with unequal variance, ...
    """
    seed = arguments.integer("seed", seed)

    @lru_cache(maxsize=1)
    def noise(sample: int) -> Matrix:
        return np.random.default_rng([seed, sample]).standard_normal((2, len(X), SAMPLES))

    def view(axes: list[Panel], pattern: str, ratio: float, sample: int) -> Readout:
        sd = _sd(pattern, ratio)
        errors, new_errors = noise(sample) * sd[:, None]
        weights = {"OLS": np.ones(len(X)), "WLS": 1 / sd**2}
        rows = []
        slopes = []
        for panel, (name, w) in zip(axes, weights.items()):
            fits = _fit_all(errors, w)
            _draw_sample(panel, X + errors[:, 0], fits)
            _draw_truth(panel, pattern, sd)
            style.label(panel, "x", "y", f"{name}. Drag the ring to change the spread")
            rows.append(_measures(fits, new_errors, pattern))
            slope = number(1 + fits.slope_errors[0], 3)
            slopes.append(f"{name} gives {slope} ± {number(fits.slope_margin[0], 2)}")
        style.legend(axes[0])
        table = Table(np.array(rows), list(weights), MEASURES)
        return [
            table.described(f"Over {SAMPLES:,} simulated samples"),
            Headline(f"The true slope is 1. In this simulated sample, {' and '.join(slopes)}."),
        ]

    controls = {
        "pattern": choice("spread", list(PATTERNS)),
        "ratio": slider("largest sd / smallest", 1.0, float(RATIOS[-1]), 1.0, 8.0),
        "sample": NewSample(),
    }
    about = "Simulated data with unequal variance, fitted with and without weights."
    return Explorer(about, controls, view, height=2.4, widths=[330, 330])


@dataclass(frozen=True)
class Fits:
    """One method's fits to all the samples, each of which has a column."""

    line_errors: Matrix  # the fitted line less the true one, at each x
    margin: Matrix  # of the 95% prediction band, to each side of the line
    slope_errors: Vector
    slope_margin: Vector


def _sd(pattern: str, ratio: float) -> Vector:
    """Each row's error standard deviation. The mean variance is always 4."""
    shape = ratio ** PATTERNS[pattern]
    return 2 * shape / np.sqrt(np.mean(shape**2))


def _fit_all(errors: Matrix, w: Vector) -> Fits:
    """Weighted least squares on every sample at once."""
    df = len(X) - 2
    inverse = np.linalg.inv((DESIGN_MATRIX.T * w) @ DESIGN_MATRIX)
    coefficient_errors = inverse @ (DESIGN_MATRIX.T * w) @ errors  # b less the true coefficients
    line_errors = DESIGN_MATRIX @ coefficient_errors
    s = np.sqrt(w @ (errors - line_errors) ** 2 / df)
    t = t_multiplier(0.95, df)
    h = np.sum(DESIGN_MATRIX @ inverse * DESIGN_MATRIX, axis=1)
    margin = np.outer(np.sqrt(1 / w + h), t * s)
    return Fits(line_errors, margin, coefficient_errors[1], t * s * np.sqrt(inverse[1, 1]))


def _measures(fits: Fits, new_errors: Matrix, pattern: str) -> list[float]:
    """How often the intervals hold new points and the true slope, and how the slope varies."""
    low_variance, _, high_variance = np.array_split(
        np.argsort(PATTERNS[pattern].round(9), kind="stable"), 3
    )
    covered = np.abs(new_errors - fits.line_errors) <= fits.margin
    slope_covered = np.abs(fits.slope_errors) <= fits.slope_margin
    shares = [covered[low_variance].mean(), covered[high_variance].mean(), slope_covered.mean()]
    return [*[round(100 * share, 1) for share in shares], fits.slope_errors.std()]


def _draw_sample(panel: Panel, y: Vector, fits: Fits) -> None:
    """The first sample, with its line and band. A cross marks each point outside the band."""
    line = X + fits.line_errors[:, 0]
    margin = fits.margin[:, 0]
    band = "95% prediction band"
    panel.fill_between(
        X, line - margin, line + margin, color=style.SKY, alpha=0.3, lw=0, label=band
    )
    style.dots(panel, X, y)
    panel.hover(ROW_NAMES)
    outside = np.abs(y - line) > margin
    style.dots(panel, X[outside], y[outside], "outside", color=style.INK, marker="x", mew=1.2, ms=6)
    style.curve(panel, X, line)
    panel.set_xlim(-0.4, 10.4)
    panel.set_ylim(min(-12, y.min() - 1), max(23, y.max() + 1))  # wider only for a rare point


def _draw_truth(panel: Panel, pattern: str, sd: Vector) -> None:
    """Where 95% of the points really fall, with a handle at the widest place."""
    widest = int(PATTERNS[pattern].argmax())

    def drag(_: float, y: float) -> Changes:
        heights = [X[widest] + Z * _sd(pattern, ratio)[widest] for ratio in RATIOS]
        return {"ratio": np.interp(y, heights, RATIOS)}

    both_edges = np.r_[X - Z * sd, np.nan, X + Z * sd]
    style.curve(panel, np.r_[X, np.nan, X], both_edges, "true 95%", color=style.GREY, ls="--", lw=1)
    panel.handle("spread", drag, X[widest], X[widest] + Z * sd[widest], along="y")
