"""Validation: estimate a model's error on rows that it was not fitted to (chapter 5)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing, warn
from ..core.explanation import Origin
from ..core.progress_bar import with_progress_bar
from ..core.results import Report
from ..core.tables import Column
from ..design.design import Design
from ..design.formula import Term
from ..diagnostics.influence import influence
from ..generalized.beta_binomial import BetaBinomialFit
from ..generalized.categories import CategoricalFit
from ..generalized.families import BINOMIAL, POISSON, log_choose, log_density, mean_at
from ..generalized.glm import GeneralizedFit, NegativeBinomialFit
from ..generalized.responses import glm_response
from ..inference.candidates import Candidates, LinearCandidates
from ..linear.base import EquationOnly, by_row, require_fit
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, require_linear_fit
from ..linear.submodels import submodel
from .stepwise import Selection

Supported = LinearFit | GeneralizedFit | CategoricalFit | BetaBinomialFit
Procedure = Supported | Selection


@dataclass(frozen=True, repr=False)
class Validation(Report):
    """Prediction `errors` on test rows, their `sse` and `rmse`, and the mean `loss`.

    The loss is what the fit minimizes: the squared error, or for a GLM the deviance. For a negative
    binomial, beta-binomial, multinomial or ordinal model it is -2 ln P(the observed response).
    With several categories, an error is 1 - P(the observed category).
    """

    _offered = "errors sse rmse loss"

    errors: Column
    w: Vector  # each error's weight
    loss: float
    fit: Supported
    origin: Origin
    unconverged: int = 0  # how many of the refits were separated or did not converge
    saturated_loss: float = 0.0  # loss minus this is on the scale of a Poisson or binomial deviance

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
    If θ or ρ is estimated, or there are several categories, it is the mean of -2 ln P(y).

    Parameters
    ----------
    model
        A fit from `cl.ols`, `cl.glm`, `cl.beta_binomial`, `cl.multinomial` or `cl.ordinal`, or a
        search from `cl.stepwise`. A row with a count of 3 is treated as three rows.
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
    return _refit_and_predict(model, fit, [test_rows], origin)


def cross_validate(model: Procedure, folds: int = 10, seed: int = 0) -> Validation:
    """Predict each of several random folds from the others. A selection is redone in each.

    RMSE = √(mean of (y - prediction)²), over all the rows. A GLM's loss is their mean deviance.
    If θ or ρ is estimated, or there are several categories, it is the mean of -2 ln P(y).

    Parameters
    ----------
    model
        A fit from `cl.ols`, `cl.glm`, `cl.beta_binomial`, `cl.multinomial` or `cl.ordinal`, or a
        search from `cl.stepwise`. A row with a count of 3 is treated as three rows.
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
    return _refit_and_predict(model, fit, test_sets, origin)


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
    model: Procedure, fit: Supported, test_sets: list[Vector], origin: Origin
) -> Validation:
    """Predict each test set of cases from all the other cases, repeating any search on those."""
    design = model.models.design if isinstance(model, Selection) else fit.design
    counts = design.extras.get("counts", np.ones(design.n)).round().astype(int)
    row_of_case = np.repeat(np.arange(design.n), counts)
    errors = np.zeros(len(row_of_case))
    losses = np.zeros(len(row_of_case))
    convergence_warnings = []
    for cases in with_progress_bar(test_sets, "Refitting without each test set"):
        test_rows, position = np.unique(row_of_case[cases], return_inverse=True)
        training_counts = counts - np.bincount(row_of_case[cases], minlength=design.n)
        if isinstance(fit, CategoricalFit):
            _require_every_category(fit, training_counts)
        try:
            chosen = design
            if isinstance(model, Selection):
                terms = search_again(model, _with_counts(design, training_counts))
                chosen = submodel(design, terms)
            e, loss, warning = _errors_and_losses(fit, chosen, training_counts, test_rows)
        except CourseError:
            raise CourseError(
                "With some rows set aside the model cannot be fitted: too few are left, or a rare "
                "level is gone. Set fewer aside at a time, or merge rare levels."
            ) from None
        errors[cases] = e[position]
        losses[cases] = loss[position]
        if warning:
            convergence_warnings.append(warning)
    for warning in dict.fromkeys(convergence_warnings):
        warn(f"With some rows set aside: {warning}")

    cases = np.sort(np.concatenate(test_sets))
    rows = row_of_case[cases]
    weights = design.extras.get("weights", np.ones(design.n))[rows]
    trials = design.extras.get("trials", np.ones(design.n))[rows]
    return Validation(
        errors=Column(errors[cases], design.index[rows], name="error"),
        w=weights * trials,
        loss=float(np.average(losses[cases], weights=weights)),
        fit=fit,
        origin=origin,
        unconverged=len(convergence_warnings),
        saturated_loss=float(_saturated_losses(fit)[rows].mean()),
    )


