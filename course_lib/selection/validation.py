"""Validation: estimate a model's error on rows that it was not fitted to (chapter 5)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing, warn
from ..core.explanation import Origin
from ..core.results import Report
from ..core.tables import Column
from ..design.design import Design
from ..design.formula import Term
from ..diagnostics.influence import influence
from ..generalized.families import mean_at
from ..generalized.glm import GeneralizedFit
from ..generalized.responses import glm_response
from ..inference.candidates import Candidates, LinearCandidates
from ..linear.base import EquationOnly, by_row, require_fit
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, require_linear_fit
from ..linear.submodels import submodel
from .stepwise import Selection

Procedure = LinearFit | GeneralizedFit | Selection


@dataclass(frozen=True, repr=False)
class Validation(Report):
    """Prediction `errors` on test rows, their `sse` and `rmse`, and the mean `loss`.

    The loss is what the fit minimizes: the squared error, or for a GLM the deviance.
    """

    _offered = "errors sse rmse loss"

    errors: Column
    w: Vector  # each error's weight
    loss: float
    fit: LinearFit | GeneralizedFit
    origin: Origin

    @property
    def title(self) -> str:
        return self.origin.write(self)

    @property
    def sse(self) -> float:
        return float(np.sum(self.w * self.errors**2))

    @property
    def rmse(self) -> float:
        """The typical error, in the units of the response."""
        return math.sqrt(self.sse / self.w.sum())


def holdout(model: Procedure, share: float = 0.3, seed: int = 0) -> Validation:
    """Set a random share of the rows aside, refit (or search again) on the rest, and predict them.

    RMSE = √(mean of (y - prediction)²), over the rows set aside. A GLM's loss is their mean deviance.

    Parameters
    ----------
    model
        A fit from `cl.ols` or `cl.glm`, or a search from `cl.stepwise`.
    share
        The share of the rows to set aside, between 0 and 1.
    seed
        The same seed sets the same rows aside.

    Returns
    -------
    Validation
        With `errors`, `sse`, `rmse` and `loss`.

    Examples
    --------
    >>> len(cl.holdout(cl.ols("bodyfat ~ thigh", cl.load("body_fat")), share=0.25).errors)
    5
    """
    fit = _final_fit(model, "holdout")
    order = np.random.default_rng(arguments.integer("seed", seed)).permutation(fit.n)
    size = max(1, round(arguments.proportion("share", share) * fit.n))
    test_rows = order[:size]
    origin = Origin("holdout", {"searched": isinstance(model, Selection)})
    return _refit_and_predict(model, fit, _one_row_per_case(model), [test_rows], origin)


def cross_validate(model: Procedure, folds: int = 10, seed: int = 0) -> Validation:
    """Predict each of several random folds from the others. A selection is redone in each.

    RMSE = √(mean of (y - prediction)²), over all the rows. A GLM's loss is their mean deviance.

    Parameters
    ----------
    model
        A fit from `cl.ols` or `cl.glm`, or a search from `cl.stepwise`.
    folds
        How many parts to split the rows into, from 2 to the number of rows.
    seed
        The same seed gives the same folds.

    Returns
    -------
    Validation
        With `errors`, `sse`, `rmse` and `loss`.

    Examples
    --------
    >>> round(cl.cross_validate(cl.ols("y ~ x1 + x2", cl.load("cement")), folds=13).sse, 2)
    93.88
    """
    fit = _final_fit(model, "cross_validate")
    order = np.random.default_rng(arguments.integer("seed", seed)).permutation(fit.n)
    if arguments.integer("folds", folds, 2) > fit.n:
        raise CourseError(
            f"{fit.n} rows are too few for {folds} folds. Give folds={fit.n} to leave out one at a time."
        )
    test_sets = np.array_split(order, folds)
    origin = Origin("cross_validate", {"searched": isinstance(model, Selection), "folds": folds})
    return _refit_and_predict(model, fit, _one_row_per_case(model), test_sets, origin)


def press(fit: LinearFit) -> Validation:
    """Leave-one-out cross-validation without refitting. Its `sse` is the PRESS statistic.

    PRESS = Σ w [e / (1 - h)]², where w is 1 in an unweighted fit.

    Parameters
    ----------
    fit
        A model from `cl.ols`.

    Returns
    -------
    Validation
        With `errors`, `sse`, `rmse` and `loss`.

    Examples
    --------
    >>> round(cl.press(cl.ols("y ~ x1 + x2", cl.load("cement"))).sse, 2)
    93.88
    """
    deleted = influence(require_linear_fit(fit, "press"))["deleted"]  # e / (1 - h)
    if deleted.isna().any():
        rows = listing(deleted.index[deleted.isna()])
        raise CourseError(f"Row {rows} has leverage 1: the other rows cannot predict it at all.")
    errors = by_row(fit.design, deleted.to_numpy(), "error")
    loss = float(np.average(errors**2, weights=fit.w))
    return Validation(errors=errors, w=fit.w, loss=loss, fit=fit, origin=Origin("press"))


def search_again(selection: Selection, design: Design) -> list[Term]:
    """The terms that the same search chooses from this design's rows."""
    template = selection.models.template
    models = LinearCandidates(design) if template is None else Candidates(design, template)
    return models.terms_of(Selection(models, selection.rules).model)


