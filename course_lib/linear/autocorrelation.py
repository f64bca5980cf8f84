"""Are the errors related to the ones before them? (chapter 9)"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_p
from ..core.errors import CourseError, count, listing, warn
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number
from ..core.results import TestResult, p_step
from ..core.tables import Table
from ..design.periods import earlier, periods
from .ols import LinearFit, testable
from .quadratic_forms import durbin_watson_tails

ALTERNATIVES = {"positive": "positively ", "negative": "negatively ", "two-sided": ""}


@dataclass(frozen=True)
class Series:
    """A fit's residuals, with the period of each."""

    e: Vector
    times: Vector

    def pairs(self, lag: int = 1) -> tuple[Vector, Vector]:
        """The positions of the rows that have a partner `lag` periods earlier, and the partners'."""
        before = earlier(self.times, lag)
        return np.flatnonzero(before >= 0), before[before >= 0]

    def products(self, lag: int = 1) -> float:
        now, then = self.pairs(lag)
        return float(self.e[now] @ self.e[then])

    @property
    def breaks(self) -> Vector:
        return np.flatnonzero(np.diff(self.times) > 1) + 1

    @property
    def notes(self) -> tuple[str, ...]:
        gaps = len(self.breaks)
        return (f"The series has {count(gaps, 'gap')}. Rows are not paired across one.",) * (
            gaps > 0
        )


def series_of(fit: Any, caller: str) -> Series:
    fit = testable(getattr(fit, "transformed", fit), caller)
    e = fit._residuals * np.sqrt(fit.design.extras.get("weights", 1))
    series = Series(e, periods(fit.design.source)[fit.design.rows])
    if len(series.pairs()[0]) < 3 or fit.df_resid < 2:
        raise CourseError(
            f"{caller} needs a longer run of neighbouring rows. If the row labels are not times, "
            "number them afresh with data.reset_index(drop=True)."
        )
    return series


def has_lagged_response(fit: LinearFit, series: Series) -> bool:
    formula, (now, then) = fit.design.formula, series.pairs()
    named = any(
        v.looks_back and {*v.columns} & {*formula.response.columns} for v in formula.predictors
    )
    return named or any(np.array_equal(x[now], fit._y[then]) for x in fit.design.X.T)


def durbin_watson(fit: Any, alternative: str = "positive", method: str = "exact") -> TestResult:
    """Test for autocorrelation at lag 1. The p-value is "exact", or the "normal" approximation.

    >>> round(cl.durbin_watson(cl.ols("level ~ year", cl.load("huron"))).statistic, 3)
    0.439
    """
    alternative = arguments.one_of("alternative", alternative, ALTERNATIVES)
    series, fit = series_of(fit, "durbin_watson"), getattr(fit, "transformed", fit)
    (now, then), e = series.pairs(), series.e
    top, bottom = float(np.sum((e[now] - e[then]) ** 2)), float(e @ e)
    d, formula = top / bottom, r"\frac{\sum (e_t - e_{t-1})^2}{\sum e_t^2}"
    steps = [
        Step(
            "Steps against sizes",
            r"\text{DW}",
            formula,
            rf"\frac{{{tex(top)}}}{{{tex(bottom)}}}",
            tex(d),
        )
    ]
    if arguments.one_of("method", method, ("exact", "normal")) == "exact":
        root = np.sqrt(fit.design.extras.get("weights", np.ones(fit.n)))[:, None]
        lower, upper = durbin_watson_tails(
            d, fit.solution.whiten(fit.design.X * root), series.breaks
        )
    else:
        n, filled = len(now) + 1, d * (fit.n - 1) / len(now)  # gaps leave steps out of the sum
        z = math.sqrt(n) * (filled / 2 - 1)
        lower, upper = special.ndtr(z), special.ndtr(-z)
        numbers = rf"\sqrt{{{n}}} \times ({tex(filled)}/2 - 1)"
        steps.append(
            Step("For a long series", "z", r"\sqrt{n}\,(\text{DW}/2 - 1)", numbers, tex(z))
        )
    p, tail = {
        "positive": (lower, rf"P(\text{{DW}} \lt {tex(d)})"),
        "negative": (upper, rf"P(\text{{DW}} \gt {tex(d)})"),
        "two-sided": (2 * min(lower, upper), r"2 \times \text{the smaller tail}"),
    }[alternative]
    notes = series.notes
    if has_lagged_response(fit, series):
        notes += (
            "A lagged response pushes DW towards 2, so this test is invalid. Look at cl.acf.",
        )
        warn(notes[-1])
    return TestResult(
        f"Durbin-Watson test ({alternative}, {method})",
        "the errors are independent",
        f"the errors are {ALTERNATIVES[alternative]}autocorrelated",
        *("DW", d, None, float(p), (*steps, p_step(tail, p))),
        notes=notes,
    )


