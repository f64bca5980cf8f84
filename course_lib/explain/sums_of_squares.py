"""Corrected and uncorrected sums of squares, and the intercept that separates them."""

from collections.abc import Iterator

from ..core.arrays import Vector
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..linear.ols import LinearFit
from .latex import as_tex, tex


@explains("sums_of_squares")
def sums_of_squares(table: Table, fit: LinearFit, ssi: float) -> Explanation:
    name = fit.design.response
    mean = fit.mean if ssi else 0
    sums = {
        "USS": fit.uss,
        "SSI": ssi,
        "SSTO": fit.ssto,
        "SSE": fit.sse,
        "SSR": fit.ssr,
        "USSR": ssi + fit.ssr,
    }

    def difference_step(label: str, result: str, first: str, second: str) -> Step:
        return Step(
            label,
            symbol=as_tex(result),
            formula=f"{as_tex(first)} - {as_tex(second)}",
            numbers=f"{tex(sums[first], 8)} - {tex(sums[second], 8)}",
            answer=tex(sums[result]),
        )

    def work() -> Iterator[Step]:
        n = r"\sum w_i" if fit.weighted else "n"
        yield Step(
            "The intercept's share",
            symbol=r"\text{SSI}",
            formula=rf"{n}\,\bar{{y}}^2",
            numbers=rf"{tex(fit.w.sum())} \times ({tex(mean, 8)})^2",
            answer=tex(ssi),
        )
        yield difference_step("The corrected total", "SSTO", "USS", "SSI")
        yield difference_step("The corrected regression sum", "SSR", "SSTO", "SSE")
        yield difference_step("The uncorrected one", "USSR", "USS", "SSE")

    def meaning() -> Iterator[str]:
        yield (
            f"{percent(ssi / fit.uss)} of the uncorrected total says only that the mean of "
            f"{name}, {number(mean)}, is away from zero."
        )
        yield f"Of the rest, which is the corrected total, the predictors explain {percent(fit.r2)}."

    return Explanation(f"Sums of squares of {name}", work=work(), meaning=meaning())


@explains("intercept_vector")
def intercept_vector(t: Column, first_row: Vector) -> Explanation:
    step = Step(
        "In the first row, as in every row",
        formula="x't",
        numbers=" + ".join(rf"({tex(a)}) \times ({tex(x)})" for a, x in zip(t, first_row)),
        answer=tex(first_row @ t.to_numpy()),
    )
    combination = " + ".join(f"{number(a)} × {name}" for name, a in t.items() if a)
    return Explanation(
        work=[step], meaning=[f"{combination} is 1 in every row, so the model spans an intercept."]
    )
