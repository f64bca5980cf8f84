"""Standardized slopes, variance inflation and principal components."""

import math
from collections.abc import Iterator

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..generalized.glm import GeneralizedFit
from ..linear.ols import LinearFit
from .latex import as_tex, frac, operand, sqrt, tex
from .sentences import tied_terms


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
        crossed = {
            v for term in design.formula.terms if len(term.variables) > 1 for v in term.variables
        }
        tied = [
            t for t in design.formula.terms if t in tied_terms(design) or crossed & set(t.variables)
        ]
        groups = [
            t for t in design.formula.terms if t not in tied and t.variables[0] in design.factors
        ]
        if tied:
            yield (
                f"{listing(term.label for term in tied)} cannot each change while the rest stay fixed, "
                "so their standardized slopes have no reading of their own."
            )
        if groups:
            yield (
                f"A level of {listing(term.label for term in groups)} cannot change by a "
                f"standard deviation. Read its estimate."
            )
        plain = [term.label for term in design.formula.terms if term not in tied + groups]
        for name, star in table.loc[plain, "standardized"].items():
            yield (
                f"One standard deviation more {name} goes with {number(abs(star))} standard "
                f"deviations {'less' if star < 0 else 'more'} {y}, the rest held fixed."
            )

    note = f"The sd of {y} is {number(sd_y)}. se belongs to the standardized slope."
    return Explanation("Standardized slopes", [note], work(), meaning())


def _vif_step(name: str, value: float, width: int) -> Step:
    symbol = rf"\text{{VIF}}_{{{as_tex(name)}}}"
    if width > 1:
        return Step(
            f"From the correlation matrices of {name}",
            symbol=symbol,
            formula=frac(r"\det r_{\text{own}} \times \det r_{\text{others}}", r"\det r"),
            answer=tex(value),
            topic=name,
        )
    r2 = 1 - 1 / value if value > 1 + 1e-10 else 0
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
    widths = {term.label: len(places) for term, places in fit.design.places.items()}
    threshold = 10.0
    notes = [
        "The predictors are weighted as in the fit's last regression. The usual threshold is 10."
    ]
    if isinstance(fit, LinearFit):
        threshold = max(10.0, fit.ssto / fit.sse) if fit.sse else math.inf
        notes = [f"Sela's threshold, max(10, 1 / (1 - R²)), is {number(threshold)}."]
    steps = []
    sentences = []
    for name, value in column.items():
        width = widths[name]
        each = value ** (1 / width)
        if width > 1:
            notes.append(
                f"{name} has {width} columns, so its VIF is generalized: {number(each)} per column."
            )
        steps.append(_vif_step(name, value, width))
        sentences.append(
            f"Overlap with the other predictors multiplies the standard error of {name} by "
            f"{number(math.sqrt(each), 3)}, which is {'past' if each >= threshold else 'within'} "
            f"the threshold (VIF {number(each)} against {number(threshold)})."
        )
    return Explanation("Variance inflation factors", notes, steps, sentences)


@explains("principal_components")
def principal_components(table: Table) -> Explanation:
    # By position, as a predictor may be called share or index too.
    eigenvalues, shares, indices = table.to_numpy()[:, :3].T
    last = table.iloc[-1, 3:]
    involved = listing(last.index[last.abs() > 0.2])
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
