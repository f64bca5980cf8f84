"""Several models in one table."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number
from ..core.tables import Table
from ..generalized.likelihood import LikelihoodFit
from ..inference.nested import response_values
from ..linear.base import Fit
from .coefficients import fit_cautions
from .likelihood import aic_step

AIC_TOLERANCE = 1e-6  # a smaller difference is rounding error or convergence error


def _same_response(a: Fit, b: Fit) -> bool:
    """Whether the response has one name and, in the rows that both fits use, the same values."""
    if a.design.response != b.design.response:
        return False
    if not a.design.index.equals(b.design.index):
        return True  # there are no pairs of rows to compare
    same_trials = np.array_equal(a.design.extras.get("trials", 1), b.design.extras.get("trials", 1))
    return same_trials and np.array_equal(response_values(a.design), response_values(b.design))


def _lowest_aic(aics: dict[str, float]) -> str:
    lowest = min(aics.values())
    best = [label for label, aic in aics.items() if aic - lowest <= AIC_TOLERANCE]
    if len(best) > 1:
        return f"{listing(best)} tie for the lowest AIC, at {number(lowest, 6)}."
    return f"{best[0]} has the lowest AIC."


def _incomparable_note(fits: tuple[Fit, ...]) -> str:
    first = fits[0].design
    if not all(_same_response(fit, fits[0]) for fit in fits):
        return "The responses differ, so the measures of fit cannot be compared."
    if any(fit.n != fits[0].n or not fit.design.index.equals(first.index) for fit in fits):
        return "The models use different rows, so the measures of fit cannot be compared."
    with_aic = [fit for fit in fits if not math.isnan(fit.aic)]
    discrete = {isinstance(fit, LikelihoodFit) and not fit.estimates_dispersion for fit in with_aic}
    if len(discrete) > 1:
        return (
            "Some of the models are for counts or categories and some are not, so their AICs "
            "cannot be compared."
        )
    return ""


@explains("side_by_side")
def side_by_side(table: Table, fits: tuple[Fit, ...], names: list[str]) -> Explanation:
    models = dict(zip(table.columns, fits))
    notes = []
    for label, fit in models.items():
        kind = getattr(fit, "kind", "")
        notes.append(f"{label} {fit.formula}, {kind}." if kind else f"{label} {fit.formula}.")
    cautions = [f"{label} {text}" for label, fit in models.items() for text in fit_cautions(fit)]
    notes += cautions
    incomparable = _incomparable_note(fits)

    def work() -> Iterator[Step]:
        for label, fit in models.items():
            if math.isnan(fit.aic):
                yield Step(
                    f"Model {label}", symbol=r"\text{AIC}", answer=r"\text{none}", topic=label
                )
            else:
                yield aic_step(fit, f"The AIC of {label}", topic=label)

    def meaning() -> Iterator[str]:
        same_scale = len({getattr(fit, "kind", "") for fit in fits}) == 1
        same_scale = same_scale and all(_same_response(fit, fits[0]) for fit in fits)
        slopes = {name for fit in fits for name in fit.slope_names}
        for name in names:
            values = table.loc[name].dropna()
            if same_scale and name in slopes and len(values) > 1:
                estimates = listing(f"{number(b)} in {label}" for label, b in values.items())
                yield f"The coefficient of {name} is {estimates}."
        yield "A coefficient means something different in each model, as other things are held fixed."
        aics = {label: fit.aic for label, fit in models.items() if math.isfinite(fit.aic)}
        if not incomparable and len(aics) > 1:
            yield _lowest_aic(aics)
        yield from cautions
        yield incomparable

    return Explanation("Models side by side", [*notes, incomparable], work(), meaning(), mixed=True)
