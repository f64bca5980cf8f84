"""Which combinations of levels can exist, when factors are nested in each other (chapter 11).

One factor is nested in another if each of its levels occurs with only one level of the other, as
each class is in one school. Factors that are not nested are crossed: any combination can exist.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.progress_bar import with_progress_bar

CHANCE_LEVEL = 0.05  # an empty cell with a larger p-value may be empty only by chance


@dataclass(frozen=True, eq=False)
class Grouping:
    """A column that sorts the rows into groups, or several indicator columns that do so together."""

    codes: Vector  # the group of each row, from 0
    values: pd.DataFrame  # a row for each group, with its value in each column
    labels: list[str]  # the name of each group

    @property
    def columns(self) -> list[str]:
        return list(self.values.columns)

    @property
    def k(self) -> int:
        return len(self.labels)

    def readable(self, label: str) -> str:
        """A level's name. A bare 4 or True would say nothing, so those are written as dose[4]."""
        is_bare = label in ("False", "True") or re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", label)
        return f"{self.columns[0]}[{label}]" if is_bare else label


# For each grouping, its code in each possible combination.
Nest = dict[Grouping, Vector]


def nests(groupings: list[Grouping]) -> list[Nest]:
    """The possible combinations within each set of nested groupings. The sets are crossed."""
    ordered = sorted(groupings, key=lambda grouping: grouping.k)  # schools before classes
    tables: list[pd.DataFrame] = []  # their columns are named by position in `ordered`
    for j, inner in enumerate(with_progress_bar(ordered, "Looking for nested factors")):
        outer = [i for i in range(j) if n_combinations(ordered[i], inner) == inner.k]
        first_rows = np.unique(inner.codes, return_index=True)[1]
        table = pd.DataFrame({i: ordered[i].codes[first_rows] for i in [*outer, j]})
        unrelated = []
        for other in tables:
            if set(outer) & set(other.columns):
                table = other.merge(table)
            else:
                unrelated.append(other)
        tables = [*unrelated, table]
    return [{ordered[i]: table[i].to_numpy() for i in sorted(table.columns)} for table in tables]


def equal_weights(nest: Nest) -> Vector:
    """Each combination's weight: schools count equally, and so do the classes within a school."""
    table = pd.DataFrame(dict(enumerate(nest.values())))
    weights = np.ones(len(table))
    for j in range(1, len(nest)):
        weights /= table.groupby(list(range(j)))[j].transform("nunique").to_numpy()
    return weights / weights.sum()


def crossed(a: Nest, b: Nest) -> Nest:
    """Every combination of a with every combination of b."""
    in_a, in_b = np.indices((size(a), size(b))).reshape(2, -1)
    return taken(a, in_a) | taken(b, in_b)


def taken(nest: Nest, positions: Vector) -> Nest:
    """Some of the combinations."""
    return {grouping: codes[positions] for grouping, codes in nest.items()}


def size(nest: Nest) -> int:
    """The number of combinations."""
    return len(next(iter(nest.values())))


def join_indicators(groupings: list[Grouping]) -> list[Grouping]:
    """The same, but two-level columns that are the indicators of one factor become that factor."""
    joined: list[Grouping] = []
    for grouping in groupings:
        if grouping.k == 2:
            for other in joined.copy():
                is_indicators = other.k == len(other.columns) + 1
                if is_indicators and form_one_factor(other, grouping):
                    joined.remove(other)
                    grouping = _join(other, grouping)
        joined.append(grouping)
    return joined


def form_one_factor(a: Grouping, b: Grouping) -> bool:
    """Whether a + b has a coefficient for every combination that occurs, as one factor has."""
    return n_combinations(a, b) == a.k + b.k - 1


def empty_by_chance(a: Grouping, b: Grouping) -> bool:
    """Whether two indicators are so rare that chance alone may keep them apart (Fisher's test)."""
    from scipy.stats import fisher_exact

    return bool(fisher_exact(cell_counts(a, b)).pvalue > CHANCE_LEVEL)


def n_combinations(a: Grouping, b: Grouping) -> int:
    """How many combinations of their levels occur in the data."""
    return int(np.count_nonzero(cell_counts(a, b)))


def cell_counts(a: Grouping, b: Grouping) -> Vector:
    """The number of rows in each cell, with a row for each level of a."""
    return np.bincount(a.codes * b.k + b.codes, minlength=a.k * b.k).reshape(a.k, b.k)


def _join(a: Grouping, b: Grouping) -> Grouping:
    """One grouping, with a group for each combination that occurs."""
    cells, codes = np.unique(a.codes * b.k + b.codes, return_inverse=True)
    in_a, in_b = np.divmod(cells, b.k)
    parts = [a.values.iloc[in_a], b.values.iloc[in_b]]
    values = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    labels = [f"{a.labels[i]}, {b.labels[j]}" for i, j in zip(in_a, in_b)]
    return Grouping(codes, values, labels)
