"""Marginal effects, and several models side by side."""

import math
from collections.abc import Iterator

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Table
from ..design.expressions import column_variable
from ..generalized.glm import GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit
from ..linear.ols import LinearFit
from .glm import quantity
from .latex import frac, tex
from .sentences import direction, either_way, higher_by, natural_step, uncertainty


@explains("marginal_effects")
def marginal_effects(
    table: Table,
    fit: LinearFit | GeneralizedFit,
    level: float,
    compared: dict[str, tuple[str, object, object]],
    in_offset: list[str],
) -> Explanation:
    design = fit.design
    is_probability = isinstance(fit, GeneralizedFit) and fit.family.is_binomial
    what = quantity(fit) if isinstance(fit, GeneralizedFit) else f"mean of {design.response}"
    unit = "%" if is_probability else design.unit(design.formula.response)

    offset_notes = []
    if in_offset:
        offset_notes.append(
            f"The offset, {design.given['offset']}, moves with {listing(in_offset)}."
        )
    elif "offset" in design.extras:
        offset_notes.append("Each case's offset, and so its exposure, is held fixed.")

    def work() -> Iterator[Step]:
        for row in table.itertuples():
            each = (
                r"(\mu_{\text{level}} - \mu_{\text{reference}})"
                if row.Index in compared
                else frac(r"d\mu", "dx")
            )
            yield Step(
                f"The effect of {row.Index}, averaged over the cases",
                formula=rf"{frac(1, 'n')} \sum {each}",
                answer=tex(row.estimate),
                topic=row.Index,
            )
            yield Step(
                "Its standard error, from its slope g in each coefficient",
                symbol=r"\text{se}",
                formula=r"\sqrt{g' V g}",
                answer=tex(row.se),
                topic=row.Index,
            )

    def meaning() -> Iterator[str]:
        for row in table.itertuples():
            size = 100.0 if is_probability else 1.0
            if row.Index in compared:
                column, other, reference = compared[row.Index]
                opening = f"For {column} = {other} rather than {reference}"
            else:
                step = natural_step(design.column(row.Index))
                opening = f"Where {row.Index} is {higher_by(step, design.unit(column_variable(row.Index)))}"
                size *= step
            doubt = uncertainty(either_way(size * row.lower, size * row.upper, unit), row.p, level)
            yield f"{opening}, the {what} is on average about {direction(size * row.estimate, unit)}{doubt}."
        yield (
            "Each is an average over these cases, with the other predictors as they are. One "
            "case's may differ."
        )
        yield from offset_notes

    note = (
        f"Each is per unit of a number, or against the reference level. lower and upper are "
        f"{percent(level)} confidence limits."
    )
    return Explanation(
        f"Average marginal effects on the {what}", [note, *offset_notes], work(), meaning()
    )


def _comparable(fits: tuple[Fit, ...]) -> str:
    first = fits[0].design
    if any(fit.design.response != first.response for fit in fits):
        return "The responses differ, so the measures of fit cannot be compared."
    if any(fit.n != fits[0].n or not fit.design.index.equals(first.index) for fit in fits):
        return "The models use different rows, so the measures of fit cannot be compared."
    discrete = {isinstance(fit, LikelihoodFit) and not fit.estimates_dispersion for fit in fits}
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
    doubt = _comparable(fits)

    def work() -> Iterator[Step]:
        for label, fit in models.items():
            yield Step(
                f"The AIC of {label}",
                symbol=r"\text{AIC}",
                formula=r"-2 \ln L + 2 \times \text{parameters}",
                numbers=rf"-2 \times ({tex(fit.loglik)}) + 2 \times {fit.n_parameters}",
                answer=tex(fit.aic),
                topic=label,
            )

    def meaning() -> Iterator[str]:
        one_scale = len({(fit.design.response, getattr(fit, "kind", "")) for fit in fits}) == 1
        slopes = {name for fit in fits for name in fit.slope_names}
        for name in names:
            values = table.loc[name].dropna()
            if one_scale and name in slopes and len(values) > 1:
                yield (
                    f"The coefficient of {name} is "
                    f"{listing(f'{number(b)} in {label}' for label, b in values.items())}."
                )
        yield "A coefficient means something different in each model, as other things are held fixed."
        aics = {label: fit.aic for label, fit in models.items() if math.isfinite(fit.aic)}
        if not doubt and len(aics) > 1:
            yield f"{min(aics, key=aics.__getitem__)} has the lowest AIC."
        yield doubt

    return Explanation("Models side by side", [*notes, doubt], work(), meaning(), mixed=True)
