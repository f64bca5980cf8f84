"""The correlation transformation, and measures of collinearity (chapter 4)."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.tables import Column, Table
from ..design.design import Design
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import require_linear_or_glm
from ..linear.least_squares import qr_r
from ..linear.ols import LinearFit, design_of, require_linear_fit


@dataclass(frozen=True)
class CorrelationTransform:
    """A model after the correlation transformation: every column centred, and of length 1.

    `Z` and `y` are a small triangle that stands in for the rows, so Z'Z is the predictors'
    correlation matrix and Z'y their correlations with the response.
    """

    Z: Matrix
    y: Vector
    mean_x: Vector
    mean_y: float
    sd_x: Vector
    sd_y: float
    ssto: float

    def back(self, standardized: Vector) -> Vector:
        """The intercept and slopes in the original units."""
        slopes = standardized * self.sd_y / self.sd_x
        intercept = self.mean_y - slopes @ self.mean_x
        return np.r_[intercept, slopes]

    def r2(self, standardized: Vector) -> float:
        """The share of the variation that these standardized slopes explain."""
        return 1 - float(np.sum((self.y - self.Z @ standardized) ** 2))

    def components(self) -> tuple[Vector, Matrix]:
        """Eigenvalues of the correlation matrix, largest first, and its eigenvectors as columns."""
        _, singular, directions = np.linalg.svd(self.Z, full_matrices=False)
        for direction in directions:  # a direction's sign is arbitrary: make it start upwards
            first = direction[np.abs(direction) > 1e-6][0]
            direction *= np.sign(first)
        return singular**2, directions.T


def correlation_transform(design: Design) -> CorrelationTransform:
    """The correlation transformation of a model that has an intercept."""
    constant = [name for name, x in zip(design.names[1:], design.X.T[1:]) if np.ptp(x) == 0]
    if constant:
        raise CourseError(f"{listing(constant)} is constant, so it cannot be standardized.")
    R = qr_r(design.X, design.y, design.extras.get("weights"))
    means = R[0, 1:] / R[0, 0]
    centred = R[1:, 1:]  # the intercept's row holds the means
    lengths = np.linalg.norm(centred, axis=0)
    scaled = centred / lengths
    w = design.extras.get("weights", np.ones(design.n))
    sd = lengths / np.sqrt(w.sum() - w @ w / w.sum())  # without weights, this is n - 1
    return CorrelationTransform(
        Z=scaled[:, :-1],
        y=scaled[:, -1],
        mean_x=means[:-1],
        mean_y=means[-1],
        sd_x=sd[:-1],
        sd_y=sd[-1],
        ssto=lengths[-1] ** 2,
    )


def _transformed_fit(fit: LinearFit, caller: str) -> CorrelationTransform:
    return correlation_transform(design_of(require_linear_fit(fit, caller), None, caller))


def standardize(fit: LinearFit) -> Table:
    """Each slope in its own units, and in standard deviations of y per standard deviation of x.

    b* = b × sd(x) / sd(y).

    Parameters
    ----------
    fit
        A model from `cl.ols`, with an intercept.

    Returns
    -------
    Table
        The estimate, the predictor's sd, the standardized slope, and that slope's se.

    Examples
    --------
    >>> cl.standardize(cl.ols("y ~ x1 + x2", cl.load("cement")))["standardized"].round(3).tolist()
    [0.574, 0.685]
    """
    model = _transformed_fit(fit, "standardize")
    ratio = model.sd_x / model.sd_y
    columns = {
        "estimate": fit.b[1:],
        "sd": model.sd_x,
        "standardized": fit.b[1:] * ratio,
        "se": fit.se_b[1:] * ratio,
    }
    return Table(columns, fit.names[1:]).explained_as("standardize", fit=fit, sd_y=model.sd_y)


def _last_regression(fit: GeneralizedFit) -> LinearFit:
    """The weighted regression of the working response on X, with which a GLM's search ended."""
    design = require_linear_or_glm(fit, "vif").design
    values = design.values | {design.formula.response: fit.X @ fit.b + fit.e}
    return LinearFit(replace(design, values=values, extras={"weights": fit.w * fit.counts}))


def vif(fit: LinearFit | GeneralizedFit) -> Column:
    """How much each term's overlap with the others inflates its variance.

    VIF = 1 / (1 - R²), where R² comes from regressing the term on the other predictors.
    A term of several columns, such as a factor, gets the generalized VIF.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`, with an intercept. A GLM's working weights are used.

    Returns
    -------
    Column
        One VIF for each term.

    Examples
    --------
    >>> cl.vif(cl.ols("bodyfat ~ .", cl.load("body_fat"))).round().tolist()
    [709.0, 564.0, 105.0]
    """
    regression = _last_regression(fit) if isinstance(fit, GeneralizedFit) else fit
    r, r_inverse = _correlation_and_inverse(_transformed_fit(regression, "vif").Z)
    values = {}
    for term, places in fit.design.places.items():
        slopes = np.array(places) - 1  # r has no row for the intercept
        own = np.ix_(slopes, slopes)
        # For one column, r[own] is 1 and r_inverse[own] is 1 / (1 - R²).
        values[term.label] = np.linalg.det(r[own]) * np.linalg.det(r_inverse[own])
    return Column(values, name="vif").explained_as("vif", fit=fit)


def _correlation_and_inverse(Z: Matrix) -> tuple[Matrix, Matrix]:
    """Z'Z and its inverse. Inverting the triangle Z keeps twice the digits of inverting Z'Z."""
    square = Z[:-1]  # the last row is all zeros
    root = np.linalg.inv(square)
    return square.T @ square, root @ root.T


def principal_components(fit: LinearFit) -> Table:
    """The directions in which the standardized predictors vary, from most to least.

    They are the eigenvectors of the correlation matrix. With eigenvalue λ, a component's
    condition index is √(largest λ / λ). The largest index is the condition number.

    Parameters
    ----------
    fit
        A model from `cl.ols`, with an intercept.

    Returns
    -------
    Table
        eigenvalue, share, index, and each predictor's weight in the component.

    Examples
    --------
    >>> cl.principal_components(cl.ols("y ~ .", cl.load("cement")))["index"].max().round(1)
    np.float64(37.1)
    """
    eigenvalues, vectors = _transformed_fit(fit, "principal_components").components()
    share = eigenvalues / eigenvalues.sum()
    index = np.sqrt(eigenvalues[0] / eigenvalues)
    values = np.column_stack([eigenvalues, share, index, vectors.T.round(12)])
    rows = [f"PC{j + 1}" for j in range(len(values))]
    table = Table(values, rows, ["eigenvalue", "share", "index", *fit.names[1:]])
    return table.explained_as("principal_components")
