"""Best subsets regression, and the criteria for choosing among sizes (chapter 5)."""

import math
from collections.abc import Callable
from itertools import combinations

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.tables import Table
from ..inference.candidates import LinearCandidates, linear_information
from ..linear.base import Model
from ..linear.least_squares import qr_r
from ..linear.ols import LinearFit, design_of, require_residual_variance
from .branch_and_bound import Search, Subset
from .hierarchy import parents, with_parents

MAX_TERMS = 45
MAX_REFITTED = 12
Best = list[list[tuple[float, Subset]]]  # for each size, the SSE and terms of its best models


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


def _with_taken_out(R: Matrix, held: list[int]) -> Matrix:
    """The triangle of the other columns and y, once the held columns are regressed out."""
    others = [column for column in range(len(R) - 1) if column not in held]
    reordered = qr_r(R[:, held + others], R[:, -1])
    return reordered[len(held) :, len(held) :]


def _by_bounding(
    full: LinearFit, fixed: Subset, keep: int, largest: int, allowed: Callable[[Subset], bool]
) -> Best:
    """The quick search, for when every model is just some of the full model's columns."""
    design = full.design
    held = design.columns(design.formula.terms[j] for j in fixed)
    widths = [len(places) for places in design.places.values()]
    search = Search(widths, keep, largest, allowed)
    search.run(_with_taken_out(full.solution.R, held), fixed, size=len(held) - 1)
    return search.best


def _by_refitting(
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
    for how_many in range(len(free) + 1):
        for extra in combinations(free, how_many):
            chosen = tuple(sorted(fixed + extra))
            if chosen and allowed(chosen):
                sse, df = models.sse_and_df(frozenset(chosen))
                best[full.n - df - 1].append((sse, chosen))
    return [sorted(found)[:keep] for found in best[: largest + 1]]


def best_subsets(
    formula: Model,
    data: Data | None = None,
    keep: int = 1,
    *,
    force: Names = (),
    max_size: int | None = None,
) -> Table:
    """The `keep` models of each size with the least SSE, found exactly.

    Size p counts slopes, so a factor of three levels counts 2. Factors stay whole, and an
    interaction or power needs its parts. Cp = SSE / MSE(full) - n + 2p + 2.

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
    needs = parents(terms)

    def has_its_parts(chosen: Subset) -> bool:
        return all(needs[j] <= set(chosen) for j in chosen)

    alone = [[terms[i] for i in sorted(needs[j] | {j})] for j in range(len(terms))]
    search = _by_bounding if all(map(design.keeps_columns, alone)) else _by_refitting

    rows = []
    for size, best in enumerate(search(full, fixed, keep, largest, has_its_parts)):
        for sse, chosen in best:
            labels = tuple(terms[j].label for j in chosen)
            rows.append({"size": size, "terms": labels} | criteria(full, sse, size))
    if not rows:
        raise CourseError(f"No allowed model is as small as max_size={max_size}. Raise it.")
    return Table(rows).explained_as("best_subsets", full=full)
