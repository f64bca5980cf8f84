"""How a fit turns X into means, in one form for linear, generalized and categorical models.

The linear predictors are η = X B + offset. B has a column for each equation, and the means have a
column for each category. A linear or generalized linear model has one of each.
"""

import numpy as np

from ..core.arrays import Matrix, Vector
from ..generalized.categories import CategoricalFit
from ..generalized.families import LINKS
from ..generalized.glm import GeneralizedFit
from ..generalized.ordinal import OrdinalFit
from ..linear.ols import LinearFit


class MeanFunction:
    """The means for any η, and the derivatives that the delta method needs."""

    def __init__(self, fit: LinearFit | GeneralizedFit | CategoricalFit) -> None:
        self.fit = fit
        self.link = fit.link if isinstance(fit, GeneralizedFit) else LINKS["identity"]
        n, p = fit.design.X.shape
        if isinstance(fit, OrdinalFit):  # each equation has its own intercept, and the same slopes
            slopes = np.tile(fit.b[:, None], len(fit.cutpoints))
            self.B = np.vstack([fit.cutpoints.to_numpy(), slopes])
            no_se = np.append(fit.cutpoint_se.isna().any(), np.isnan(fit.se_b))
        else:
            self.B = fit.b.reshape(-1, p).T
            no_se = np.isnan(fit.se_b.reshape(-1, p).sum(axis=0))
        self.is_infinite = (
            no_se  # for each column of X: has separation made a coefficient infinite?
        )

        extras = fit.design.extras
        cases = extras.get("counts", np.ones(n)) * extras.get("trials", 1)
        self.shares = cases / cases.sum()  # each row's share of the cases

    def means(self, eta: Matrix) -> Matrix:
        """μ, or the probability of each category."""
        if isinstance(self.fit, CategoricalFit):
            return self.fit.rule.probabilities(eta)
        return self.link.inverse(eta)

    def slopes(self, eta: Matrix) -> Matrix:
        """dμ/dη, which is rows by categories by equations."""
        if isinstance(self.fit, CategoricalFit):
            return self.fit.rule.derivatives(eta, self.means(eta))
        return self.link.slope(eta)[:, :, None]

    def in_parameters(self, gradient: Matrix) -> Matrix:
        """Turn a gradient in B (categories by equations by columns) into one in the parameters."""
        if isinstance(self.fit, OrdinalFit):
            in_cutpoints = gradient[:, :, 0]
            in_slopes = gradient[:, :, 1:].sum(axis=1)
            return np.hstack([in_cutpoints, in_slopes])
        return gradient.reshape(len(gradient), -1)

    def variances(self, G: Matrix) -> Vector:
        """g'Vg for each row g. Using R, and not V, keeps the digits when a predictor is far from 0."""
        fit = self.fit
        if isinstance(fit, OrdinalFit) and fit.model == "cumulative" and fit.converged:
            information = fit.observed_information(
                fit.solution.whiten(np.eye(len(fit.parameters)))
            )  # its V is the inverse of this
            whitened = fit.solution.whiten(G)
            return np.sum(whitened @ np.linalg.inv(information) * whitened, axis=1)
        dispersion = fit.mse if isinstance(fit, LinearFit) else fit.dispersion
        return dispersion * fit.solution.quadratic_form(G)
