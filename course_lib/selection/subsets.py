"""Best subsets regression, and the criteria for choosing among sizes (chapter 5)."""

import math
from collections.abc import Callable
from itertools import combinations

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..design.design import Design
from ..inference.candidates import LinearCandidates, TermSet, linear_information
from ..linear.base import Model
from ..linear.least_squares import qr_r
from ..linear.ols import LinearFit, design_of, require_residual_variance
from .branch_and_bound import BranchAndBound, Subset
from .hierarchy import parents, with_parents

MAX_TERMS = 45  # for branch and bound, whose time grows exponentially
MAX_REFITTED = 12  # for the exhaustive search, which then fits 4,096 models
Best = list[list[tuple[float, Subset]]]  # for each size, the SSE and terms of its best models


def best_subsets(
    formula: Model,
    data: Data | None = None,
    keep: int = 1,
    *,
    force: Names = (),
    max_size: int | None = None,
) -> Table:
    """The `keep` models of each size with the least SSE, found exactly.

    Size p counts slopes, so a factor of three levels counts 2. A factor is one term, and an
    interaction or power needs its lower-order terms. Mallows' Cp = SSE / MSE(full) - n + 2p + 2.

    Parameters
    ----------
    formula, data
        A formula with up to 45 candidates, and a table. Or a fit from `cl.ols`.
    keep
        How many models of each size to list.
    force
        Terms that are in every model.
    max_size
        The largest size to search.

    Returns
    -------
    Table
        size, terms, sse, r2, r2_adj, sigma, cp, aic, aicc and bic, for each model.

    Examples
    --------
    >>> cl.best_subsets("y ~ .", cl.load("cement"))["terms"].tolist()
    [('x4',), ('x1', 'x2'), ('x1', 'x2', 'x4'), ('x1', 'x2', 'x3', 'x4')]
    """
    design = design_of(formula, data, "best_subsets")
    terms = design.formula.terms
    keep = arguments.integer("keep", keep, 1, 10_000)
    largest = len(design.names) if max_size is None else arguments.integer("max_size", max_size, 1)
    fixed = tuple(sorted(with_parents(design, "force", force)))
    free = len(terms) - len(fixed)
    if free > MAX_TERMS:
        raise CourseError(
            f"An exact search is limited to {MAX_TERMS} terms, and this has {free}. "
            "Leave some out, force some in, or use cl.stepwise."
        )
    full = require_residual_variance(LinearFit(design), "best_subsets")
    parents_of = parents(terms)

    def is_hierarchical(chosen: Subset) -> bool:
        return all(parents_of[j] <= set(chosen) for j in chosen)

    search = _branch_and_bound if _coding_is_fixed(design, parents_of) else _exhaustive_search

    rows = []
    for size, best in enumerate(search(full, fixed, keep, largest, is_hierarchical)):
        for sse, chosen in best:
            labels = tuple(terms[j].label for j in chosen)
            rows.append({"size": size, "terms": labels} | criteria(full, sse, size))
    if not rows:
        raise CourseError(f"No allowed model is as small as max_size={max_size}. Raise it.")
    return Table(rows).explained_as("best_subsets", full=full)


def criteria(full: LinearFit, sse: float, p: int) -> dict[str, float]:
    """Every measure of a smaller model that has p slopes and this SSE."""
    n = full.n
    mse = sse / (n - p - 1)
    measures = {
        "sse": sse,
        "r2": 1 - sse / full.ssto,
        "r2_adj": 1 - mse / (full.ssto / (n - 1)),
        "sigma": math.sqrt(mse),
        "cp": sse / full.mse - n + 2 * p + 2,
    }
    return measures | linear_information(full.design, sse, p)


def _coding_is_fixed(design: Design, parents_of: list[TermSet]) -> bool:
    """Whether each term has the same columns in every hierarchical model as in the full one."""
    terms = design.formula.terms
    for j in range(len(terms)):
        smallest_model = [terms[i] for i in sorted(parents_of[j] | {j})]
        if not design.keeps_columns(smallest_model):
            return False
    return True


def _branch_and_bound(
    full: LinearFit, fixed: Subset, keep: int, largest: int, allowed: Callable[[Subset], bool]
) -> Best:
    """The fast search, for when every model consists of some of the full model's columns."""
    design = full.design
    fixed_columns = design.columns(design.formula.terms[j] for j in fixed)
    widths = [len(places) for places in design.places.values()]
    search = BranchAndBound(widths, keep, largest, allowed)
    search.run(_regress_out(full.solution.R, fixed_columns), fixed, size=len(fixed_columns) - 1)
    return search.best


def _regress_out(R: Matrix, fixed_columns: list[int]) -> Matrix:
    """The R of the QR decomposition of the other columns and y, adjusted for the fixed columns."""
    others = [column for column in range(len(R) - 1) if column not in fixed_columns]
    reordered = qr_r(R[:, fixed_columns + others], R[:, -1])
    return reordered[len(fixed_columns) :, len(fixed_columns) :]


def _exhaustive_search(
    full: LinearFit, fixed: Subset, keep: int, largest: int, allowed: Callable[[Subset], bool]
) -> Best:
    """Fit every model, because a term's columns depend on which others are present."""
    models = LinearCandidates(full.design)
    free = [j for j in range(len(models.terms)) if j not in fixed]
    if len(free) > MAX_REFITTED:
        raise CourseError(
            "This formula has interactions without their parts, so each subset must be fitted afresh, "
            f"and that is limited to {MAX_REFITTED} terms. Add the parts, writing a*b for a:b."
        )
    best: Best = [[] for _ in full.names]
    extras = [extra for size in range(len(free) + 1) for extra in combinations(free, size)]
    for extra in with_progress_bar(extras, "Searching subsets"):
        chosen = tuple(sorted(fixed + extra))
        if chosen and allowed(chosen):
            sse, df = models.sse_and_df(frozenset(chosen))
            best[full.n - df - 1].append((sse, chosen))
    return [sorted(found)[:keep] for found in best[: largest + 1]]
