"""Average marginal effects."""

from collections.abc import Iterator

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import percent
from ..core.tables import Table
from ..design.expressions import column_variable
from ..generalized.glm import GeneralizedFit
from ..linear.ols import LinearFit
from .comparisons import higher_by, round_increment
from .glm import mean_name
from .latex import frac, tex
from .phrases import difference_limits, higher_or_lower, interval_and_p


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
    subject = mean_name(fit) if isinstance(fit, GeneralizedFit) else f"mean of {design.response}"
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
            effect = frac(r"d\mu", "dx")
            if row.Index in compared:
                effect = r"(\mu_{\text{level}} - \mu_{\text{reference}})"
            yield Step(
                f"The effect of {row.Index}, averaged over the cases",
                formula=rf"{frac(1, 'n')} \sum {effect}",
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
            multiplier = 100.0 if is_probability else 1.0
            if row.Index in compared:
                column, other, reference = compared[row.Index]
                opening = f"For {column} = {other} rather than {reference}"
            else:
                increment = round_increment(design.column(row.Index))
                x_unit = design.unit(column_variable(row.Index))
                opening = f"Where {row.Index} is {higher_by(increment, x_unit)}"
                multiplier *= increment
            change = higher_or_lower(multiplier * row.estimate, unit)
            limits = difference_limits(multiplier * row.lower, multiplier * row.upper, unit)
            limits_and_p = interval_and_p(limits, row.p, level)
            yield f"{opening}, the {subject} is on average about {change}{limits_and_p}."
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
        f"Average marginal effects on the {subject}", [note, *offset_notes], work(), meaning()
    )
