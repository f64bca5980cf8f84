"""Best subsets regression, and the criteria for choosing among sizes (chapter 5)."""

import math

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.tables import Table
from ..linear.base import Model
from ..linear.least_squares import triangle
from ..linear.ols import LinearFit, design_of, testable
from .branch_and_bound import Search, Subset
from .candidates import linear_information, parents, with_parents

MOST_TERMS = 45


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
    reordered = triangle(R[:, held + others], R[:, -1])
    return reordered[len(held) :, len(held) :]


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
    keep = arguments.whole("keep", keep, 1, 10_000)
    largest = len(design.names) if max_size is None else arguments.whole("max_size", max_size, 1)
    fixed = tuple(sorted(with_parents(design, "force", force)))
    free = len(terms) - len(fixed)
    if free > MOST_TERMS:
        raise CourseError(
            f"An exact search is limited to {MOST_TERMS} terms, and this has {free}. "
            "Leave some out, force some in, or use cl.stepwise."
        )
    full = testable(LinearFit(design), "best_subsets")
    needs = parents(terms)

    def has_its_parts(chosen: Subset) -> bool:
        return all(needs[j] <= set(chosen) for j in chosen)

    held = design.columns(terms[j] for j in fixed)
    widths = [len(places) for places in design.places.values()]
    search = Search(widths, keep, largest, allowed=has_its_parts)
    search.run(_with_taken_out(full.solution.R, held), fixed, size=len(held) - 1)

    rows = []
    for size, best in enumerate(search.best):
        for sse, chosen in best:
            labels = tuple(terms[j].label for j in chosen)
            rows.append({"size": size, "terms": labels} | criteria(full, sse, size))
    if not rows:
        raise CourseError(f"No allowed model is as small as max_size={max_size}. Raise it.")
    return Table(rows).explained("best_subsets", full=full)
