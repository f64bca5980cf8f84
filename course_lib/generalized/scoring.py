"""Fisher scoring: climb a likelihood by solving one weighted least-squares problem after another."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Vector
from ..linear.least_squares import DependentColumns, Solution

MOST_STEPS = 100


@dataclass
class Climb:
    """Where the search ended, and the coefficients and deviance after each step."""

    coef: Vector
    deviance: float
    solution: Solution | None = None  # the last regression, whose (X'WX)⁻¹ gives the covariance
    converged: bool = False
    drifting: Any = False  # for each coefficient: is it still moving though the fit is not?
    history: list[tuple[Vector, float]] = field(default_factory=list)


def climb(
    start: Vector,
    deviance: Callable[[Vector], float],
    step: Callable[[Vector], Solution],
    sizes: Vector,
    scale: float = 1.0,
    patient: bool = False,
) -> Climb:
    """`step` regresses the working residuals; `deviance` is infinite outside the valid range.

    `sizes` is each column's largest value, and `scale` the size of deviance that matters. Unless
    `patient`, the search stops once coefficients drift on without improving the fit.
    """
    state = Climb(start, deviance(start))
    state.history.append((start, state.deviance))
    for _ in range(MOST_STEPS):
        try:
            state.solution = solution = step(state.coef)
        except DependentColumns:
            break
        gain, move = float(np.sum(solution.R[:-1, -1] ** 2)), solution.coef  # the fall to expect
        state.drifting = np.abs(move) * sizes > 0.01
        settled = gain < 1e-14 * scale or (np.abs(move) <= 1e-11 * np.abs(state.coef)).all()
        for _ in range(40):  # halve a step that leaves the valid range or makes things worse
            trial = deviance(state.coef + move)
            if trial <= state.deviance + 1e-11 * (state.deviance + scale):
                break
            move = move / 2
        else:
            state.converged = gain < 1e-9 * scale
            break
        state.coef, state.deviance = state.coef + move, trial
        state.history.append((state.coef, trial))
        if settled or (gain < 1e-9 * scale and state.drifting.any() and not patient):
            state.converged = move is solution.coef or gain < 1e-18 * scale
            break
    return state
