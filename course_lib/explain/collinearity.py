"""Standardized slopes, variance inflation and principal components."""

import math
from collections.abc import Iterator

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..generalized.glm import GeneralizedFit
from ..linear.ols import LinearFit
from .comparisons import inseparable_terms, interacting_variables
from .latex import as_tex, frac, operand, sqrt, tex

VIF_THRESHOLD = 10.0  # the usual rule of thumb
VIF_TOLERANCE = 1e-10  # a VIF this near to 1 has an R² of 0, except for rounding error
MIN_LOADING = 0.2  # a predictor is named as part of a component if its loading is larger


@explains("standardize")
def standardize(table: Table, fit: LinearFit, sd_y: float) -> Explanation:
    y = fit.design.response

    def work() -> Iterator[Step]:
        for row in table.itertuples():
            yield Step(
                f"The standardized slope of {row.Index}",
                symbol="b^*",
                formula=r"b \times \frac{s_x}{s_y}",
                numbers=rf"{operand(row.estimate)} \times {frac(row.sd, sd_y)}",
                answer=tex(row.standardized),
                topic=row.Index,
            )

    def meaning() -> Iterator[str]:
        design = fit.design
        inseparable = inseparable_terms(design)
        interacting = set(interacting_variables(design))
        dependent = []
        factors = []
        numeric = []
        for term in design.formula.terms:
            if term in inseparable or interacting & set(term.variables):
                dependent.append(term.label)
            elif term.variables[0] in design.factors:
                factors.append(term.label)
            else:
                numeric.append(term.label)
        if dependent:
            yield (
                f"{listing(dependent)} cannot each change while the rest stay fixed, "
                "so their standardized slopes have no reading of their own."
            )
        if factors:
            yield (
                f"A level of {listing(factors)} cannot change by a "
                f"standard deviation. Read its estimate."
            )
        for name, b_star in table.loc[numeric, "standardized"].items():
            yield (
                f"One standard deviation more {name} goes with {number(abs(b_star))} standard "
                f"deviations {'less' if b_star < 0 else 'more'} {y}, the rest held fixed."
            )

    note = f"The sd of {y} is {number(sd_y)}. se belongs to the standardized slope."
    return Explanation("Standardized slopes", [note], work(), meaning())


def _vif_step(name: str, value: float, n_columns: int) -> Step:
    symbol = rf"\text{{VIF}}_{{{as_tex(name)}}}"
    if n_columns > 1:
        return Step(
            f"From the correlation matrices of {name}",
            symbol=symbol,
            formula=frac(r"\det r_{\text{own}} \times \det r_{\text{others}}", r"\det r"),
            answer=tex(value),
            topic=name,
        )
    r2 = 1 - 1 / value if value > 1 + VIF_TOLERANCE else 0
    return Step(
        f"From the R² of {name} on the other predictors",
        symbol=symbol,
        formula=frac(1, "1 - R_j^2"),
        numbers=frac(1, f"1 - {tex(r2, 9)}"),
        answer=tex(value),
        topic=name,
    )


@explains("vif")
def vif(column: Column, fit: LinearFit | GeneralizedFit) -> Explanation:
    column_counts = {term.label: len(columns) for term, columns in fit.design.places.items()}
    threshold = VIF_THRESHOLD
    notes = [
        "The predictors are weighted as in the fit's last regression. The usual threshold is 10."
    ]
    if isinstance(fit, LinearFit):
        threshold = max(VIF_THRESHOLD, fit.ssto / fit.sse) if fit.sse else math.inf
        notes = [f"Sela's threshold, max(10, 1 / (1 - R²)), is {number(threshold)}."]
    steps = []
    sentences = []
    for name, value in column.items():
        n_columns = column_counts[name]
        per_column = value ** (1 / n_columns)
        if n_columns > 1:
            notes.append(
                f"{name} has {n_columns} columns, so its VIF is generalized: "
                f"{number(per_column)} per column."
            )
        steps.append(_vif_step(name, value, n_columns))
        side = "past" if per_column >= threshold else "within"
        sentences.append(
            f"Overlap with the other predictors multiplies the standard error of {name} by "
            f"{number(math.sqrt(per_column), 3)}, which is {side} "
            f"the threshold (VIF {number(per_column)} against {number(threshold)})."
        )
    return Explanation("Variance inflation factors", notes, steps, sentences)


@explains("principal_components")
def principal_components(table: Table) -> Explanation:
    # By position, as a predictor may be called share or index too.
    eigenvalues, shares, indices = table.to_numpy()[:, :3].T
    last = table.iloc[-1, 3:]
    involved = listing(last.index[last.abs() > MIN_LOADING])
    step = Step(
        "The condition number",
        symbol=r"\kappa",
        formula=sqrt(frac(r"\lambda_{\text{max}}", r"\lambda_{\text{min}}")),
        numbers=sqrt(frac(eigenvalues[0], eigenvalues[-1])),
        answer=tex(indices[-1]),
    )
    meaning = [
        f"The first component holds {percent(shares[0])} of the predictors' variation.",
        f"The last, made mainly of {involved}, holds {percent(shares[-1])}.",
        f"The condition number is {number(indices[-1])}. Above about 30, collinearity is strong.",
    ]
    note = "The columns named after the predictors hold each component's weights."
    return Explanation("Principal components", [note], [step], meaning)
