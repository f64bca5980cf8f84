"""Fits that give an equation but not the usual tests: ridge, components, robust and bagged fits."""

from dataclasses import dataclass

import numpy as np

from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.explanation import Origin, Step
from ..core.tables import Column, Table
from ..design.design import Design
from .base import EquationOnly, by_row


@dataclass(eq=False, repr=False)
class PointFit(EquationOnly):
    """Has `coef`, `fitted`, `residuals`, `sse` and `predict`."""

    _offered = "coef coefficients fitted residuals sse predict"

    design: Design
    b: Vector
    extra_columns: dict[str, Vector]  # further columns of the table of coefficients
    origin: Origin

    @property
    def coef(self) -> Column:
        return Column(self.b, self.design.names, name="estimate", copy=True)

    @property
    def coefficients(self) -> Table:
        return Table({"estimate": self.b} | self.extra_columns, self.design.names)

    @property
    def fitted(self) -> Column:
        return by_row(self.design, self.design.X @ self.b, "fitted")

    @property
    def residuals(self) -> Column:
        return by_row(self.design, self.design.y - self.design.X @ self.b, "residual")

    @property
    def sse(self) -> float:
        """The sum of the squared residuals, each times its weight if the data have weights."""
        w = self.design.extras.get("weights", 1)
        return float(np.sum(w * self.residuals**2))

    def predict(self, new: Data | None = None) -> Column:
        """The fitted equation at new rows, such as {"x": 5}, or else at those that were fitted."""
        table, X = self.design.to_predict(new)
        y_hat = Column(X @ self.b, table.index, name="fit")
        return y_hat.explained_as("point prediction", fit=self, X=X)

    @property
    def title(self) -> str:
        return self.origin.write(self).title

    @property
    def notes(self) -> list[str]:
        return list(self.origin.write(self).body)

    @property
    def steps(self) -> list[Step]:
        return list(self.origin.write(self).work)
