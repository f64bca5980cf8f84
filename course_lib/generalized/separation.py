"""Detect separation: a direction in which the likelihood rises for ever (chapter 13).

Each row of `A` is a condition that such a direction d must meet, A d ≥ 0: moving along it may
not make any observed outcome less likely. Whether one exists is a linear programme.
"""

import numpy as np

from ..core.arrays import Matrix, Vector


def rising_direction(A: Matrix) -> Vector | None:
    """A direction with A d ≥ 0 in every row and above 0 in some, or None."""
    from scipy.optimize import linprog

    if not A.size:
        return None
    A = A / np.maximum(np.abs(A).max(axis=0), 1e-300)
    total = A.sum(axis=0)
    rows = np.unique(np.linspace(0, len(A) - 1, 1000).astype(int))
    while True:  # solve for a few rows, then add the ones that the answer violates
        found = linprog(-total, -A[rows], np.zeros(len(rows)), bounds=(-1, 1))
        if found.x is None or -found.fun < 1e-9:
            return None
        slack = A @ found.x
        worst = np.argsort(slack)[:500]
        broken = np.setdiff1d(worst[slack[worst] < -1e-10], rows)
        if not len(broken):
            return found.x if slack.max() > 1e-9 and slack.min() > -1e-6 * slack.max() else None
        rows = np.r_[rows, broken]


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
