"""Some terms' columns of X, computed again with other values for their variables.

When every row is given one level of a factor, almost all of that factor's columns are 0. Those are
never built, so the work for each level does not grow with the number of levels.
"""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Matrix, Vector
from .coding import term_blocks
from .design import Design
from .evaluate import Factor, Values
from .expressions import Variable
from .formula import Term


class TermColumns:
    """It gives the columns in the same order and coding as `design_matrix` does."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._blocks = term_blocks(design.formula, design.values)
        self._codings: dict[tuple[Variable, bool], Matrix] = {}

    def not_zero(
        self, terms: list[Term], changed: Mapping[Variable, Values]
    ) -> tuple[Vector, Matrix]:
        """The positions in X, and the values, of the terms' columns that are not all 0."""
        values = {**self.design.values, **changed}
        n = self.design.n
        all_positions = []
        all_columns = []
        for term in terms:
            start = self.design.places[term][0]
            for block in self._blocks[term]:
                positions = np.zeros(1, dtype=int)
                product = np.ones((n, 1))
                width = 1
                for variable, full in block.items():
                    # Multiply each column so far by each of this variable's. The earlier variables
                    # change fastest.
                    used, columns = self._variable_columns(variable, values[variable], full)
                    positions = (width * np.flatnonzero(used)[:, None] + positions).ravel()
                    product = (columns[:, :, None] * product[:, None, :]).reshape(n, len(positions))
                    width *= len(used)
                all_positions.append(start + positions)
                all_columns.append(product)
                start += width
        return np.concatenate(all_positions), np.hstack(all_columns)

    def _variable_columns(
        self, variable: Variable, values: Values, full: bool
    ) -> tuple[Vector, Matrix]:
        """Which of a variable's own columns are not all 0, and those columns."""
        if not isinstance(values, Factor):
            columns = values.reshape(self.design.n, -1)
            used = np.count_nonzero(columns, axis=0) > 0
            return used, columns[:, used]
        if (variable, full) not in self._codings:
            self._codings[variable, full], _ = values.coding(full)
        coding = self._codings[variable, full]
        levels_present = np.flatnonzero(np.bincount(values.codes))
        used = np.count_nonzero(coding[levels_present], axis=0) > 0
        return used, coding[:, used][values.codes]
