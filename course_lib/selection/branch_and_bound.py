"""Find the best subsets of each size exactly, without visiting most of them.

Removing a term never lowers SSE. So if a model is already worse than the best ones known at every
smaller size, none of its own subsets can be a winner, and that whole branch is skipped. Putting
the most important terms first makes the big branches the bad ones. The tree is that of Hofmann,
Gatu and Kontoghiorghes (2007).
"""

import bisect
import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from tqdm import tqdm

from ..core.arrays import Matrix, Vector

Subset = tuple[int, ...]


class Search:
    """`best[size]` lists the (SSE, terms) of the best subsets with that many columns."""

    def __init__(
        self, widths: list[int], keep: int, largest: int, allowed: Callable[[Subset], bool]
    ) -> None:
        self.widths = np.array(widths)  # how many columns each term has
        self.keep = keep
        self.allowed = allowed
        self.grouped = max(widths) > 1
        self.settled = 0.0  # how many subsets have been dealt with
        self.best: list[list[tuple[float, Subset]]] = [[] for _ in range(sum(widths) + 1)]
        sizes = {0}
        for width in widths:
            sizes |= {size + width for size in sizes}
        # The SSE that a subset of each size must beat. Sizes that are not wanted cannot be beaten.
        self.bar = np.full(len(self.best), -1.0)
        self.bar[[size for size in sizes if size <= largest]] = np.inf
        self.upper = np.triu(np.ones((len(self.best), len(self.best))))

    def run(self, R: Matrix, fixed: Subset = (), size: int = 0) -> None:
        """R is the triangle of the free terms and y, with the `fixed` terms already taken out."""
        free = np.array([j for j in range(len(self.widths)) if j not in fixed])
        self._record(float(R[:, -1] @ R[:, -1]), fixed, size)
        shape = "Searching subsets {percentage:3.0f}% {bar} {elapsed}"
        with tqdm(total=len(free) + 1e-6, delay=5, leave=False, bar_format=shape) as self.progress:
            if len(free):
                self._visit(R, free, fixed, size)

    def _record(self, sse: float, terms: Subset, size: int) -> None:
        if terms and sse < self.bar[size] and self.allowed(terms):
            found = self.best[size]
            bisect.insort(found, (sse, tuple(sorted(terms))))
            del found[self.keep :]
            if len(found) == self.keep:
                self.bar[size] = found[-1][0]

    def _triangular(self, A: Matrix) -> Matrix:
        k = A.shape[1]
        return lapack.dgeqrf(A)[0][:k] * self.upper[:k, :k]

    def _losses(self, R: Matrix, widths: Vector) -> Vector:
        """How much SSE rises when each term alone is removed."""
        inverse = lapack.dtrtri(R[:-1, :-1])[0]
        coef = inverse @ R[:-1, -1]
        if not self.grouped:
            return coef**2 / np.einsum("ij,ij->i", inverse, inverse)
        cuts = np.cumsum(widths)[:-1]
        parts = zip(np.split(coef, cuts), np.split(inverse, cuts))
        return np.array([np.sum(np.linalg.lstsq(rows, b)[0] ** 2) for b, rows in parts])

    def _visit(self, R: Matrix, free: Vector, fixed: Subset, size: int) -> None:
        """Deal with every model that has all the fixed terms and some of the free ones."""
        widths = self.widths[free]
        m = len(free)
        losses = self._losses(R, widths)
        order = np.argsort(-losses)
        columns = order
        if self.grouped:
            columns = np.concatenate([np.arange(widths[j]) + widths[:j].sum() for j in order])
        R = self._triangular(R[:, [*columns.tolist(), -1]])
        free = free[order]
        ends = widths[order].cumsum()
        terms = free.tolist()

        # The triangle gives the SSE of the first one, two, three, ... terms at no extra cost.
        leading = (R[::-1, -1] ** 2).cumsum()[::-1][ends]
        for j in np.flatnonzero(leading < self.bar[size + ends]).tolist():
            self._record(float(leading[j]), (*fixed, *terms[: j + 1]), size + int(ends[j]))

        # Branch j keeps the terms before j, drops j, and is free to choose among the rest.
        bounds = (leading[-1] + losses[order]).tolist()
        cuts = [0, *ends.tolist()]
        bars = self.bar[size : size + cuts[-1]]
        settled = 2.0**m - 1
        hopeful = np.maximum.accumulate(bars[::-1])[::-1].tolist()
        for j in range(m - 2, -1, -1):
            start = cuts[j]
            if bounds[j] < hopeful[start + 1] and bounds[j] < bars[start + 1 :].max():
                smaller = self._triangular(R[start:, cuts[j + 1] :])
                self._visit(smaller, free[j + 1 :], (*fixed, *terms[:j]), size + start)
                settled -= 2.0 ** (m - j - 1) - 1
        # Each branch has twice the subsets of the last, so their logarithm is what grows steadily.
        self.settled += settled
        self.progress.update(math.log2(1 + self.settled) - self.progress.n)
