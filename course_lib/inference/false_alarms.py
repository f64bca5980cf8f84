"""The Type I error rate of the overall F test with non-normal errors, by simulation (chapter 8)."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix
from ..core.distributions import f_quantile
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table

ALPHA = 0.10
N_PREDICTORS = 5
N_INTERACTIONS = 7
MAX_SIMULATED_ROWS = 3_000_000  # over all the runs, which are in memory together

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

    Parameters
    ----------
    runs
        How many data sets to simulate.
    n
        The rows in each, from 14 to 200.
    redraw
        Whether to draw the five normal predictors again for every run.
    seed
        The same seed gives the same simulation.

    Returns
    -------
    Table
        The rate for each of eleven distributions of error, in each of three models.

    Examples
    --------
    >>> cl.false_alarms(runs=200).shape
    (11, 3)
    """
    n = arguments.integer("n", n, 14, 200)
    runs = arguments.integer("runs", runs, 1, MAX_SIMULATED_ROWS // n)
    rng = np.random.default_rng(arguments.integer("seed", seed))
    x = rng.standard_normal((runs if redraw else 1, n, N_PREDICTORS))
    pairs = list(combinations(range(N_PREDICTORS), 2))
    first, second = np.array(pairs[:N_INTERACTIONS]).T
    models = {
        "linear": x,
        "squares": np.concatenate([x, x**2], axis=2),
        "interactions": np.concatenate([x, x[..., first] * x[..., second]], axis=2),
    }
    table = Table(index=list(ERRORS))
    for model, X in with_progress_bar(models.items(), "Simulating"):
        basis, _ = np.linalg.qr(X - X.mean(axis=1, keepdims=True))
        table[model] = [_rejection_rate(basis, draw(rng, (runs, n))) for draw in ERRORS.values()]
    return table.explained_as("false_alarms", runs=runs, n=n)


def _rejection_rate(basis: Matrix, y: Matrix) -> float:
    """The overall F test in all runs at once. `basis` is each run's X, centred and orthonormal."""
    _, n, p = basis.shape
    ssto = n * y.var(axis=1)
    ssr = np.sum((y[:, None, :] @ basis) ** 2, axis=(1, 2))
    f = (ssr / p) / ((ssto - ssr) / (n - p - 1))
    return float(np.mean(f > f_quantile(1 - ALPHA, p, n - p - 1)))