def _errors_and_losses(
    fit: Supported, design: Design, training_counts: Vector, test_rows: Vector
) -> tuple[Vector, Vector, str]:
    """Refit on the training cases, and predict the test rows. The text is any convergence warning."""
    training = _with_counts(design, training_counts)
    test = design.take(test_rows)
    if isinstance(fit, LinearFit):
        b = least_squares(training.X, training.y, training.extras.get("weights")).coef
        e = test.y - test.X @ b
        return e, e**2, ""
    if isinstance(fit, CategoricalFit):
        trained = fit.refit(training)
        P = trained.probabilities_at(test.X)
        p_observed = P[np.arange(test.n), fit.codes[test_rows]]
        with np.errstate(divide="ignore"):
            return 1 - p_observed, -2 * np.log(p_observed), trained.convergence_warning
    if isinstance(fit, BetaBinomialFit):
        return _beta_binomial_errors_and_losses(fit.refit(training), test)
    return _glm_errors_and_losses(fit.refit(training), test)


def _glm_errors_and_losses(trained: GeneralizedFit, test: Design) -> tuple[Vector, Vector, str]:
    family = trained.family
    y = glm_response(test, family, trained.levels)
    mu = mean_at(test.X @ trained.b + test.extras.get("offset", 0), family, trained.link)
    trials = test.extras.get("trials", np.ones(test.n))
    with np.errstate(all="ignore"):
        if isinstance(trained, NegativeBinomialFit):
            # Its deviance depends on θ, so two models' deviances are on different scales.
            losses = -2 * log_density(family, y, mu, trials, dispersion=1)
        else:
            losses = trials * family.deviance(y, mu)  # no estimated dispersion enters this
    valid = (family.low < mu) & (mu < family.high)
    return y - mu, np.where(valid, losses, np.inf), trained.convergence_warning


def _beta_binomial_errors_and_losses(
    trained: BetaBinomialFit, test: Design
) -> tuple[Vector, Vector, str]:
    y = test.y
    n = test.extras["trials"]
    mu = special.expit(test.X @ trained.b)
    if trained.rho == 0:
        log_p = log_density(BINOMIAL, y / n, mu, n, dispersion=1)
    else:
        precision = 1 / trained.rho - 1
        alpha = mu * precision
        beta = (1 - mu) * precision
        log_p = special.betaln(y + alpha, n - y + beta) - special.betaln(alpha, beta)
        log_p += log_choose(n, y)
    return y / n - mu, -2 * log_p, trained.convergence_warning


def _saturated_losses(fit: Supported) -> Vector:
    """For each row, what a Poisson or binomial deviance subtracts from -2 ln P(y): that at μ = y."""
    design = fit.design
    if isinstance(fit, NegativeBinomialFit):
        return -2 * log_density(POISSON, fit.y, fit.y, fit.trials, dispersion=1)
    if isinstance(fit, BetaBinomialFit):
        n = design.extras["trials"]
        return -2 * log_density(BINOMIAL, design.y / n, design.y / n, n, dispersion=1)
    return np.zeros(design.n)


def _with_counts(design: Design, counts: Vector) -> Design:
    """The design with this many cases in each row. A row with none is left out."""
    rows = np.flatnonzero(counts)
    kept = design.take(rows)
    if "counts" not in design.extras:
        return kept
    return replace(kept, extras=kept.extras | {"counts": counts[rows].astype(float)})


def _require_every_category(fit: CategoricalFit, training_counts: Vector) -> None:
    """A model cannot give a probability to a category that it has never seen."""
    for category, is_category in zip(fit.categories, fit.Y.T):
        if training_counts @ is_category > 0:
            continue
        total = round(fit.counts @ is_category)
        advice = "Merge it with another category."
        if total > 1:
            advice = (
                "Merge it with another category, or set fewer cases aside at a time: "
                f"cl.cross_validate(..., folds={fit.n}) sets aside only one."
            )
        raise CourseError(
            f"{fit.design.response} = {category} has only {count(total, 'case')}. A test set took "
            f"every one, so the other cases cannot predict that category. {advice}"
        )


def _final_fit(model: Procedure, caller: str) -> Supported:
    kinds = "cl.ols, cl.glm, cl.beta_binomial, cl.multinomial, cl.ordinal and cl.stepwise"
    if isinstance(model, EquationOnly):
        raise CourseError(
            f"{caller} refits models from {kinds}, and no other kind. "
            'To choose a penalty, use cl.lasso(..., penalty="cv") or cl.ridge_trace.'
        )
    fit = require_fit(model.fit if isinstance(model, Selection) else model, caller)
    if not isinstance(fit, Supported):
        raise CourseError(f"{caller} is about fits from {kinds}. It does not apply to this model.")
    return fit