def acf(fit: Any, lags: int | None = None) -> Table:
    """The residuals' autocorrelation at each lag, and the 95% limit for independent errors.

    >>> cl.acf(cl.ols("level ~ year", cl.load("huron")), lags=2)["acf"].round(2).tolist()
    [0.76, 0.46]
    """
    series = series_of(fit, "acf")
    series, n = Series(series.e - series.e.mean(), series.times), len(series.e)
    most = min(24, n // 3 + 1) if lags is None else arguments.whole("lags", lags, 1, n - 1)
    total, limit = float(series.e @ series.e), float(special.ndtri(0.975)) / math.sqrt(n)
    products = {lag: series.products(lag) for lag in range(1, most + 1)}
    table = Table({"acf": products}).div(total).assign(limit=limit).rename_axis("lag")

    def work() -> Iterator[Step]:
        for lag, top in products.items():
            formula = rf"\frac{{\sum e_t\, e_{{t-{lag}}}}}{{\sum e_t^2}}"
            numbers = rf"\frac{{{tex(top)}}}{{{tex(total)}}}"
            yield Step(
                f"At lag {lag}", f"r_{{{lag}}}", formula, numbers, tex(top / total), str(lag)
            )

    beyond = listing(table.index[table["acf"].abs() > limit])
    meaning = [
        f"Neighbouring residuals have a correlation of {number(products[1] / total, 2)}.",
        f"Lags beyond the limit: {beyond or 'none'}. About 1 in 20 would pass it by chance.",
    ]
    return table.described("Autocorrelation of the residuals", series.notes, work, lambda: meaning)


def runs_test(fit: Any, correct: bool = True) -> TestResult:
    """Count the runs of residuals with the same sign. `correct` is the continuity correction.

    >>> cl.runs_test(cl.ols("level ~ year", cl.load("huron"))).p < 0.001
    True
    """
    series = series_of(fit, "runs_test")
    signed = np.abs(series.e) > 1e-10 * np.abs(series.e).max()  # a zero has no sign
    series = Series(series.e[signed], series.times[signed])
    (now, then), positive, n = series.pairs(), series.e > 0, len(series.e)
    a, b, m = int(positive.sum()), int((~positive).sum()), len(now)
    if min(a, b, m) < 2:
        raise CourseError("The runs test needs at least two positive and two negative residuals.")
    # Each neighbouring pair changes sign with chance q. With no gaps this is the textbook formula.
    q, touching = 2 * a * b / (n * (n - 1)), len(np.intersect1d(now, then))
    both = 2 * q * (a - 1) * (b - 1) / ((n - 2) * (n - 3))
    variance = m * q + touching * q + (m * (m - 1) - 2 * touching) * both - (m * q) ** 2
    runs, mean = int(np.sum(positive[now] != positive[then])) + n - m, m * q + n - m
    half = math.copysign(min(0.5 * bool(correct), abs(runs - mean)), runs - mean)
    z = (runs - mean - half) / math.sqrt(variance)
    p, usual = float(t_p(z, math.inf)), not len(series.breaks)
    formula, numbers = r"\frac{2 n_+ n_-}{n} + 1", rf"\frac{{2 \times {a} \times {b}}}{{{n}}} + 1"
    steps = (
        Step("The runs to expect", r"\mu", formula * usual, numbers * usual, tex(mean)),
        Step(
            "How far off the count is",
            "z",
            r"\frac{\text{runs} - \mu" + r" \pm 1/2" * bool(correct) + r"}{\sigma}",
            rf"\frac{{{runs} - {tex(mean)} - ({tex(half)})}}{{\sqrt{{{tex(variance)}}}}}",
            tex(z),
        ),
        p_step(rf"2\,P(Z \gt {tex(abs(z))})", p),
    )
    notes = (
        f"{runs} runs, where {number(mean, 3)} are expected ({a} positive, {b} negative).",
        *series.notes,
    )
    null, finding = "the signs come in random order", "the residuals' signs are not in random order"
    return TestResult("Runs test", null, finding, "z", z, None, p, steps, notes=notes)
