"""A regression assistant after Minitab's white paper: choose a model, then report on it (chapter 8)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..core import arguments
from ..core.errors import CourseError, count, listing, rows_named
from ..core.explain import Step
from ..core.results import Report
from ..core.tables import Table
from ..design.columns import get_column
from ..design.design import build
from ..design.expressions import quote
from .influence import unusual
from .ols import LinearFit, testable
from .planning import sample_size
from .stepwise import CAUTION, Selection, stepwise


@dataclass(frozen=True, repr=False)
class Assistance(Report):
    """`fit` is the final model in the original units, `steps` the search, `report_card` the checks."""

    fit: LinearFit
    selection: Selection

    @property
    def steps(self) -> Table:
        return self.selection.steps.drop(columns="terms")

    @property
    def unusual(self) -> Table:
        return unusual(self.fit, "minitab")

    @property
    def report_card(self) -> Table:
        n, slopes, rows = self.fit.n, self.fit.df_model, self.unusual.index
        wanted = int(sample_size(max(slopes, 1))["recommended"].iloc[0])
        amount = f"{n} rows; {wanted} are recommended for {count(slopes, 'slope')}."
        odd = f"Large residual or high leverage in {rows_named(rows, 8)}."
        checks = {
            "amount of data": (n >= wanted, amount + " R² is imprecise." * (n < wanted)),
            "unusual data": (not len(rows), odd if len(rows) else "No row passes either limit."),
            "normality": (
                n >= 15,
                "With 15 rows or more, the overall test does not depend much on it."
                if n >= 15
                else "With fewer than 15 rows, the p-value may depend on it.",
            ),
        }
        card = {
            name: ("no flag" if fine else "caution", words)
            for name, (fine, words) in checks.items()
        }
        return Table.from_dict(card, orient="index", columns=["status", "detail"]).described(
            "Report card"
        )

    def _parts(self) -> list[Any]:
        steps = self.steps.described("Selection, on standardized predictors")
        return ["Regression assistant", steps, self.fit, self.report_card]

    def _work(self) -> Iterator[Step]:
        return self.selection._work()

    def _meaning(self) -> Iterator[str]:
        yield from self.fit._meaning()
        for name, status, detail in self.report_card.itertuples():
            yield f"Caution on {name}: {detail}" * (status == "caution")
        yield CAUTION


def assistant(data: Any, response: str, predictors: Any, model: str = "linear") -> Assistance:
    """Choose a "linear" or "quadratic" model from up to five predictors, one of them categorical.

    >>> cl.assistant(cl.load("cement"), "y", ["x1", "x2", "x3", "x4"]).fit.formula
    'y ~ x1 + x2'
    """
    data, predictors = arguments.frame(data), arguments.names("predictors", predictors)
    quadratic = arguments.one_of("model", model, ("linear", "quadratic")) == "quadratic"
    for name in (response, *predictors):
        get_column(data, name)
    if not 1 <= len(predictors) <= 5:
        raise CourseError(
            f"The assistant takes 1 to 5 predictors, not {len(predictors)}. For more, use cl.stepwise."
        )
    codes = list(map(quote, predictors))
    plain = build(f"{quote(response)} ~ {' + '.join(codes)}", data)
    if len(plain.factors) > 1:
        names = listing(variable.label for variable in plain.factors)
        raise CourseError(
            f"Only one predictor may be categorical, and {names} are. Use cl.stepwise."
        )
    numeric = {
        c: plain.values[v]
        for c, v in zip(codes, plain.formula.predictors)
        if v not in plain.factors
    }
    if constant := [code for code, x in numeric.items() if np.ptp(np.asarray(x)) == 0]:
        raise CourseError(f"{listing(constant)} is constant. Leave it out of the predictors.")
    if quadratic:
        squares = [f"{code}^2" for code, x in numeric.items() if len(np.unique(np.asarray(x))) > 2]
        codes += squares + [f"{a}:{b}" for a, b in combinations(codes, 2)]
    formula, scaled = f"{quote(response)} ~ {' + '.join(codes)}", data.copy()
    for variable in set(plain.formula.predictors) - set(plain.factors):
        x, column = np.asarray(plain.values[variable]), np.full(len(data), np.nan)
        column[plain.rows] = (x - x.mean()) / x.std(ddof=1)
        scaled[variable.label] = column
    selection = stepwise(formula, scaled, enter=0.10, together=True)
    fit = LinearFit(build(formula, data).with_terms(selection.fit.design.formula.terms))
    return Assistance(testable(fit, "the assistant"), selection)
