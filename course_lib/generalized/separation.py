"""Detect separation: a direction in which the likelihood rises for ever (chapter 13).

Each row of `A` is a condition that such a direction d must meet, A d ≥ 0: moving along it may
not make any observed outcome less likely. Whether one exists is a linear programme.
"""

import numpy as np

from ..core.arrays import Matrix, Vector


def rising_direction(A: Matrix, goal: Vector | None = None) -> Vector | None:
    """A direction with A d ≥ 0 in every row and above 0 in some, or None.

    With a `goal`, it must also have goal · d > 0, in columns scaled to a largest value of 1.
    """
    from scipy.optimize import linprog

    if not A.size:
        return None
    A = A / np.maximum(np.abs(A).max(axis=0), 1e-300)
    if goal is None:
        goal = A.sum(axis=0)
    rows = np.unique(np.linspace(0, len(A) - 1, 1000).astype(int))
    while True:  # solve for a few rows, then add the ones that the answer violates
        found = linprog(-goal, -A[rows], np.zeros(len(rows)), bounds=(-1, 1))
        if found.x is None or -found.fun < 1e-9:
            return None
        slack = A @ found.x
        worst = np.argsort(slack)[:500]
        broken = np.setdiff1d(worst[slack[worst] < -1e-10], rows)
        if not len(broken):
            return found.x if slack.max() > 1e-9 and slack.min() > -1e-6 * slack.max() else None
        rows = np.r_[rows, broken]


def open_sides(A: Matrix, j: int) -> list[int]:
    """The ways in which parameter j can run off at no cost to the fit: -1 for down, 1 for up."""
    axis = np.zeros(A.shape[1])
    axis[j] = 1
    return [side for side in (-1, 1) if rising_direction(A, goal=side * axis) is not None]


def undetermined(A: Matrix, se: Vector, drifting: Vector | bool) -> Vector:
    """Which parameters have no finite estimate. In balanced data one may be free and yet not drift."""
    free = np.zeros(len(se), dtype=bool) | drifting
    vague = se * np.abs(A).max(axis=0) > 100  # only these are worth a linear programme
    for j in np.flatnonzero(vague & ~free):
        free[j] = bool(open_sides(A, int(j)))
    return free


def culprits(A: Matrix, owners: list[str]) -> list[str] | None:
    """The fewest terms that separate the data, or None. `owners` names each column's term."""
    if rising_direction(A) is None:
        return None
    needed = list(dict.fromkeys(filter(None, owners)))
    for term in reversed(needed[:]):
        kept = {"", *needed} - {term}  # the intercept belongs to no term
        rest = [j for j, owner in enumerate(owners) if owner in kept]
        if len(needed) > 1 and rising_direction(A[:, rest]) is not None:
            needed.remove(term)
    return needed