def _refit_and_predict(
    model: Procedure,
    fit: LinearFit | GeneralizedFit,
    design: Design,
    test_sets: list[Vector],
    origin: Origin,
) -> Validation:
    """Predict each test set from all the other rows, repeating any search on those."""
    errors = np.zeros(design.n)
    losses = np.zeros(design.n)
    for test_rows in test_sets:
        try:
            chosen = design
            if isinstance(model, Selection):
                chosen = submodel(design, search_again(model, design.without(test_rows)))
            errors[test_rows], losses[test_rows] = _errors_and_losses(fit, chosen, test_rows)
        except CourseError:
            raise CourseError(
                "With some rows set aside the model cannot be fitted: too few are left, or a rare "
                "level is gone. Set fewer aside at a time, or merge rare levels."
            ) from None
    rows = np.sort(np.concatenate(test_sets))
    test = design.take(rows)
    weights = test.extras.get("weights", np.ones(len(rows)))
    return Validation(
        errors=by_row(test, errors[rows], "error"),
        w=weights * test.extras.get("trials", 1),
        loss=float(np.average(losses[rows], weights=weights)),
        fit=fit,
        origin=origin,
    )


def _errors_and_losses(
    fit: LinearFit | GeneralizedFit, design: Design, test_rows: Vector
) -> tuple[Vector, Vector]:
    """Refit without the test rows, and predict them."""
    training = design.without(test_rows)
    test = design.take(test_rows)
    if isinstance(fit, LinearFit):
        b = least_squares(training.X, training.y, training.extras.get("weights")).coef
        e = test.y - test.X @ b
        return e, e**2
    trained = fit.refit(training)
    if not trained.converged:
        warn(f"With some rows set aside: {trained.convergence_warning}")
    family = trained.family
    y = glm_response(test, family, fit.levels)
    mu = mean_at(test.X @ trained.b + test.extras.get("offset", 0), family, fit.link)
    valid = (family.low < mu) & (mu < family.high)
    with np.errstate(all="ignore"):
        deviance = test.extras.get("trials", 1) * fit.family.deviance(y, mu)
    return y - mu, np.where(valid, deviance, np.inf)


def _final_fit(model: Procedure, caller: str) -> LinearFit | GeneralizedFit:
    if isinstance(model, EquationOnly):
        raise CourseError(
            f"{caller} refits models from cl.ols, cl.glm and cl.stepwise, and no other kind. "
            'To choose a penalty, use cl.lasso(..., penalty="cv") or cl.ridge_trace.'
        )
    fit = require_fit(model.fit if isinstance(model, Selection) else model, caller)
    if not isinstance(fit, LinearFit | GeneralizedFit):
        raise CourseError(
            f"{caller} is about fits from cl.ols or cl.glm. It does not apply to this model."
        )
    return fit


def _one_row_per_case(model: Procedure) -> Design:
    """The design with every candidate in it, and with a row for each case that a count stands for."""
    design = model.models.design if isinstance(model, Selection) else model.design
    if "counts" not in design.extras:
        return design
    counts = design.extras["counts"].round().astype(int)
    repeated = design.take(np.repeat(np.arange(design.n), counts))
    extras = {name: values for name, values in repeated.extras.items() if name != "counts"}
    return replace(repeated, extras=extras)
