"""Lay the terms out as columns of numbers.

A factor with k levels gets k - 1 columns when the model already holds what the k-th would add,
and all k when it does not. That is why `y ~ g` has an intercept and two columns for three
groups, while `y ~ 0 + g` has three.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, product

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from .evaluate import Factor, Values
from .expressions import Variable
from .formula import Formula, Term

MOST_COLUMNS = 2000
MOST_CELLS = 500_000_000

# A block of columns: the variables multiplied together, each with "do all levels get a column?"
Block = dict[Variable, bool]


def blocks(formula: Formula, values: Mapping[Variable, Values]) -> dict[Term, list[Block]]:
    """For each term, the blocks that add something to the simpler terms."""
    covered: set[frozenset[Variable]] = {frozenset()} if formula.intercept else set()
    found = {}
    for term in sorted(formula.terms, key=lambda term: len(term.variables)):
        factors = [v for v in term.variables if isinstance(values[v], Factor)]
        if 2 ** len(factors) > MOST_COLUMNS:
            raise CourseError(f"{term.label} crosses too many factors. Use at most ten.")
        numeric = {v: False for v in term.variables if v not in factors}
        new: list[Block] = []
        for size in range(len(factors) + 1):
            for subset in combinations(factors, size):
                block = numeric | dict.fromkeys(subset, False)
                if frozenset(block) not in covered:
                    covered.add(frozenset(block))
                    new.append(_absorb(block, new))
        found[term] = [{v: block[v] for v in term.variables if v in block} for block in new]
    return {term: found[term] for term in formula.terms}


def _absorb(block: Block, earlier: list[Block]) -> Block:
    """A block, plus the same block times k - 1 indicators, is that block times all k."""
    for other in earlier:
        extra = set(block) - set(other)
        if len(extra) == 1 and other.items() <= block.items() and not block[min(extra, key=id)]:
            earlier.remove(other)
            return _absorb(block | {extra.pop(): True}, earlier)
    return block


def _width(values: Values, full: bool) -> int:
    if isinstance(values, Factor):
        return len(values.levels) - (not full)
    return 1 if values.ndim == 1 else values.shape[1]


def _pieces(variable: Variable, values: Values, full: bool) -> list[tuple[str, Vector]]:
    """Each column's name and values. A factor's values are per level, to be looked up by row."""
    if isinstance(values, Factor):
        matrix, levels = values.coding(full)
        return [(f"{variable.label}[{level}]", matrix[:, j]) for j, level in enumerate(levels)]
    if values.ndim == 1:
        return [(variable.label, values)]
    return [(f"{variable.label}[{j + 1}]", column) for j, column in enumerate(values.T)]


def _columns(block: Block, values: Mapping[Variable, Values]) -> Iterator[tuple[str, Vector]]:
    pieces = [_pieces(variable, values[variable], full) for variable, full in block.items()]
    for backwards in product(*reversed(pieces)):  # the first variable changes fastest, as in R
        column = None
        for variable, (_, piece) in zip(block, reversed(backwards)):
            factor = values[variable]
            piece = piece[factor.codes] if isinstance(factor, Factor) else piece
            column = piece if column is None else column * piece
        assert column is not None
        yield ":".join(name for name, _ in reversed(backwards)), column


def design_matrix(
    formula: Formula, values: Mapping[Variable, Values], n: int
) -> tuple[Matrix, list[str], dict[Term, list[int]]]:
    """The matrix X, its columns' names, and which columns belong to each term."""
    layout = blocks(formula, values)
    width = formula.intercept + sum(
        math.prod(_width(values[variable], full) for variable, full in block.items())
        for term_blocks in layout.values()
        for block in term_blocks
    )
    if width > MOST_COLUMNS or width * n > MOST_CELLS:
        raise CourseError(
            f"This model has {width:,} coefficients for {n:,} rows. The limits are "
            f"{MOST_COLUMNS:,} coefficients and {MOST_CELLS:,} rows × coefficients. "
            "Use fewer interactions, or merge some levels."
        )
    X = np.empty((n, width), order="F")
    names = ["Intercept"] * formula.intercept
    X[:, : len(names)] = 1
    places: dict[Term, list[int]] = {}
    for term, term_blocks in layout.items():
        start = len(names)
        for block in term_blocks:
            for name, column in _columns(block, values):
                X[:, len(names)] = column
                names.append(name)
        places[term] = list(range(start, len(names)))
    return X, names, places
