"""Measures of collinearity: VIFs, standardized slopes and principal components (chapter 4)."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Matrix
from ..core.tables import Column, Table
from ..design.design import Design
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, design_of, require_linear_fit
from .correlation_transform import CorrelationTransform, correlation_transform

# Above this many columns, one matrix inverse is faster than a regression for each column.
MAX_AUXILIARY_REGRESSIONS = 5
WEIGHT_DECIMALS = 12  # so that a weight that is only rounding error is shown as 0


def vif(fit: LinearFit | GeneralizedFit) -> Column:
    """Variance inflation factors: how much collinearity multiplies the variance of each slope.

    VIF = 1 / (1 - R²), where R² is from the auxiliary regression of the term on the others.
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
    regression = _working_regression(fit) if isinstance(fit, GeneralizedFit) else fit
    # Z stands for the centred and scaled predictors. It is the R of their QR decomposition, which
    # has few rows but the same sums of squares and products, and so gives the same regressions.
    Z = _transformed_fit(regression, "vif").Z
    p = Z.shape[1]
    if p > len(fit.terms) or p > MAX_AUXILIARY_REGRESSIONS:
        values = _generalized_vif(Z, fit.design)  # a term has several columns, or there are many
    else:
        values = []
        for j in range(p):
            x = Z[:, j]
            others = np.delete(Z, j, axis=1)
            auxiliary = least_squares(others, x)
            one_minus_r2 = auxiliary.sse / (x @ x)  # SSE / SSTO
            values.append(1 / one_minus_r2)
    return Column(values, fit.terms, name="vif").explained_as("vif", fit=fit)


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
    values = np.column_stack([eigenvalues, share, index, vectors.T.round(WEIGHT_DECIMALS)])
    rows = [f"PC{j + 1}" for j in range(len(values))]
    table = Table(values, rows, ["eigenvalue", "share", "index", *fit.names[1:]])
    return table.explained_as("principal_components")


def _transformed_fit(fit: LinearFit, caller: str) -> CorrelationTransform:
    return correlation_transform(design_of(require_linear_fit(fit, caller), None, caller))


def _working_regression(fit: GeneralizedFit) -> LinearFit:
    """The last regression of IRLS: the working response on X, with the working weights."""
    design = require_linear_or_glm(fit, "vif").design
    values = design.values | {design.formula.response: fit.X @ fit.b + fit.e}
    return LinearFit(replace(design, values=values, extras={"weights": fit.w * fit.counts}))


def _generalized_vif(Z: Matrix, design: Design) -> list[float]:
    """Fox and Monette's generalized VIF of each term. For one column it equals 1 / (1 - R²).

    It is det(r) × det(r⁻¹), each taken over the term's block, where r is the correlation matrix.
    """
    R = Z[:-1]  # upper triangular; the last row of Z is all zeros
    R_inverse = np.linalg.inv(R)  # inverting R loses half as many digits as inverting r
    r = R.T @ R
    r_inverse = R_inverse @ R_inverse.T
    values = []
    for places in design.places.values():
        slopes = np.array(places) - 1  # r has no row for the intercept
        block = np.ix_(slopes, slopes)
        values.append(np.linalg.det(r[block]) * np.linalg.det(r_inverse[block]))
    return values
