"""Branch and bound: find the best subsets of each size exactly, without fitting most of them.

Removing a term never lowers SSE, so a model's SSE is a lower bound for all its subsets. If that is
already above the best SSE known at every smaller size, the whole branch is pruned. With the most
important terms first, the largest branches have the highest bounds. The tree is that of Hofmann,
Gatu and Kontoghiorghes (2007).
"""

import bisect
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ..core.arrays import Matrix, Vector
from ..core.progress_bar import progress_bar

Subset = tuple[int, ...]


class BranchAndBound:
    """After `run`, `best[size]` lists the (SSE, terms) of the best subsets with that many columns."""

    def __init__(
        self, widths: list[int], keep: int, max_size: int, allowed: Callable[[Subset], bool]
    ) -> None:
        self.widths = np.array(widths)  # how many columns each term has
        self.keep = keep
        self.allowed = allowed
        self.has_wide_terms = max(widths) > 1
        self.best: list[list[tuple[float, Subset]]] = [[] for _ in range(sum(widths) + 1)]
        sizes = {0}
        for width in widths:
            sizes |= {size + width for size in sizes}
        # A subset is kept only if its SSE is below the cutoff for its size: -1 for unwanted sizes.
        self.cutoff = np.full(len(self.best), -1.0)
        self.cutoff[[size for size in sizes if size <= max_size]] = np.inf
        self.upper_mask = np.triu(np.ones((len(self.best), len(self.best))))

    def run(self, R: Matrix, fixed: Subset = (), size: int = 0) -> None:
        """R is from the QR decomposition of the free terms and y, adjusted for the `fixed` terms."""
        free = np.array([j for j in range(len(self.widths)) if j not in fixed])
        self._record(float(R[:, -1] @ R[:, -1]), fixed, size)
        with progress_bar("Searching subsets"):  # how much will be pruned is not known in advance
            if len(free):
                self._visit(R, free, fixed, size)

    def _visit(self, R: Matrix, free: Vector, fixed: Subset, size: int) -> None:
        """Search every model that has all the fixed terms and some of the free ones."""
        widths = self.widths[free]
        m = len(free)

        # Put the most important terms first.
        increases = self._sse_increases(R, widths)
        order = np.argsort(-increases)
        columns = order
        if self.has_wide_terms:
            columns = np.concatenate([np.arange(widths[j]) + widths[:j].sum() for j in order])
        R = self._qr_r(R[:, [*columns.tolist(), -1]])
        free = free[order]
        ends = widths[order].cumsum()
        terms = free.tolist()

        # With the first k columns, SSE is the sum of squares of R's last column from row k on.
        leading_sse = (R[::-1, -1] ** 2).cumsum()[::-1][ends]
        for j in np.flatnonzero(leading_sse < self.cutoff[size + ends]).tolist():
            self._record(float(leading_sse[j]), (*fixed, *terms[: j + 1]), size + int(ends[j]))

        # Branch j keeps the terms before j, drops j, and is free to choose among the rest.
        lower_bounds = (leading_sse[-1] + increases[order]).tolist()
        starts = [0, *ends.tolist()]
        # This is a view, so it changes as the branches are searched.
        cutoffs = self.cutoff[size : size + starts[-1]]
        initial_max_cutoff = np.maximum.accumulate(cutoffs[::-1])[::-1].tolist()
        for j in range(m - 2, -1, -1):
            start = starts[j]
            bound = lower_bounds[j]
            # The second comparison implies the first, which is much faster.
            if bound < initial_max_cutoff[start + 1] and bound < cutoffs[start + 1 :].max():
                smaller = self._qr_r(R[start:, starts[j + 1] :])
                self._visit(smaller, free[j + 1 :], (*fixed, *terms[:j]), size + start)

    def _record(self, sse: float, terms: Subset, size: int) -> None:
        """Keep this subset if it is among the best of its size so far."""
        if terms and sse < self.cutoff[size] and self.allowed(terms):
            found = self.best[size]
            bisect.insort(found, (sse, tuple(sorted(terms))))
            del found[self.keep :]
            if len(found) == self.keep:
                self.cutoff[size] = found[-1][0]

    def _qr_r(self, A: Matrix) -> Matrix:
        """The R of a QR decomposition. It calls LAPACK directly, because it runs at every node."""
        k = A.shape[1]
        return lapack.dgeqrf(A)[0][:k] * self.upper_mask[:k, :k]

    def _sse_increases(self, R: Matrix, widths: Vector) -> Vector:
        """How much SSE increases when each term alone is removed."""
        inverse = lapack.dtrtri(R[:-1, :-1])[0]
        coef = inverse @ R[:-1, -1]
        if not self.has_wide_terms:
            return coef**2 / np.einsum("ij,ij->i", inverse, inverse)
        starts = np.cumsum(widths)[:-1]
        by_term = zip(np.split(coef, starts), np.split(inverse, starts))
        return np.array([np.sum(np.linalg.lstsq(rows, b)[0] ** 2) for b, rows in by_term])
