"""Corrected, uncorrected and intercept sums of squares side by side (chapter 2)."""

from collections.abc import Iterator

import numpy as np

from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from .least_squares import least_squares
from .ols import LinearFit, linear_fit, reduction


def _spanning(fit: LinearFit, caller: str) -> LinearFit:
    if not linear_fit(fit, caller).spans_intercept:
        raise CourseError(
            f"No combination of the columns of {fit.formula} is a column of ones, so the model "
            'spans no intercept. Only cl.anova(fit, type="uncorrected") is defined for it.'
        )
    return fit


def sums_of_squares(fit: LinearFit) -> Table:
    """All six sums of squares of a model that spans an intercept, with their degrees of freedom.

    >>> cl.sums_of_squares(cl.ols("y ~ x", {"x": [1, 2, 3], "y": [1, 3, 2]}))["ss"].round(6).tolist()
    [12.0, 12.5, 0.5, 1.5, 14.0, 2.0]
    """
    fit = _spanning(fit, "sums_of_squares")
    size = fit._sum(np.ones(fit.n))
    ssi = size * fit.mean**2 if reduction(fit.uss, fit.ssto) else 0.0
    rows = {
        "Intercept": (1, ssi),
        "Regression (uncorrected)": (fit.df_model + 1, ssi + fit.ssr),
        "Regression (corrected)": (fit.df_model, fit.ssr),
        "Error": (fit.df_resid, fit.sse),
        "Total (uncorrected)": (fit.n, fit.uss),
        "Total (corrected)": (fit.n - 1, fit.ssto),
    }

    def work() -> Iterator[Step]:
        n = "n" if fit._weights is None else r"\sum w_i"
        numbers = rf"{tex(size)} \times ({tex(fit.mean if ssi else 0, 8)})^2"
        yield Step("The intercept's share", r"\text{SSI}", rf"{n}\,\bar{{y}}^2", numbers, tex(ssi))
        for label, symbol, first, second, a, b, answer in [
            ("The corrected total", "SSTO", "USS", "SSI", fit.uss, ssi, fit.ssto),
            ("The corrected regression sum", "SSR", "SSTO", "SSE", fit.ssto, fit.sse, fit.ssr),
            ("The uncorrected one", "USSR", "USS", "SSE", fit.uss, fit.sse, ssi + fit.ssr),
        ]:
            formula, numbers = (
                rf"\text{{{first}}} - \text{{{second}}}",
                f"{tex(a, 8)} - {tex(b, 8)}",
            )
            yield Step(label, rf"\text{{{symbol}}}", formula, numbers, tex(answer))

    def meaning() -> Iterator[str]:
        yield (
            f"{percent(ssi / fit.uss)} of the uncorrected total says only that the mean of "
            f"{fit.design.response}, {number(fit.mean if ssi else 0)}, is away from zero."
        )
        yield f"Of the rest, which is the corrected total, the predictors explain {percent(fit.r2)}."

    table = Table.from_dict(rows, orient="index", columns=["df", "ss"])
    table["ms"] = table["ss"] / table["df"].where(table["df"] > 0)
    return table.described(f"Sums of squares of {fit.design.response}", (), work, meaning)


def intercept_vector(fit: LinearFit) -> Column:
    """The vector t for which X t is a column of ones: where the model keeps its intercept.

    >>> fit = cl.ols("body_mass ~ 0 + species", cl.load("penguins"))
    >>> cl.intercept_vector(fit).round(6).tolist()
    [1.0, 1.0, 1.0]
    """
    design = _spanning(fit, "intercept_vector").design
    t = least_squares(design.X, np.ones(design.n)).coef
    t[np.abs(t) * np.abs(design.X).max(axis=0) < 1e-9] = 0

    def work() -> Iterator[Step]:
        numbers = " + ".join(rf"({tex(a)}) \times ({tex(x)})" for a, x in zip(t, design.X[0]))
        yield Step("In the first row, as in every row", "", "x't", numbers, tex(design.X[0] @ t))

    recipe = " + ".join(f"{number(a)} × {name}" for a, name in zip(t, design.names) if a)
    sentence = f"{recipe} is 1 in every row, so the model spans an intercept."
    return Column(t, design.names, name="t").described(work=work, meaning=lambda: [sentence])
