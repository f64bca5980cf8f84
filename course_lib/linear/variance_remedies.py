"""What to do about unequal variance: transform, weight, or mend the standard errors (chapter 10)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import fixed, number, percent
from ..core.results import Report
from ..core.tables import Column, Table
from ..design.columns import as_categories, get_column, row_name
from .influence import usable
from .least_squares import triangle
from .ols import LinearFit, testable
from .variance_tests import regress, side_design

FAMILIAR = {1: "y as it is", 0: "log(y)", 0.5: "sqrt(y)", -1: "1/y", -0.5: "1/sqrt(y)", 2: "y²"}


@dataclass(frozen=True, repr=False)
class BoxCox(Report):
    """The best `power`, its interval from `lower` to `upper`, and the log-likelihood `profile`."""

    power: float
    lower: float
    upper: float
    level: float
    profile: Column
    cut: float  # the log-likelihood at the ends of the interval
    peak: float

    def _parts(self) -> list[Any]:
        interval = (
            f"{percent(self.level)} interval {fixed(self.lower, 3)} to {fixed(self.upper, 3)}"
        )
        return [f"Box-Cox: the best power is {fixed(self.power, 2)} ({interval})", *self._meaning()]

    def _work(self) -> list[Step]:
        formula = r"\ln L(\hat{\lambda}) - \chi^2_1 / 2"
        numbers = f"{tex(self.peak, 8)} - {tex(2 * (self.peak - self.cut))}/2"
        return [
            Step(
                "The interval holds every power with a log-likelihood above",
                "",
                formula,
                numbers,
                tex(self.cut),
            )
        ]

    def _meaning(self) -> Iterator[str]:
        inside = [words for power, words in FAMILIAR.items() if self.lower <= power <= self.upper]
        yield f"Familiar choices inside the interval: {listing(inside) or 'none'}."
        if max(-self.lower, self.upper) == 3:
            yield "The search covers powers from -3 to 3 only."


def box_cox(fit: LinearFit, level: float = 0.95) -> BoxCox:
    """The power of y that suits the linear model best. Power 0 stands for the logarithm.

    >>> round(cl.box_cox(cl.ols("time ~ poison + treatment", cl.load("poisons"))).power, 2)
    -0.75
    """
    from scipy.optimize import brentq, minimize_scalar

    y, level = testable(fit, "box_cox")._y, arguments.proportion("level", level)
    if y.min() <= 0:
        where = f"{row_name(fit.design.index, y.argmin())} has {number(y.min())}"
        raise CourseError(f"Powers need a response above 0, and {where}. For counts, try I(y + 1).")
    if not fit.spans_intercept:
        raise CourseError("box_cox needs a model with an intercept.")
    middle = np.exp(np.log(y).mean())  # dividing by this keeps every power in the units of y

    def loglik(power: float) -> float:
        sse = (
            triangle(fit.design.X, middle * special.boxcox(y / middle, power), fit._weights)[-1, -1]
            ** 2
        )
        return float(fit.loglik - fit.n / 2 * np.log(max(sse, 1e-300) / fit.sse))

    grid = np.linspace(-3, 3, 121)
    profile = Column([loglik(power) for power in grid], pd.Index(grid, name="power"), name="loglik")
    near = np.clip(profile.idxmax() + np.array([-0.05, 0.05]), -3, 3)
    best = float(
        minimize_scalar(lambda power: -loglik(power), bounds=near, options={"xatol": 1e-9}).x
    )
    cut = loglik(best) - special.chdtri(1, 1 - level) / 2
    lower, upper = (
        end if loglik(end) > cut else brentq(lambda x: loglik(x) - cut, best, end)
        for end in (-3, 3)
    )
    return BoxCox(best, lower, upper, level, profile, cut, loglik(best))


@dataclass(frozen=True, repr=False)
class Weighting(Report):
    """Estimated `weights`, the weighted `fit` that uses them, and the weights `for_rows` to come."""

    first: LinearFit
    title: str
    table: Table
    _weights: Vector
    _rule: Callable[[pd.DataFrame], Vector]
    _step: Step

    @property
    def weights(self) -> Column:
        return self.first._by_row(self._weights, "weight")

    @property
    def fit(self) -> LinearFit:
        return LinearFit(replace(self.first.design, extras={"weights": self._weights}))

    def for_rows(self, new: Any) -> Column:
        """The weights of new rows, which a prediction interval needs."""
        new = arguments.frame(new, "new")
        return Column(self._rule(new), new.index, name="weight")

    def _parts(self) -> list[Any]:
        return [self.title, self.table, *self._meaning()]

    def _work(self) -> list[Step]:
        return [self._step]

    def _meaning(self) -> Iterator[str]:
        ratio = np.sqrt(self._weights.max() / self._weights.min())
        yield f"The noisiest row has {number(ratio, 3)} times the standard deviation of the quietest."


def _unweighted(fit: Any, caller: str) -> LinearFit:
    if testable(fit, caller)._weights is not None:
        raise CourseError(f"{caller} starts from the unweighted fit. Leave out the weights.")
    return fit


def variance_weights(fit: LinearFit, on: Any = None) -> Weighting:
    """Model the variance by regressing ln(e²) on some variables, and weight by its inverse.

    >>> cl.variance_weights(cl.ols("food ~ income", cl.load("engel")), "log(income)").fit.n
    235
    """
    e, side = _unweighted(fit, "variance_weights")._residuals, side_design(fit, on)
    helper = regress(side, 2 * np.log(np.where(np.abs(e) > 1e-10 * fit.sigma, np.abs(e), np.nan)))

    def rule(new: pd.DataFrame) -> Vector:
        if "fitted" in side.source.columns and "fitted" not in fit.design.source.columns:
            new = new.assign(fitted=fit.predict(new).to_numpy())
        return np.exp(-side.matrix_for(new) @ helper._estimates)

    logs = side.X @ helper._estimates
    label, numbers = f"The weight of row {fit.design.index[0]}", rf"1/\exp({tex(logs[0])})"
    step = Step(label, "w", r"1/\exp(\text{fitted } \ln e^2)", numbers, tex(np.exp(-logs[0])))
    table = helper.coefficients[["estimate", "se", "p"]]
    return Weighting(fit, "The regression of ln(e²)", table, np.exp(-logs), rule, step)


def group_weights(fit: LinearFit, by: Any, cells: bool = True) -> Weighting:
    """Weight each row by 1 over the variance of its group's residuals.

    With two columns in `by`, each cell gets its own weight or, if `cells` is False, the product
    of a row weight and a column weight.

    >>> cl.group_weights(cl.ols("count ~ spray", cl.load("sprays")), "spray").table.shape
    (6, 3)
    """
    design, by = _unweighted(fit, "group_weights").design, arguments.names("by", by)
    if not by:
        raise CourseError('Name the column that holds the groups, as in by="g".')
    layouts = [by] if cells else [[name] for name in by]

    def keys(data: pd.DataFrame, columns: list[str]) -> list[str]:
        levels = zip(*(as_categories(get_column(data, name)) for name in columns))
        return [", ".join(f"{name} {level}" for name, level in zip(columns, row)) for row in levels]

    data, e = design.source.iloc[design.rows], pd.Series(fit._residuals)
    if any(as_categories(get_column(data, name)).isna().any() for name in by):
        raise CourseError(
            f"{listing(by)} is missing in some rows of the fit. Drop those rows first."
        )
    table = Table(
        pd.concat(e.groupby(np.array(keys(data, c))).agg(n="size", sd="std") for c in layouts)
    )
    if len(flat := table.index[~(table["sd"] > 1e-9 * fit.sigma)]):
        raise CourseError(
            f"{flat[0]} has no spread to estimate. Merge groups, or use fewer columns."
        )
    table["weight"] = 1 / table["sd"] ** 2

    def rule(new: pd.DataFrame) -> Vector:
        found = [keys(new, columns) for columns in layouts]
        if unseen := [key for part in found for key in part if key not in table.index]:
            raise CourseError(
                f"The fit has no rows with {unseen[0]}, so there is no weight for it."
            )
        return np.prod([table.loc[part, "weight"].to_numpy() for part in found], axis=0)

    _, sd, weight = table.iloc[0]
    step = Step(f"The weight for {table.index[0]}", "w", "1/s^2", f"1/({tex(sd)})^2", tex(weight))
    return Weighting(fit, "The spread of the residuals by group", table, rule(data), rule, step)


def robust_se(fit: LinearFit, level: float = 0.95) -> Table:
    """The coefficients with HC3 standard errors, which do not assume a constant variance.

    >>> cl.robust_se(cl.ols("food ~ income", cl.load("engel"))).loc["income", "se"].round(3)
    np.float64(0.066)
    """
    design, w = testable(fit, "robust_se").design, fit.design.extras.get("weights", 1.0)
    h = usable(w * fit.solution.quadratic(design.X))
    if np.isnan(h).any():
        row = row_name(design.index, np.isnan(h).argmax())
        raise CourseError(
            f"HC3 is undefined because {row} has leverage 1. Merge its level with another."
        )
    pulls = design.X @ fit.solution.inverse * (w * fit._residuals / (1 - h))[:, None]
    return fit._wald_table(np.linalg.norm(pulls, axis=0), level, "With HC3 standard errors")
