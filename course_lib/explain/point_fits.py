"""Robust, shrinkage and bagged fits, which have point estimates but no standard errors."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import count, listing
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import fixed, number
from ..core.tables import Column, Table
from ..diagnostics.collinearity import CorrelationTransform
from ..linear.point_fit import PointFit
from ..linear.robust_fit import RobustFit
from ..selection.lasso import LassoFit, Standardized
from .comparisons import comparisons
from .latex import SSE, equation_step, frac, hat, operand, prediction_step, tex, vector
from .phrases import higher_or_lower

NO_TESTS = "The estimates are biased on purpose, so the usual tests and intervals do not apply."


def _model_description(fit: PointFit) -> str:
    """The formula. For a lasso it would include dropped terms, so count the kept slopes."""
    if not isinstance(fit, LassoFit):
        return str(fit.design.formula)
    slopes = fit.b[1:]
    return f"{fit.design.response}, keeping {np.count_nonzero(slopes)} of {count(len(slopes), 'slope')}"


@explanation_of.register
def _fit(fit: PointFit) -> Explanation:
    design = fit.design

    def meaning() -> Iterator[str]:
        unit = design.unit(design.formula.response)
        for comparison in comparisons(design, list_held_fixed=not isinstance(fit, LassoFit)):
            if isinstance(comparison, str):
                yield comparison
            elif fit.coef[comparison.name] != 0:  # the notes list the coefficients that are 0
                change = higher_or_lower(comparison.increment * fit.coef[comparison.name], unit)
                subject = f"the fitted {design.response}"
                yield f"{comparison.opening}, {subject} is {change}{comparison.closing}."
        yield from fit.notes

    return Explanation(
        title=f"{fit.title}: {_model_description(fit)}",
        body=[fit.coefficients, *fit.notes, *design.notes],
        work=[*fit.steps, equation_step(hat(design.response), design.names, fit.b)],
        meaning=meaning(),
    )


@explains("point prediction")
def prediction(column: Column, fit: PointFit, X: Matrix) -> Explanation:
    return Explanation(
        work=(prediction_step(fit.b, x, row) for row, x in zip(column.index, X)),
        meaning=[f"These are predictions of {fit.design.response}, without intervals."],
    )


@explains("huber")
def huber(fit: RobustFit, k: float, scale: float) -> Explanation:
    w = fit.weights
    lowest = int(w.argmin())
    step = Step(
        f"The weight of row {w.index[lowest]}, the lowest",
        symbol="w",
        formula=frac(r"k \times \text{scale}", r"\text{max}(|e|,\ k \times \text{scale})"),
        numbers=frac(
            rf"{tex(k)} \times {tex(scale)}", max(abs(fit.residuals.iloc[lowest]), k * scale)
        ),
        answer=tex(w.iloc[lowest]),
    )
    reduced = listing(w.index[w < 1]) or "none"
    note = f"The robust scale is {number(scale)}. Rows given less than full weight: {reduced}."
    return Explanation("Huber regression", [note], [step])


@explains("trimmed")
def trimmed(fit: RobustFit, h: int, sse: float) -> Explanation:
    steps = [
        Step(
            "Rows kept",
            symbol="h",
            formula=r"\frac{n + p + 2}{2} \text{, rounded down}",
            answer=str(h),
        ),
        Step("The smallest sum found", formula=r"\sum_{i \le h} e_{(i)}^2", answer=tex(sse)),
    ]
    note = f"Fitted to the best {h:,} of {fit.design.n:,} rows. Being trimmed does not make a row an outlier."
    return Explanation("Least trimmed squares", [note], steps)


def _explain_shrinkage(
    fit: PointFit,
    problem: CorrelationTransform,
    title: str,
    label: str,
    formula: str,
    numbers: str = "",
) -> Explanation:
    """Ridge and principal components regression differ only in how they find the standardized slopes."""
    slopes = fit.extra_columns["standardized"][1:]
    steps = [Step(label, symbol="b^*", formula=formula, numbers=numbers, answer=vector(slopes, 4))]
    for name, b_star, sd, b in zip(fit.design.names[1:], slopes, problem.sd_x, fit.b[1:]):
        steps.append(
            Step(
                f"{name}, back in its own units",
                symbol="b",
                formula=r"b^* \times \frac{s_y}{s_x}",
                numbers=rf"{operand(b_star)} \times {frac(problem.sd_y, sd)}",
                answer=tex(b),
                topic=name,
            )
        )
    notes = [
        f"n = {fit.design.n:,} · R² = {fixed(problem.r2(slopes), 4)}",
        NO_TESTS,
    ]
    return Explanation(title, notes, steps)


@explains("ridge")
def ridge(fit: PointFit, problem: CorrelationTransform, penalty: float) -> Explanation:
    return _explain_shrinkage(
        fit,
        problem,
        title=f"Ridge, penalty {number(penalty)}",
        label="The standardized slopes",
        formula="(r_{XX} + cI)^{-1} r_{Xy}",
        numbers=rf"(r_{{XX}} + {tex(penalty)}\,I)^{{-1}} r_{{Xy}}",
    )


@explains("pcr")
def pcr(fit: PointFit, problem: CorrelationTransform, components: int) -> Explanation:
    eigenvalues, _ = problem.components()
    return _explain_shrinkage(
        fit,
        problem,
        title=f"{components} of {len(eigenvalues)} principal components",
        label="The standardized slopes, from the kept components",
        formula=rf"\sum_{{j \le {components}}} v_j \frac{{v_j' r_{{Xy}}}}{{\lambda_j}}",
    )


@explains("lasso")
def lasso(fit: LassoFit, problem: Standardized, beta: Vector, folds: int) -> Explanation:
    names = fit.design.names[1:]
    partial_slopes = problem.c - problem.r @ beta + np.diag(problem.r) * beta
    steps = []
    for name, z, b_star, sd, b in zip(names, partial_slopes, beta, problem.sd_x, fit.b[1:]):
        if b_star == 0:
            steps.append(
                Step(
                    f"Fitted to what the others leave, {name} falls short of the penalty",
                    symbol="b^*",
                    formula=rf"0 \text{{, as }} |{tex(z)}| \le {tex(fit.penalty)}",
                    topic=name,
                )
            )
            continue
        steps.append(
            Step(
                f"The slope of {name} on what the others leave, moved towards 0 by the penalty",
                symbol="b^*",
                numbers=f"{tex(z)} {'-' if z > 0 else '+'} {tex(fit.penalty)}",
                answer=tex(b_star),
                topic=name,
            )
        )
        steps.append(
            Step(
                "Back in its own units",
                symbol="b",
                formula=frac("b^*", "s_x"),
                numbers=frac(b_star, sd),
                answer=tex(b),
                topic=name,
            )
        )

    dropped = [name for name, b_star in zip(names, beta) if b_star == 0]
    notes = [f"n = {fit.design.n:,} · set to 0: {listing(dropped) or 'none'}."]
    if fit.path is not None:
        notes.append(
            f"{folds}-fold cross-validation chose the penalty, with a root mean squared error of "
            f"{number(fit.path['rmse'].min())}. Another seed may choose another."
        )
    notes.append(NO_TESTS)
    return Explanation(f"Lasso, penalty {number(fit.penalty)}", notes, steps)


@explains("lasso coefficients")
def lasso_coefficients(table: Table | Column) -> Explanation:
    """Each is rounded alone, so that a dropped slope shows as 0 and not as 0.00."""
    return Explanation(mixed=True)


@explains("ridge_trace")
def ridge_trace(table: Table, n: int, ssto: float) -> Explanation:
    measures = table.to_numpy()[:, -3:]  # by position, as a predictor may be called df too
    best = int(np.argmin(measures[:, -1]))
    r2, df, gcv = measures[best]
    penalty = number(table.index[best])
    step = Step(
        f"Generalized cross-validation at the best penalty, {penalty}",
        symbol=r"\text{GCV}",
        formula=frac(rf"n \times {SSE}", r"(n - 1 - \text{df})^2"),
        numbers=frac(rf"{n} \times {tex((1 - r2) * ssto)}", f"({n} - 1 - {tex(df)})^2"),
        answer=tex(gcv),
    )
    sentence = f"Of these penalties, {penalty} has the least estimated prediction error (GCV)."
    return Explanation("Ridge trace", [sentence], [step], [sentence])


@explains("bagging")
def bagging(fit: PointFit, runs: int, fitted: int) -> Explanation:
    notes = [f"Averaged over {fitted} resamples, with a slope of 0 wherever a term was not chosen."]
    if fitted < runs:
        notes.append(f"{runs - fitted} more could not be fitted.")
    steps = [
        Step(
            f"The average for {name}",
            symbol="b",
            numbers=frac(b * fitted, fitted),
            answer=tex(b),
            topic=name,
        )
        for name, b in zip(fit.design.names, fit.b)
    ]
    return Explanation("Bagged selection", notes, steps)
