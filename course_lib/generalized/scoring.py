"""Fisher scoring: climb a likelihood by solving one weighted least-squares problem after another."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Matrix, Vector
from ..linear.least_squares import DependentColumns, Solution

MAX_STEPS = 100


@dataclass
class Climb:
    """Where the search ended, and the coefficients and deviance after each step."""

    coef: Vector
    deviance: float
    solution: Solution | None = None  # the last regression, whose (X'WX)⁻¹ gives the covariance
    converged: bool = False
    drifting: Vector | bool = (
        False  # for each coefficient: is it still moving though the fit is not?
    )
    history: list[tuple[Vector, float]] = field(default_factory=list)


def predicted_decrease(step: Solution) -> float:
    """The fall in deviance to expect from a step: that regression's explained sum of squares."""
    return float(np.sum(step.R[:-1, -1] ** 2))


def maximize(
    start: Vector,
    deviance: Callable[[Vector], float],
    step: Callable[[Vector], Solution],
    sizes: Vector,
    scale: float = 1.0,
    enough: float = 1e-14,
    patient: bool = False,
) -> Climb:
    """`step` regresses the working residuals; `deviance` is infinite outside the valid range.

    `sizes` is each column's largest value, and `scale` the size of deviance that matters. The search
    ends when a step gains less than `enough` of that or, unless `patient`, once coefficients
    drift on without improving the fit.
    """
    state = Climb(start, deviance(start))
    state.history.append((start, state.deviance))
    for _ in range(MAX_STEPS):
        try:
            solution = step(state.coef)
        except DependentColumns:
            break
        state.solution = solution
        move = solution.coef
        gain = predicted_decrease(solution)
        state.drifting = np.abs(move) * sizes > 0.01
        settled = gain < enough * scale or (np.abs(move) <= 1e-11 * np.abs(state.coef)).all()
        for _ in range(40):  # halve a step that leaves the valid range or makes things worse
            trial = deviance(state.coef + move)
            if trial <= state.deviance + 1e-11 * (state.deviance + scale):
                break
            move = move / 2
        else:
            state.converged = gain < 1e-9 * scale
            break
        state.coef = state.coef + move
        state.deviance = trial
        state.history.append((state.coef, trial))
        running_off = gain < 1e-9 * scale and np.any(state.drifting)
        if settled or (running_off and not patient):
            state.converged = move is solution.coef or gain < 1e-18 * scale
            break
    return state


def head_start(
    X: Matrix, b: Vector, inverse: Matrix, score: Callable[[Vector, slice], Vector]
) -> Vector:
    """Bring a rough b close to the answer, by cheap steps that reuse a rough (X'WX)⁻¹.

    `score` gives some rows' weighted residuals from their Xb. Rows are taken a block at a time, to
    stay in the processor's cache. `maximize` then has the last word, so a failure costs only time.
    """
    last_gain = np.inf
    for _ in range(10):
        pull = np.zeros(len(b))
        for start in range(0, len(X), 8192):
            rows = slice(start, start + 8192)
            pull += score(X[rows] @ b, rows) @ X[rows]
        move = inverse @ pull
        gain = float(move @ pull)
        if not gain < last_gain:
            break
        b = b + move
        last_gain = gain
        if gain < 1e-8:
            break
    return b
