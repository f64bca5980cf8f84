"""How stable is a selection? Repeat it on resamples (chapter 5)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.errors import CourseError
from ..core.tables import Column
from ..core.words import Origin
from ..linear.point_fit import PointFit
from .stepwise import Selection
from .validation import final_fit, train


@dataclass(eq=False, repr=False)
class Bagged(PointFit):
    """The average of the models chosen in resamples. `inclusion` is how often each term was chosen."""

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
    n = final_fit(selection, "bagging").n
    design = selection.models.design
    rng = np.random.default_rng(arguments.whole("seed", seed))
    found = []
    for _ in range(arguments.whole("runs", runs, 1, 100_000)):
        resample = design.take(rng.integers(n, size=n))
        with suppress(CourseError):
            found.append(train(selection, resample))
    if not found:
        raise CourseError("No resample had enough different rows for this model. Use fewer terms.")

    B = np.array(found)
    chosen = np.mean(B != 0, axis=0)
    inclusion = {term.label: chosen[places[0]] for term, places in design.places.items()}
    return Bagged(
        design=design,
        b=B.mean(axis=0),
        beside={"chosen": chosen},
        inclusion=Column(inclusion, name="chosen"),
        origin=Origin("bagging", {"runs": runs, "fitted": len(B)}),
    )
