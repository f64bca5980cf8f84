"""Bagging (bootstrap aggregating): repeat a selection on resamples (chapter 5)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.explanation import Origin
from ..core.progress_bar import with_progress_bar
from ..core.tables import Column
from ..design.design import Design
from ..design.formula import Term
from ..inference.bootstrap import resample
from ..linear.least_squares import least_squares
from ..linear.ols import require_linear_fit
from ..linear.point_fit import PointFit
from ..linear.submodels import submodel
from .stepwise import Selection
from .validation import search_again


@dataclass(eq=False, repr=False)
class Bagged(PointFit):
    """The average of the models chosen in resamples. `inclusion` is how often each term was chosen."""

    _offered = "inclusion"

    inclusion: Column


def bagging(selection: Selection, runs: int = 200, seed: int = 0) -> Bagged:
    """Repeat a stepwise search on bootstrap resamples, and average the models it chooses.

    A term that is not chosen counts with a slope of 0.

    Parameters
    ----------
    selection
        A least-squares search from `cl.stepwise`.
    runs
        How many resamples to draw.
    seed
        The same seed gives the same resamples.

    Returns
    -------
    Bagged
        With the average `coef`, each term's `inclusion` rate, and `predict`.

    Examples
    --------
    >>> search = cl.stepwise("y ~ .", cl.load("cement"), force="x1")
    >>> float(cl.bagging(search, runs=20).inclusion["x1"])
    1.0
    """
    if not isinstance(selection, Selection):
        raise CourseError("bagging repeats a search, so give it the result of cl.stepwise.")
    require_linear_fit(selection.fit, "bagging")
    design = selection.models.design
    rng = np.random.default_rng(arguments.integer("seed", seed))
    runs = arguments.integer("runs", runs, 1, 100_000)
    coefficients = []
    choices: list[Term] = []
    for _ in with_progress_bar(range(runs), "Resampling"):
        sample = resample(design, rng)
        with suppress(CourseError):  # skip a resample that cannot be fitted
            terms = search_again(selection, sample)
            coefficients.append(_full_coefficients(design, sample, terms))
            choices += terms
    if not coefficients:
        raise CourseError("No resample had enough different rows for this model. Use fewer terms.")

    B = np.array(coefficients)
    inclusion = {term.label: choices.count(term) / len(B) for term in design.places}
    chosen = np.ones(len(design.names))
    for term, places in design.places.items():
        chosen[places] = inclusion[term.label]
    return Bagged(
        design=design,
        b=B.mean(axis=0),
        extra_columns={"chosen": chosen},
        inclusion=Column(inclusion, name="chosen"),
        origin=Origin("bagging", {"runs": runs, "fitted": len(B)}),
    )


def _full_coefficients(design: Design, sample: Design, terms: list[Term]) -> Vector:
    """The fit of these terms to a resample, with a coefficient for each column of the full model."""
    reduced = submodel(sample, terms)
    b_reduced = least_squares(reduced.X, reduced.y, reduced.extras.get("weights")).coef
    if not design.keeps_columns(terms):  # the terms are coded differently in the full model
        return least_squares(design.X, submodel(design, terms).X @ b_reduced).coef
    b = np.zeros(len(design.names))
    b[design.columns(terms)] = b_reduced
    return b
