"""General linear hypotheses, C β = d (chapter 3)."""

import numpy as np

from ..core import arguments
from ..core.arguments import Names
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.results import TestResult
from ..generalized.glm import GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit, require_fit
from ..linear.least_squares import qr_r
from ..linear.ols import LinearFit, require_residual_variance
from .equations import restrictions
from .nested import ExtraSumOfSquares, dispersion_test


def hypothesis(fit: Fit, equations: Names) -> TestResult:
    """Test linear equations about the coefficients, written with the coefficients' names.

    Imposing C β = d raises SSE by (Cb - d)' [C (X'X)⁻¹ C']⁻¹ (Cb - d), which gives an F test.
    A likelihood fit gets the Wald test.

    Parameters
    ----------
    fit
        A least-squares or likelihood fit.
    equations
        Such as "x1 = x2" or "x1 + 2*x2 = 1". Give several in a list, or separated by commas.

    Returns
    -------
    TestResult
        With `statistic`, `df` and `p`.

    Examples
    --------
    >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
    >>> cl.hypothesis(fit, "x1 = 2 * x2").df
    (1, 10)
    """
    fit = require_fit(fit, "hypothesis")
    null = ", ".join(arguments.names("equations", equations))
    C, d = restrictions(null, fit.names)
    discrepancy = C @ fit.b - d

    if isinstance(fit, LinearFit):
        require_residual_variance(fit, "hypothesis")
        sse_restricted = fit.sse + _increase_in_sse(fit, C, discrepancy)
        extra = ExtraSumOfSquares(
            sse_restricted, fit.sse, df=len(C), sse=fit.sse, df_error=fit.df_resid
        )
        return extra.test.explained_as(
            "linear hypothesis", difference=extra, null=null, C=C, d=d, fit=fit
        )

    if not isinstance(fit, LikelihoodFit):
        raise CourseError("hypothesis has no test for this kind of model.")
    if not fit.converged or not fit.dispersion > 0:
        raise CourseError(
            f"A Wald test needs standard errors, and this fit has none to trust. {fit.convergence_warning}"
        )
    if isinstance(fit, GeneralizedFit):
        W = _increase_in_sse(fit, C, discrepancy)  # in the last weighted regression
    else:
        W = float(discrepancy @ np.linalg.solve(C @ fit.V @ C.T, discrepancy)) * fit.dispersion
    test = dispersion_test(W, len(C), fit)
    return test.explained_as("wald", fit=fit, W=W, null=null, C=C, d=d)


def _increase_in_sse(fit: LinearFit | GeneralizedFit, C: Matrix, discrepancy: Vector) -> float:
    """(Cb - d)' [C (X'X)⁻¹ C']⁻¹ (Cb - d), by QR decomposition, which loses fewer digits."""
    whitened = fit.solution.whiten(C).T
    R = qr_r(whitened, np.zeros(len(whitened)))[:-1, :-1]
    return float(np.sum(np.linalg.solve(R.T, discrepancy) ** 2))
