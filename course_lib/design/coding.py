"""Build the design matrix X from the terms, with indicator (dummy) or effect coding for factors.

A factor with k levels gets k - 1 columns when the k-th would be a linear combination of other
columns, and all k when it would not. That is why `y ~ g` has an intercept and two columns for
three groups, while `y ~ 0 + g` has three.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from .evaluate import Factor, Values
from .expressions import Variable
from .formula import Formula, Term

MAX_COLUMNS = 2000
MAX_CELLS = 500_000_000  # 4 GB of floats

# A block of columns is a product of variables. True marks a factor with a column for every level.
Block = dict[Variable, bool]


def term_blocks(formula: Formula, values: Mapping[Variable, Values]) -> dict[Term, list[Block]]:
    """For each term, the blocks that the lower-order terms do not already span."""
    covered: set[frozenset[Variable]] = set()
    if formula.intercept:
        covered.add(frozenset())  # the intercept is the product of no variables
    blocks_of = {}
    for term in sorted(formula.terms, key=lambda term: len(term.variables)):
        new: list[Block] = []
        for block in _possible_blocks(term, values):
            if frozenset(block) not in covered:
                covered.add(frozenset(block))
                merged = _merge(block, new)
                new.append(merged)
        blocks_of[term] = [_in_written_order(block, term) for block in new]
    return {term: blocks_of[term] for term in formula.terms}


def _possible_blocks(term: Term, values: Mapping[Variable, Values]) -> Iterator[Block]:
    """The term's numeric variables times each subset of its factors, smallest subset first."""
    factors = [variable for variable in term.variables if isinstance(values[variable], Factor)]
    if 2 ** len(factors) > MAX_COLUMNS:
        raise CourseError(f"{term.label} crosses too many factors. Use at most ten.")
    numeric = tuple(variable for variable in term.variables if variable not in factors)
    for size in range(len(factors) + 1):
        for subset in combinations(factors, size):
            yield dict.fromkeys(numeric + subset, False)


def _in_written_order(block: Block, term: Term) -> Block:
    return {variable: block[variable] for variable in term.variables if variable in block}


def _merge(block: Block, earlier: list[Block]) -> Block:
    """A block, plus the same block times k - 1 indicators, is that block times all k.

    Each block that is merged into this one is removed from `earlier`.
    """
    for other in earlier:
        extra = set(block) - set(other)
        if len(extra) != 1:
            continue
        factor = extra.pop()
        same_otherwise = other.items() <= block.items()
        if same_otherwise and not block[factor]:
            earlier.remove(other)
            return _merge(block | {factor: True}, earlier)
    return block


def _variable_width(values: Values, full: bool) -> int:
    """How many columns one variable has."""
    if isinstance(values, Factor):
        k = len(values.levels)
        return k if full else k - 1
    return 1 if values.ndim == 1 else values.shape[1]


def _block_width(block: Block, values: Mapping[Variable, Values]) -> int:
    """How many columns a block has: one for each way to pick a column from each variable."""
    return math.prod(_variable_width(values[variable], full) for variable, full in block.items())


@dataclass(frozen=True)
class _Column:
    """One column of one variable. For a factor, it stores one number for each level."""

    name: str
    numbers: Vector
    codes: Vector | None = None  # for a factor, the level of each row

    def by_row(self) -> Vector:
        return self.numbers if self.codes is None else self.numbers[self.codes]


def _variable_columns(variable: Variable, values: Values, full: bool) -> list[_Column]:
    """A variable's own columns, before any interaction."""
    label = variable.label
    if isinstance(values, Factor):
        matrix, levels = values.coding(full)
        return [
            _Column(f"{label}[{level}]", column, values.codes)
            for level, column in zip(levels, matrix.T)
        ]
    if values.ndim == 1:
        return [_Column(label, values)]
    return [_Column(f"{label}[{j}]", column) for j, column in enumerate(values.T, start=1)]


def _block_columns(block: Block, values: Mapping[Variable, Values]) -> Iterator[tuple[str, Vector]]:
    """The name and values of each column of a block, one column at a time."""
    choices = [
        _variable_columns(variable, values[variable], full) for variable, full in block.items()
    ]
    # `product` changes its last argument fastest. As in R, we want the first to change fastest.
    for reversed_parts in product(*reversed(choices)):
        parts = reversed_parts[::-1]
        name = ":".join(part.name for part in parts)
        column = parts[0].by_row()
        for part in parts[1:]:
            column = column * part.by_row()
        yield name, column


def design_matrix(
    formula: Formula, values: Mapping[Variable, Values], n: int
) -> tuple[Matrix, list[str], dict[Term, list[int]]]:
    """The matrix X, its columns' names, and which columns belong to each term."""
    blocks_of = term_blocks(formula, values)
    width = 1 if formula.intercept else 0
    for blocks in blocks_of.values():
        width += sum(_block_width(block, values) for block in blocks)
    if width > MAX_COLUMNS or width * n > MAX_CELLS:
        raise CourseError(
            f"This model has {width:,} coefficients for {n:,} rows. The limits are "
            f"{MAX_COLUMNS:,} coefficients and {MAX_CELLS:,} rows × coefficients. "
            "Use fewer interactions, or merge some levels."
        )
    X = np.empty((n, width), order="F")
    names = []
    if formula.intercept:
        X[:, 0] = 1
        names.append("Intercept")
    term_columns: dict[Term, list[int]] = {}
    for term, blocks in blocks_of.items():
        start = len(names)
        for block in blocks:
            for name, column in _block_columns(block, values):
                X[:, len(names)] = column
                names.append(name)
        term_columns[term] = list(range(start, len(names)))
    return X, names, term_columns
