"""Starting values for IRLS: the usual ones, those for a large table, and those for a profile."""

import math

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..linear.dependence import solve_design
from .families import mean_at
from .glm_model import LARGE_N, GeneralizedModel, log_offset_advice
from .likelihood import LikelihoodFit

POISSON_SHIFT = 0.1  # added to the counts, as in R, so that a count of 0 has a logarithm

# For a large table.
SAMPLE_ROWS = LARGE_N // 4
MAX_NEWTON_STEPS = 10
NEWTON_TOLERANCE = 1e-8  # for the predicted decrease in deviance. One step of IRLS then converges
MAX_DISTANCE = 10  # in the sample's standard errors. Steps that end further away have gone wrong
BLOCK_ROWS = 8192  # rows processed at a time: few enough to stay in the processor's cache


def start_from_response(model: GeneralizedModel) -> Vector:
    """One weighted regression, with μ close to y. If that fails, with μ at the mean of y."""
    with np.errstate(all="ignore"):
        mu = _means_close_to_y(model)
        eta = model.link.forward(mu)
        z_minus_eta, w = model.working_residuals_and_weights(eta, mu)
    b = _regress_if_valid(model, eta - model.offset + z_minus_eta, w)
    if b is not None:
        return b

    with np.errstate(all="ignore"):
        mu = np.full(len(model.y), np.average(model.y, weights=model.cases))
        eta = model.link.forward(mu)
        _, w = model.working_residuals_and_weights(eta, mu)
    b = _regress_if_valid(model, eta - model.offset, w)
    if b is not None:
        return b

    if model.link.name == "log" and "offset" in model.design.extras:
        advice = log_offset_advice(model.design)
    elif model.link.name != model.family.links[0]:
        advice = "Try the default link."
    else:
        advice = 'Add an intercept if there is none, or try link="log".'
    raise CourseError(f"No valid starting point exists for {model.kind}. {advice}")


def _means_close_to_y(model: GeneralizedModel) -> Vector:
    """y, moved away from the ends of the family's range, where the link is infinite."""
    if model.family.is_binomial:
        return (model.trials * model.y + 0.5) / (model.trials + 1)
    if "poisson" in model.family.name:
        return model.y + POISSON_SHIFT
    return model.y


def _regress_if_valid(model: GeneralizedModel, z: Vector, w: Vector) -> Vector | None:
    """The coefficients of z on X, or None if they give a mean outside the valid range."""
    if not (np.isfinite(z).all() and np.isfinite(w).all()):
        return None
    b = solve_design(model.design, z, w).coef
    return b if math.isfinite(model.deviance(b)) else None


def random_sample(model: GeneralizedModel) -> GeneralizedModel:
    """The same model on some of its rows. The seed is fixed, so that a fit can be repeated."""
    rows = np.random.default_rng(0).integers(model.design.n, size=SAMPLE_ROWS)
    return model.with_design(model.design.take(np.sort(rows)))


def start_from_sample(model: GeneralizedModel, sample_fit: LikelihoodFit) -> Vector | None:
    """Improve the fit to `random_sample` with Newton steps on all the rows. None if that fails.

    The steps are fast because they all use the sample's (X'WX)⁻¹, scaled to the whole table.
    """
    if not sample_fit.converged:
        return None
    inverse = sample_fit.solution.inverse * SAMPLE_ROWS / model.design.n
    b = sample_fit.b
    previous_decrease = np.inf
    for _ in range(MAX_NEWTON_STEPS):
        score = _score(model, b)
        step = inverse @ score
        decrease = float(step @ score)
        if not decrease < previous_decrease:
            break
        b = b + step
        previous_decrease = decrease
        if decrease < NEWTON_TOLERANCE:
            break
    is_close = np.abs(b - sample_fit.b) < MAX_DISTANCE * sample_fit.se_b
    return b if is_close.all() and math.isfinite(model.deviance(b)) else None


def _score(model: GeneralizedModel, b: Vector) -> Vector:
    """X'W(z - η), which is the gradient of the log-likelihood times the dispersion."""
    offset = np.broadcast_to(model.offset, model.design.n)
    score = np.zeros(len(b))
    for start in range(0, model.design.n, BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        eta = model.X[rows] @ b + offset[rows]
        mu = mean_at(eta, model.family, model.link)
        z_minus_eta, w = model.working_residuals_and_weights(eta, mu, rows)
        score += (w * z_minus_eta) @ model.X[rows]
    return score


def starts_under_separation(
    path: list[tuple[Vector, float]], V: Matrix, j: int, value: float
) -> list[Vector]:
    """Starting values for the other coefficients, when coefficient j is fixed at a value.

    With separated data, IRLS can fail from the usual start. These come from the full fit's steps.
    """
    slopes = V[j] / V[j, j]  # how the best value of each coefficient changes with coefficient j
    starts = [b + slopes * (value - b[j]) for b, _ in path]
    last_b, _ = path[-1]
    if value * last_b[j] > 0:
        starts.append(last_b * value / last_b[j])
    return [np.delete(b, j) for b in starts]
