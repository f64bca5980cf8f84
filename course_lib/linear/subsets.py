"""Best subsets regression, and the criteria for choosing among sizes (chapter 5)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core import arguments
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.tables import Table
from .branch_and_bound import Search
from .candidates import information, parents
from .least_squares import triangle
from .ols import LinearFit, design_of, testable
from .stepwise import CAUTION

MOST_TERMS = 45
BEST = {"r2_adj": "adjusted R²", "cp": "Cp", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}


def criteria(full: LinearFit, sse: Any, p: Any) -> dict[str, Any]:
    """Every measure of a smaller model that has p slopes and this SSE."""
    n, mse = full.n, sse / (full.n - p - 1)
    return {
        "sse": sse,
        "r2": 1 - sse / full.ssto,
        "r2_adj": 1 - mse / (full.ssto / (n - 1)),
        "sigma": np.sqrt(mse),
        "cp": sse / full.mse - n + 2 * p + 2,
        **information(full.design, sse, p),
    }


def winners(table: Table) -> dict[str, Any]:
    """The row that each criterion prefers."""
    return {name: (-table[name] if name == "r2_adj" else table[name]).idxmin() for name in BEST}


def _work(full: LinearFit, table: Table) -> Iterator[Step]:
    n = full.n
    for i, row in table.iterrows():
        p, sse, topic = row["size"], tex(row["sse"]), str(i)
        yield Step(
            f"Row {i} ({listing(row['terms'])}), against the full model's MSE",
            "C_p",
            r"\frac{\text{SSE}}{\text{MSE}_{\text{full}}} - n + 2p + 2",
            rf"\frac{{{sse}}}{{{tex(full.mse)}}} - {n} + 2 \times {p} + 2",
            tex(row["cp"]),
            topic,
        )
        misfit = tex(row["aic"] - 2 * (p + 2))
        for name, penalty, filled in [("aic", "2", "2"), ("bic", r"\ln n", rf"\ln({n})")]:
            formula, numbers = (
                rf"-2 \ln L + (p + 2) \times {penalty}",
                rf"{misfit} + {p + 2} \times {filled}",
            )
            yield Step(
                f"Its {BEST[name]}",
                rf"\text{{{BEST[name]}}}",
                formula,
                numbers,
                tex(row[name]),
                topic,
            )

        if n > p + 3:
            formula = r"\text{AIC} + \frac{2 (p + 2)(p + 3)}{n - p - 3}"
            numbers = (
                rf"{tex(row['aic'])} + \frac{{2 \times {p + 2} \times {p + 3}}}{{{n - p - 3}}}"
            )
            yield Step("Its AICc", r"\text{AICc}", formula, numbers, tex(row["aicc"]), topic)


def best_subsets(
    formula: Any, data: Any = None, keep: int = 1, *, force: Any = (), max_size: int | None = None
) -> Table:
    """The `keep` models of each size with the least SSE, found exactly.

    Size counts slopes, so a factor of three levels counts 2. Factors stay whole, hierarchy is
    kept, and terms in `force` are in every model. Past 45 terms the search is refused.

    >>> cl.best_subsets("y ~ .", cl.load("cement"))["terms"].tolist()
    [('x4',), ('x1', 'x2'), ('x1', 'x2', 'x4'), ('x1', 'x2', 'x3', 'x4')]
    """
    design = design_of(formula, data, "best_subsets")
    terms, keep = design.formula.terms, arguments.whole("keep", keep, 1, 10_000)
    largest = len(design.names) if max_size is None else arguments.whole("max_size", max_size, 1)
    needs = parents(terms)
    named = [terms.index(term) for term in design.terms("force", force)]
    fixed = tuple(sorted(set(named).union(*(needs[j] for j in named))))
    if len(terms) - len(fixed) > MOST_TERMS:
        raise CourseError(
            f"An exact search is limited to {MOST_TERMS} terms, and this has {len(terms) - len(fixed)}. "
            "Leave some out, force some in, or use cl.stepwise."
        )
    full = testable(LinearFit(design), "best_subsets")
    held = design.columns(terms[j] for j in fixed)
    order = held + [column for column in range(len(design.names)) if column not in held]
    R = triangle(full.solution.R[:, order], full.solution.R[:, -1])[len(held) :, len(held) :]
    widths = [len(places) for places in design.places.values()]
    search = Search(
        widths, keep, largest, lambda chosen: all(needs[j] <= {*chosen} for j in chosen)
    )
    search.run(R, fixed, len(held) - 1)
    found = [(size, sse, chosen) for size, best in enumerate(search.best) for sse, chosen in best]
    if not found:
        raise CourseError(f"No allowed model is as small as max_size={max_size}. Raise it.")
    size, sse = np.array([row[0] for row in found]), np.array([row[1] for row in found])
    labels = [tuple(terms[j].label for j in chosen) for _, _, chosen in found]
    table = Table({"size": size, "terms": labels} | criteria(full, sse, size))
    best = winners(table)

    def meaning() -> Iterator[str]:
        for name, row in best.items():
            yield f"By {BEST[name]}, the best model has {listing(table.loc[row, 'terms'])}."
        yield CAUTION

    note = "Best row by " + ", ".join(f"{BEST[name]}: {row}" for name, row in best.items()) + "."
    title = f"Best subsets for {design.response}"
    return table.described(title, [note, *design.notes], lambda: _work(full, table), meaning)
