"""What the two explorers of time series share: the ACF and the Durbin-Watson test."""

import numpy as np
from scipy import special

from ...core.arrays import Matrix, Vector
from ...core.numbers import number, p_phrase
from ...plots import style
from ...series.quadratic_forms import durbin_watson_tails
from ..engine.panel import Panel
from .segments import draw_vertical_segments

# For lags 1, 2, ...: each row at time t that has a row at t - lag, and those earlier rows.
# Finding them is slow, and they are the same for every model of one series.
LagPairs = list[tuple[Vector, Vector]]


def autocorrelations(e: Vector, lag_pairs: LagPairs) -> Vector:
    """The autocorrelations of the residuals, as `cl.acf` gives them."""
    centred = e - e.mean()
    products = [centred[now] @ centred[earlier] for now, earlier in lag_pairs]
    return np.array(products) / (centred @ centred)


def durbin_watson_sentence(e: Vector, basis: Matrix, lag_pairs: LagPairs, breaks: Vector) -> str:
    """The Durbin-Watson test against each alternative. `basis` is X made orthonormal."""
    now, earlier = lag_pairs[0]
    d = float(np.sum((e[now] - e[earlier]) ** 2) / (e @ e))
    positive, negative = durbin_watson_tails(d, basis, breaks)
    return (
        f"Durbin-Watson = {number(d, 3)}. One-sided tests: {p_phrase(positive)} for positive "
        f"autocorrelation, {p_phrase(negative)} for negative."
    )


def draw_acf(panel: Panel, r: Vector, n: int) -> None:
    """A spike for each lag, over the band for independent errors."""
    panel.backdrop(lambda: style.guide(panel, y=0, ls="-"))
    lags = np.arange(1, len(r) + 1)
    end = len(r) + 1
    limit = special.ndtri(0.975) / np.sqrt(n)
    heights = [-limit, -limit, limit, limit]
    panel.fill([0, end, end, 0], heights, color=style.SKY, alpha=0.25, lw=0)
    draw_vertical_segments(panel, lags, 0, r, colour=style.BLUE, width=1.8)
    style.dots(panel, lags, r, ms=3.5, alpha=1)
    panel.hover([f"lag {lag}" for lag in lags])
    panel.set_xlim(0, end)
    panel.set_ylim(-1.05, 1.05)
    panel.set_xticks(range(0, end, 1 + (len(r) - 1) // 4))
    style.label(panel, "lag", "autocorrelation", "ACF, with its 95% band")
