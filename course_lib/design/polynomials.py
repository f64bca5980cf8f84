"""Orthogonal polynomials, as in R's poly().

Each polynomial is x times the last one, less its overlap with the last two.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Matrix, Vector


@dataclass(frozen=True)
class Step:
    """What it takes to make one polynomial from the two before it."""

    shift: float
    overlap: float
    length: float  # the new polynomial is divided by this at the end


def find_steps(x: Vector, degree: int) -> list[Step]:
    """The steps that make the polynomials orthonormal at these values of x."""
    steps = []
    before = np.zeros_like(x)
    last = np.ones_like(x)
    for k in range(degree):
        size = np.sum(last**2)
        shift = np.sum(x * last**2) / size
        overlap = size / np.sum(before**2) if k > 0 else 0.0
        following = (x - shift) * last - overlap * before
        length = float(np.linalg.norm(following))
        steps.append(Step(shift, overlap, length))
        before = last
        last = following
    return steps


def polynomials(x: Vector, steps: list[Step]) -> Matrix:
    """A column for each degree, at any values of x."""
    columns = []
    before = np.zeros_like(x)
    last = np.ones_like(x)
    for step in steps:
        following = (x - step.shift) * last - step.overlap * before
        columns.append(following)
        before = last
        last = following
    lengths = [step.length for step in steps]
    return np.column_stack(columns) / lengths
