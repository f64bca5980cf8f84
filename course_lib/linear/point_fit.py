"""Fits that give an equation but not the usual tests: ridge, components, robust and bagged fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..core import arguments
from ..core.arrays import Vector
from ..core.explain import Step
from ..core.markup import as_tex
from ..core.results import Report
from ..core.tables import Column, Table
from ..design.design import Design
from .describe import equation_step
from .prediction import point_work
from .sentences import Contrast, contrasts, direction


@dataclass(eq=False, repr=False)
class PointFit(Report):
    """Has `coef`, `fitted`, `residuals`, `sse` and `predict`."""

    design: Design
    _estimates: Vector
    title: str
    notes: Sequence[str]
    steps: Sequence[Step]
    beside: dict[str, Vector] = field(default_factory=dict)  # further columns of the table

    @property
    def _names(self) -> list[str]:
        return self.design.names

    @property
    def coef(self) -> Column:
        return Column(self._estimates, self._names, name="estimate", copy=True)

    @property
    def coefficients(self) -> Table:
        return Table({"estimate": self._estimates} | self.beside, self._names)

    @property
    def fitted(self) -> Column:
        return Column(self.design.X @ self._estimates, self.design.index, name="fitted")

    @property
    def residuals(self) -> Column:
        return self.fitted.rsub(self.design.y).rename("residual")

    @property
    def sse(self) -> float:
        return float((self.residuals**2).sum())

    def predict(self, new: Any) -> Column:
        """The fitted equation at new rows."""
        new = arguments.frame(new, "new")
        X = self.design.matrix_for(new)
        return Column(X @ self._estimates, new.index, name="fit").described(
            work=lambda: (point_work(self._estimates, x, row) for row, x in zip(new.index, X)),
            meaning=lambda: [
                f"These are predictions of {self.design.response}, without intervals."
            ],
        )

    def _parts(self) -> list[Any]:
        title = f"{self.title}: {self.design.formula}"
        return [title, self.coefficients, *self.notes, *self.design.notes]

    def _work(self) -> list[Step]:
        return [*self.steps, equation_step(self, rf"\widehat{{{as_tex(self.design.response)}}}")]

    def _meaning(self) -> Iterator[str]:
        response, unit = self.design.response, self.design.unit(self.design.formula.response)
        for c in contrasts(self.design):
            if isinstance(c, Contrast):
                change = direction(c.step * self.coef[c.name], unit)
                yield f"{c.opening}, the fitted {response} is {change}{c.closing}."
            else:
                yield c
        yield from self.notes
