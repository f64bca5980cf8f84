"""How stable is a selection? Repeat it on resamples (chapter 5)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.explanation import Origin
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

    inclusion: Column


def _coefficients(design: Design, part: Design, terms: list[Term]) -> Vector:
    """The fit of some terms to some rows, written in the full model's columns."""
    small = submodel(part, terms)
    fitted = least_squares(small.X, small.y, small.extras.get("weights")).coef
    if not design.keeps_columns(terms):
        return least_squares(design.X, submodel(design, terms).X @ fitted).coef
    b = np.zeros(len(design.names))
    b[design.columns(terms)] = fitted
    return b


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
    found = []
    choices: list[Term] = []
    for _ in range(arguments.integer("runs", runs, 1, 100_000)):
        part = resample(design, rng)
        with suppress(CourseError):
            terms = search_again(selection, part)
            found.append(_coefficients(design, part, terms))
            choices += terms
    if not found:
        raise CourseError("No resample had enough different rows for this model. Use fewer terms.")

    B = np.array(found)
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
