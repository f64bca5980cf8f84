"""The correlation transformation, and measures of collinearity (chapter 4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import as_tex, operand, tex
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..design.design import Design
from .least_squares import triangle
from .ols import LinearFit, design_of, linear_fit


@dataclass(frozen=True)
class Transformed:
    """A model after the correlation transformation: every column centred, and of length 1.

    `Z` and `y` are a small triangle that stands in for the rows, so Z'Z is the predictors'
    correlation matrix and Z'y their correlations with the response.
    """

    Z: Matrix
    y: Vector
    means: Vector  # of the predictors, then of the response
    lengths: Vector

    def back(self, standardized: Vector) -> Vector:
        """The intercept and slopes in the original units."""
        slopes = standardized * self.lengths[-1] / self.lengths[:-1]
        return np.r_[self.means[-1] - slopes @ self.means[:-1], slopes]

    def components(self) -> tuple[Vector, Matrix]:
        """Eigenvalues of the correlation matrix, largest first, and its eigenvectors as columns."""
        _, singular, rows = np.linalg.svd(self.Z, full_matrices=False)
        leading = (np.abs(rows) > 1e-6).argmax(axis=1)  # a direction's sign is arbitrary: fix it
        return singular**2, rows.T * np.sign(rows[np.arange(len(rows)), leading])


def transformed(design: Design) -> Transformed:
    if constant := [n for n, x in zip(design.names[1:], design.X.T[1:]) if np.ptp(x) == 0]:
        raise CourseError(f"{listing(constant)} is constant, so it cannot be standardized.")
    R = triangle(design.X, design.y, design.extras.get("weights"))
    lengths = np.linalg.norm(R[1:, 1:], axis=0)  # without the intercept's row, R is centred
    scaled = R[1:, 1:] / lengths
    return Transformed(scaled[:, :-1], scaled[:, -1], R[0, 1:] / R[0, 0], lengths)


def _transformed_fit(fit: Any, caller: str) -> Transformed:
    return transformed(design_of(linear_fit(fit, caller), None, caller))


def standardize(fit: LinearFit) -> Table:
    """Each slope in its own units, and in standard deviations of y per standard deviation of x.

    >>> cl.standardize(cl.ols("y ~ x1 + x2", cl.load("cement")))["standardized"].round(3).tolist()
    [0.574, 0.685]
    """
    sd = _transformed_fit(fit, "standardize").lengths / np.sqrt(fit.n - 1)
    ratio, slopes = sd[:-1] / sd[-1], fit._estimates[1:]
    columns = {"estimate": slopes, "sd": sd[:-1], "standardized": slopes * ratio}
    table = Table(columns | {"se": fit._se[1:] * ratio}, fit._names[1:])

    def work() -> Iterator[Step]:
        for name, b, spread, star, _ in table.itertuples():
            numbers = rf"{operand(b)} \times \frac{{{tex(spread)}}}{{{tex(sd[-1])}}}"
            formula = r"b \times \frac{s_x}{s_y}"
            yield Step(
                f"The standardized slope of {name}", "b^*", formula, numbers, tex(star), name
            )

    def meaning() -> Iterator[str]:
        for name, star in table["standardized"].items():
            yield (
                f"One standard deviation more {name} goes with {number(abs(star))} standard "
                f"deviations {'less' if star < 0 else 'more'} {fit.design.response}, the rest held fixed."
            )

    note = f"The sd of {fit.design.response} is {number(sd[-1])}. se belongs to the standardized slope."
    return table.described("Standardized slopes", [note], work, meaning)


def vif(fit: LinearFit) -> Column:
    """Variance inflation factors, one per term. A term of several columns gets the generalized VIF.

    >>> cl.vif(cl.ols("bodyfat ~ .", cl.load("body_fat"))).round().tolist()
    [709.0, 564.0, 105.0]
    """
    Z = _transformed_fit(fit, "vif").Z[:-1]
    correlation, root = Z.T @ Z, np.linalg.inv(Z)
    values, df = {}, {}
    for term, places in fit.design.places.items():
        own = [j - 1 for j in places]
        inverse = root[own] @ root[own].T
        values[term.label] = np.linalg.det(correlation[np.ix_(own, own)]) * np.linalg.det(inverse)
        df[term.label] = len(own)
    threshold = max(10.0, fit.ssto / fit.sse) if fit.sse else np.inf
    notes = [f"Sela's threshold, max(10, 1 / (1 - R²)), is {number(threshold)}."]
    notes += [
        f"{name} has {k} columns, so its VIF is generalized: {number(values[name] ** (1 / k))} per column."
        for name, k in df.items()
        if k > 1
    ]

    def work() -> Iterator[Step]:
        for name, value in values.items():
            symbol = rf"\text{{VIF}}_{{{as_tex(name)}}}"
            if df[name] == 1:
                label = f"From the R² of {name} on the other predictors"
                numbers = rf"\frac{{1}}{{1 - {tex(1 - 1 / value if value > 1 + 1e-10 else 0, 9)}}}"
                yield Step(label, symbol, r"\frac{1}{1 - R_j^2}", numbers, tex(value), name)
            else:
                formula = r"\frac{\det r_{\text{own}} \times \det r_{\text{others}}}{\det r}"
                yield Step(
                    f"From the correlation matrices of {name}",
                    symbol,
                    formula,
                    "",
                    tex(value),
                    name,
                )

    def meaning() -> Iterator[str]:
        for name, value in values.items():
            each = value ** (1 / df[name])
            yield (
                f"Overlap with the other predictors multiplies the standard error of {name} by "
                f"{number(np.sqrt(each), 3)}, which is {'past' if each >= threshold else 'within'} "
                f"the threshold (VIF {number(each)} against {number(threshold)})."
            )

    return Column(values, name="vif").described("Variance inflation factors", notes, work, meaning)


def principal_components(fit: LinearFit) -> Table:
    """The directions in which the standardized predictors vary, from most to least.

    `index` is the condition index. Its largest value is the condition number.

    >>> cl.principal_components(cl.ols("y ~ .", cl.load("cement")))["index"].max().round(1)
    np.float64(37.1)
    """
    values, vectors = _transformed_fit(fit, "principal_components").components()
    index, names = np.sqrt(values[0] / values), [f"PC{j + 1}" for j in range(len(values))]
    numbers = np.column_stack([values, values / values.sum(), index, vectors.T.round(12)])
    table = Table(numbers, names, ["eigenvalue", "share", "index", *fit._names[1:]])
    formula = r"\sqrt{\frac{\lambda_{\text{max}}}{\lambda_{\text{min}}}}"
    filled = rf"\sqrt{{\frac{{{tex(values[0])}}}{{{tex(values[-1])}}}}}"
    involved = listing(name for name, a in zip(fit._names[1:], vectors[:, -1]) if abs(a) > 0.2)
    meaning = [
        f"The first component holds {percent(values[0] / values.sum())} of the predictors' variation.",
        f"The last, made mainly of {involved}, holds {percent(values[-1] / values.sum())}.",
        f"The condition number is {number(index[-1])}. Above about 30, collinearity is strong.",
    ]
    step = Step("The condition number", r"\kappa", formula, filled, tex(index[-1]))
    note = "The columns named after the predictors hold each component's weights."
    return table.described("Principal components", [note], lambda: [step], lambda: meaning)
