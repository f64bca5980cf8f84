"""Judge a model on rows that it has not seen (chapter 5)."""

import math
from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.results import Report
from ..core.tables import Column
from ..core.words import Origin
from ..design.design import Design
from ..diagnostics.influence import influence
from ..linear.base import by_row
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, linear_fit
from .candidates import LinearCandidates
from .stepwise import Selection

Procedure = LinearFit | Selection


@dataclass(frozen=True, repr=False)
class Validation(Report):
    """Prediction errors on unseen rows: `errors`, their `sse`, and their root mean square `rmse`."""

    errors: Column
    fit: LinearFit
    origin: Origin

    @property
    def title(self) -> str:
        return self.origin.write(self)

    @property
    def sse(self) -> float:
        return float(np.sum(self.errors**2))

    @property
    def rmse(self) -> float:
        return math.sqrt(self.sse / len(self.errors))


def final_fit(model: Procedure, caller: str) -> LinearFit:
    return linear_fit(model.fit if isinstance(model, Selection) else model, caller)


def whole_design(model: Procedure) -> Design:
    """The design with every candidate in it."""
    return model.models.design if isinstance(model, Selection) else model.design


def train(model: Procedure, part: Design) -> Vector:
    """Repeat the whole procedure, selection included, on some rows. Unchosen slopes are 0."""
    columns = list(range(len(part.names)))
    if isinstance(model, Selection):
        chosen = Selection(LinearCandidates(part), model.rules).model
        columns = part.columns(part.formula.terms[j] for j in sorted(chosen))
    b = np.zeros(len(part.names))
    b[columns] = least_squares(part.X[:, columns], part.y, part.extras.get("weights")).coef
    return b


def _errors(model: Procedure, parts: list[Vector]) -> Column:
    """Predict each part from all the other rows."""
    design = whole_design(model)
    errors = np.full(design.n, np.nan)
    for part in parts:
        try:
            b = train(model, design.without(part))
        except CourseError:
            raise CourseError(
                "With some rows set aside the model cannot be fitted: too few are left, or a rare "
                "level is gone. Set fewer aside at a time, or merge rare levels."
            ) from None
        errors[part] = design.y[part] - design.X[part] @ b
    errors *= np.sqrt(design.extras.get("weights", 1))
    return by_row(design, errors, "error").dropna()


def holdout(model: Procedure, share: float = 0.3, seed: int = 0) -> Validation:
    """Set a random share of the rows aside, refit (or search again) on the rest, and predict them.

    RMSE = √(mean of (y - prediction)²), over the rows set aside.

    Parameters
    ----------
    model
        A fit from `cl.ols`, or a search from `cl.stepwise`.
    share
        The share of the rows to set aside, between 0 and 1.
    seed
        The same seed sets the same rows aside.

    Returns
    -------
    Validation
        With `errors`, `sse` and `rmse`.

    Examples
    --------
    >>> len(cl.holdout(cl.ols("bodyfat ~ thigh", cl.load("body_fat")), share=0.25).errors)
    5
    """
    fit = final_fit(model, "holdout")
    order = np.random.default_rng(arguments.whole("seed", seed)).permutation(fit.n)
    size = max(1, round(arguments.proportion("share", share) * fit.n))
    origin = Origin("holdout", {"searched": isinstance(model, Selection)})
    return Validation(_errors(model, [order[:size]]), fit, origin)


def cross_validate(model: Procedure, folds: int = 10, seed: int = 0) -> Validation:
    """Predict each of several random folds from the others. A selection is redone in each.

    RMSE = √(mean of (y - prediction)²), over all the rows.

    Parameters
    ----------
    model
        A fit from `cl.ols`, or a search from `cl.stepwise`.
    folds
        How many parts to split the rows into, from 2 to the number of rows.
    seed
        The same seed gives the same folds.

    Returns
    -------
    Validation
        With `errors`, `sse` and `rmse`.

    Examples
    --------
    >>> round(cl.cross_validate(cl.ols("y ~ x1 + x2", cl.load("cement")), folds=13).sse, 2)
    93.88
    """
    fit = final_fit(model, "cross_validate")
    order = np.random.default_rng(arguments.whole("seed", seed)).permutation(fit.n)
    parts = np.array_split(order, arguments.whole("folds", folds, 2, fit.n))
    origin = Origin("cross_validate", {"searched": isinstance(model, Selection), "folds": folds})
    return Validation(_errors(model, parts), fit, origin)


def press(fit: LinearFit) -> Validation:
    """Leave-one-out cross-validation without refitting. Its `sse` is the PRESS statistic.

    PRESS = Σ [e / (1 - h)]².

    Parameters
    ----------
    fit
        A model from `cl.ols`.

    Returns
    -------
    Validation
        With `errors`, `sse` and `rmse`.

    Examples
    --------
    >>> round(cl.press(cl.ols("y ~ x1 + x2", cl.load("cement"))).sse, 2)
    93.88
    """
    deleted = influence(linear_fit(fit, "press"))["deleted"]
    if deleted.isna().any():
        rows = listing(deleted.index[deleted.isna()])
        raise CourseError(f"Row {rows} has leverage 1: the other rows cannot predict it at all.")
    errors = by_row(fit.design, np.sqrt(fit.w) * deleted.to_numpy(), "error")
    return Validation(errors, fit, Origin("press"))
