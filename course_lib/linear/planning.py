"""How many rows does a regression need, and does normality matter? (chapter 8)"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import f_quantile
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number, percent
from ..core.tables import Table

TRUE_VALUES = np.linspace(0, 0.99, 100)  # of ρ², over which the worst case is taken


def _below(f: Any, terms: int, n: Any, rho2: Any) -> Any:
    """The chance that the overall F falls below f, when the population's adjusted R² is rho2."""
    return special.ncfdtr(terms, n - terms - 1, (n - 1) * rho2 / (1 - rho2), np.maximum(f, 0))


def miss_chance(terms: int, n: int, rho2: Vector, margin: float) -> Vector:
    """The chance that adjusted R² lands further than the margin from rho2."""

    def f_at(r2_adj: Vector) -> Vector:
        return 1 + (n - 1) / terms * r2_adj / (1 - r2_adj)

    possible = rho2 + margin < 1
    above = 1 - _below(f_at(np.where(possible, rho2 + margin, 0)), terms, n, rho2)
    # Far out in a tail the library gives NaN where the chance is 0 to many places.
    return (
        np.nan_to_num(_below(f_at(rho2 - margin), terms, n, rho2)) + np.nan_to_num(above) * possible
    )


@cache
def minimum_n(terms: int, margin: float = 0.2, confidence: float = 0.9) -> int:
    """The fewest rows that keep the chance of a miss low enough, whatever the true value."""

    def enough(n: int) -> bool:
        return bool(miss_chance(terms, n, TRUE_VALUES, margin).max() <= 1 - confidence)

    low, high = terms + 1, terms + 2
    while not enough(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def power(terms: int, n: int, rho2: float = 0.25, alpha: float = 0.10) -> float:
    """The chance that the overall F test detects a relationship of strength rho2.

    >>> round(cl.power(terms=3, n=40), 6)
    0.902791
    """
    terms = arguments.whole("terms", terms, 1, 2000)
    n, rho2 = arguments.whole("n", n, terms + 2), arguments.real("rho2", rho2, 0, 0.999)
    critical = f_quantile(1 - arguments.proportion("alpha", alpha), terms, n - terms - 1)
    return float(1 - np.nan_to_num(_below(critical, terms, n, rho2)))


def sample_size(terms: Any, margin: float = 0.2, confidence: float = 0.9) -> Table:
    """Rows needed for adjusted R² to be within `margin` of the truth, for one size or a list.

    `terms` counts the slopes. `recommended` is the minimum, rounded up to a multiple of 5.

    >>> cl.sample_size(8)[["minimum", "recommended"]].loc[8].tolist()
    [49, 50]
    """
    sizes = [arguments.whole("terms", t, 1, 2000) for t in np.atleast_1d(terms).tolist()]
    margin = arguments.real("margin", margin, 0.01, 0.5)
    confidence = arguments.real(
        "confidence", arguments.proportion("confidence", confidence), 0.5, 0.999
    )
    if not sizes:
        raise CourseError("terms must be a number of slopes, or a list of such numbers.")
    least = [minimum_n(t, margin, confidence) for t in sizes]
    rounded = [-(-n // 5) * 5 for n in least]
    columns = {"minimum": least, "recommended": rounded, "power": list(map(power, sizes, rounded))}
    table = Table(columns, sizes).rename_axis("terms")

    def work() -> Iterator[Step]:
        for t, n in zip(sizes, least):
            chances = miss_chance(t, n, TRUE_VALUES, margin)
            rho2 = tex(TRUE_VALUES[chances.argmax()])
            label = f"With {t} terms and {n} rows, at the worst true value"
            formula = rf"\frac{{{n - 1} \times {rho2}}}{{1 - {rho2}}}"
            theta = tex((n - 1) * float(rho2) / (1 - float(rho2)))
            yield Step(
                label, r"\theta", r"\frac{(n - 1) \rho^2}{1 - \rho^2}", formula, theta, str(t)
            )
            event = rf"P(|R^2_{{\text{{adj}}}} - {rho2}| \gt {tex(margin)})"
            yield Step(
                "The chance of a miss, from the noncentral F",
                "",
                event,
                "",
                tex(chances.max()),
                str(t),
            )

    def meaning() -> Iterator[str]:
        for t, n in list(zip(sizes, least))[:8]:
            yield (
                f"With {t} terms, {n} rows put adjusted R² within {number(margin)} of the truth "
                f"at least {percent(confidence)} of the time."
            )

    note = (
        "power is that of the overall F test at the 10% level, for ρ² = 0.25 and the recommended n."
    )
    return table.described("Rows needed", [note], work, meaning)


ERRORS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Matrix]] = {
    "normal": lambda rng, size: rng.standard_normal(size),
    "t3": lambda rng, size: rng.standard_t(3, size),
    "t5": lambda rng, size: rng.standard_t(5, size),
    "laplace": lambda rng, size: rng.laplace(size=size),
    "uniform": lambda rng, size: rng.uniform(size=size),
    "beta_3_3": lambda rng, size: rng.beta(3, 3, size),
    "exponential": lambda rng, size: rng.exponential(size=size),
    "chi3": lambda rng, size: rng.chisquare(3, size),
    "chi5": lambda rng, size: rng.chisquare(5, size),
    "chi10": lambda rng, size: rng.chisquare(10, size),
    "beta_8_1": lambda rng, size: rng.beta(8, 1, size),
}


def false_alarms(runs: int = 10_000, n: int = 15, redraw: bool = True, seed: int = 0) -> Table:
    """Simulate how often the overall F test rejects at 10% when y is pure non-normal noise.

    The five predictors are normal, and are drawn afresh for every run unless `redraw` is False.

    >>> cl.false_alarms(runs=200).shape
    (11, 3)
    """
    n = arguments.whole("n", n, 14, 200)
    runs = arguments.whole("runs", runs, 1, 3_000_000 // n)
    rng = np.random.default_rng(arguments.whole("seed", seed))
    x = rng.standard_normal((runs if redraw else 1, n, 5))
    first, second = np.array(list(combinations(range(5), 2))[:7]).T
    extras = {"linear": x[..., :0], "squares": x**2, "interactions": x[..., first] * x[..., second]}
    table = Table(index=list(ERRORS))
    for model, extra in extras.items():
        X = np.concatenate([x, extra], axis=2)
        basis, p = (
            np.linalg.qr(X - X.mean(axis=1, keepdims=True))[0],
            X.shape[2],
        )  # all runs at once
        rates = []
        for draw in ERRORS.values():
            y = draw(rng, (runs, n))
            ssr = np.sum((y[:, None, :] @ basis) ** 2, axis=(1, 2))
            f = (ssr / p) / ((n * y.var(axis=1) - ssr) / (n - p - 1))
            rates.append(np.mean(f > f_quantile(0.9, p, n - p - 1)))
        table[model] = rates
    se, (low, high) = np.sqrt(0.09 / runs), (table.min(axis=None), table.max(axis=None))
    formula, numbers = (
        r"\sqrt{\frac{\alpha (1 - \alpha)}{\text{runs}}}",
        rf"\sqrt{{\frac{{0.1 \times 0.9}}{{{runs}}}}}",
    )
    step = Step("The simulation's own standard error", "", formula, numbers, tex(se))
    note = f"Simulated rates: {number(low, 3)} to {number(high, 3)}, each give or take {number(se, 1)}."
    return table.described(
        f"False alarms at the 10% level, n = {n}", [note], lambda: [step], lambda: [note]
    )
