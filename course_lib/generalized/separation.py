"""Detect separation: a direction in which the likelihood never stops rising (chapter 13).

Moving the parameters in such a direction d must not make any observed outcome less likely. Each
row of a matrix A states one of those constraints, so that together they are A d ≥ 0. Whether such
a d exists is a linear programming problem (Konis, 2007).
"""

import numpy as np

from ..core.arrays import Matrix, Vector

FIRST_ROWS = 1000  # the linear program starts with this many constraints, for speed
ADDED_ROWS = 500  # and adds up to this many violated ones at a time
SMALLEST_DIVISOR = 1e-300  # avoids 0 / 0 in a column of zeros
LARGE_SE = 100  # on the scale of η. A parameter with a smaller standard error is surely finite

# These are for columns that are scaled to a largest value of 1.
POSITIVE_TOLERANCE = 1e-9  # a smaller value counts as 0
VIOLATION_TOLERANCE = 1e-10  # a constraint is violated if A d is below minus this
SOLVER_TOLERANCE = 1e-6  # the violation that the solver may leave, relative to the largest A d


def separating_direction(A: Matrix, objective: Vector | None = None) -> Vector | None:
    """A direction d with A d ≥ 0 in every row and A d > 0 in some, or None.

    With an `objective`, d must also have objective · d > 0.
    """
    from scipy.optimize import linprog

    if not A.size:
        return None
    A = A / np.maximum(np.abs(A).max(axis=0), SMALLEST_DIVISOR)
    if objective is None:
        objective = A.sum(axis=0)
    rows = np.unique(np.linspace(0, len(A) - 1, FIRST_ROWS).astype(int))
    while True:
        # linprog minimizes, subject to upper limits, so both signs are reversed.
        result = linprog(-objective, -A[rows], np.zeros(len(rows)), bounds=(-1, 1))
        if result.x is None or -result.fun < POSITIVE_TOLERANCE:
            return None
        slack = A @ result.x
        lowest = np.argsort(slack)[:ADDED_ROWS]
        violated = lowest[slack[lowest] < -VIOLATION_TOLERANCE]
        new_rows = np.setdiff1d(violated, rows)
        if len(new_rows) == 0:
            break
        rows = np.concatenate([rows, new_rows])

    some_positive = slack.max() > POSITIVE_TOLERANCE
    none_negative = slack.min() > -SOLVER_TOLERANCE * slack.max()
    return result.x if some_positive and none_negative else None


def separating_terms(A: Matrix, term_labels: list[str]) -> list[str] | None:
    """Terms that separate the data, none of which can be left out. None if there is no separation.

    `term_labels` names the term of each column of A, with "" for an intercept.
    """
    if separating_direction(A) is None:
        return None
    terms = list(dict.fromkeys(label for label in term_labels if label))
    needed = terms.copy()
    for term in reversed(terms):
        others = {"", *needed} - {term}
        columns = [j for j, label in enumerate(term_labels) if label in others]
        if len(needed) > 1 and separating_direction(A[:, columns]) is not None:
            needed.remove(term)
    return needed


def unbounded_directions(A: Matrix, j: int) -> list[int]:
    """-1 if parameter j can go to -∞ without making the fit worse, and 1 if it can go to ∞."""
    unit_vector = np.zeros(A.shape[1])
    unit_vector[j] = 1
    return [sign for sign in (-1, 1) if separating_direction(A, sign * unit_vector) is not None]


def unbounded_parameters(A: Matrix, se: Vector, diverging: Vector) -> Vector:
    """For each parameter, whether it has no finite estimate.

    Those that the search found `diverging` have none. In balanced data, others may have none too.
    """
    unbounded = diverging.copy()
    has_large_se = se * np.abs(A).max(axis=0) > LARGE_SE
    for j in np.flatnonzero(has_large_se & ~diverging):
        unbounded[j] = bool(unbounded_directions(A, int(j)))
    return unbounded
