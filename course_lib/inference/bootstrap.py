"""The nonparametric bootstrap: standard errors and intervals from resampling rows (chapter 10)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core import arguments
from ..core.errors import CourseError, warn
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..design.design import Design
from ..generalized.glm import GeneralizedFit
from ..linear.base import Fit, require_fit


def bootstrap(fit: Fit, runs: int = 2000, level: float = 0.95, seed: int = 0) -> Table:
    """Percentile intervals for the coefficients, from refitting to rows drawn with replacement.

    The se is the standard deviation of the refitted coefficients, and a 95% interval runs from
    their 2.5th percentile to their 97.5th. The rows must be independent of one another.

    With `counts` or `trials`, single cases are drawn. Only a quasibinomial or beta-binomial model,
    whose trials are related, has its groups drawn whole.

    Parameters
    ----------
    fit
        A least-squares, nonlinear or likelihood fit.
    runs
        How many resamples to draw.
    level
        The confidence level, between 0 and 1.
    seed
        The same seed gives the same resamples.

    Returns
    -------
    Table
        estimate, se, lower and upper, for each coefficient.

    Examples
    --------
    >>> list(cl.bootstrap(cl.ols("food ~ income", cl.load("engel")), runs=200))
    ['estimate', 'se', 'lower', 'upper']
    """
    fit = require_fit(fit, "bootstrap")
    runs = arguments.integer("runs", runs, 20, 1_000_000)
    level = arguments.proportion("level", level)
    rng = np.random.default_rng(arguments.integer("seed", seed))
    if not _converged(fit.refit(fit.design)) or not fit.names:
        raise CourseError("bootstrap needs a fit with coefficients, all of them finite.")

    units = _independent_units(fit)
    draws = []
    for _ in with_progress_bar(range(runs), "Resampling"):
        with suppress(CourseError):  # skip a resample that cannot be fitted
            refitted = fit.refit(resample(units, rng))
            if _converged(refitted) and refitted.names == fit.names:
                draws.append(refitted.b)
    _check_failures(runs - len(draws), runs, level)

    B = np.array(draws)
    lower, upper = np.quantile(B, [(1 - level) / 2, (1 + level) / 2], axis=0)
    by_case = units is not fit.design
    columns = {"estimate": fit.b, "se": B.std(axis=0, ddof=1), "lower": lower, "upper": upper}
    return Table(columns, fit.names).explained_as(
        "bootstrap", fit=fit, level=level, runs=runs, fitted=len(B), by_case=by_case
    )


def resample(design: Design, rng: np.random.Generator) -> Design:
    """A bootstrap sample: n cases, drawn with replacement. A row with a count is that many cases."""
    if "counts" not in design.extras:
        return design.take(rng.integers(design.n, size=design.n))
    counts = design.extras["counts"]
    drawn = rng.multinomial(round(counts.sum()), counts / counts.sum()).astype(float)
    return replace(design, extras=design.extras | {"counts": drawn}).take(np.flatnonzero(drawn))


def _independent_units(fit: Fit) -> Design:
    """The design to resample. A binomial's trials are cases: count its successes and its failures.

    With overdispersion, a group's trials are correlated, so whole groups are resampled.
    """
    design = fit.design
    is_binomial = isinstance(fit, GeneralizedFit) and fit.family.name == "binomial"
    if not is_binomial or "trials" not in design.extras:
        return design
    successes = design.y
    failures = design.extras["trials"] - successes
    doubled = design.take(np.repeat(np.arange(design.n), 2))
    outcome = np.tile([0.0, 1.0], design.n)
    counts = np.column_stack([failures, successes]).ravel().round()
    counts = counts * doubled.extras.get("counts", 1)
    values = doubled.values | {design.formula.response: outcome}
    extras = doubled.extras | {"trials": np.ones(doubled.n), "counts": counts}
    return replace(doubled, values=values, extras=extras).take(np.flatnonzero(counts))


def _converged(fit: Fit) -> bool:
    """A linear fit has no `converged`, because it needs no iterations."""
    return getattr(fit, "converged", True)


def _check_failures(failed: int, runs: int, level: float) -> None:
    """Refuse if most resamples failed, and warn if those that failed could fill one tail."""
    why = "A rare level may be absent from them, or the outcomes separated."
    if failed > runs / 2:
        raise CourseError(
            f"Most resamples cannot be fitted. {why} Merge levels, or use fewer terms."
        )
    if failed > runs * (1 - level) / 2:
        warn(
            f"{failed} of {runs} resamples could not be fitted, so the intervals may be too narrow. {why}"
        )
