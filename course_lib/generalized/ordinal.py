"""Models for ordered categories: cumulative and adjacent-categories (chapter 14)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix
from ..core.errors import CourseError, listing
from ..core.progress_bar import progress_bar
from ..core.tables import Column
from ..design.columns import level_name
from ..design.design import Design, build
from ..design.evaluate import Factor
from .categorical_model import CategoricalModel
from .categories import CategoricalFit, response_levels
from .category_links import CumulativeRule, LogitRule
from .families import LINKS, Link
from .fisher_scoring import Search, fisher_scoring

MODEL_LINKS = {"cumulative": ("logit", "probit"), "adjacent": ("logit",)}


def ordinal(
    formula: str,
    data: Data,
    model: str = "cumulative",
    link: str = "logit",
    order: Sequence[object] | None = None,
    counts: PerRow | None = None,
) -> "OrdinalFit":
    """Model ordered categories: link P(Y ≤ j) = αⱼ + βx, or "adjacent" for ln(pⱼ₊₁/pⱼ) = αⱼ + βx.

    Parameters
    ----------
    formula
        "response ~ predictors". The response has 2 to 30 categories.
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    model
        "cumulative" (proportional odds) or "adjacent".
    link
        "logit" or, for a cumulative model, "probit".
    order
        The categories from lowest to highest. Numbers and ordered categoricals bring their own
        order. It is never alphabetical.
    counts
        The column that says how many cases each row stands for.

    Returns
    -------
    OrdinalFit
        With `coefficients`, `cutpoints`, `fitted`, `deviance` and `predict`.

    Examples
    --------
    >>> cl.ordinal("satisfaction ~ contact", cl.load("housing"), counts="count").cutpoints.index.tolist()
    ['low|medium', 'medium|high']
    """
    design = build(formula, data, counts=counts)
    model = arguments.one_of("model", model, MODEL_LINKS)
    link = arguments.one_of(f"{model} link", link, MODEL_LINKS[model])
    if not design.formula.intercept:
        raise CourseError("The cutpoints are an ordinal model's intercepts. Take the 0 or -1 out.")
    categories = _ordered_categories(design, order)
    # Turn the K - 1 values of αⱼ + βx into K probabilities, and maximize the likelihood.
    with progress_bar("Fitting"):
        fit = fit_ordinal(design, categories, model, LINKS[link])
    return fit.warn_if_not_converged()


def fit_ordinal(design: Design, categories: list[str], model_name: str, link: Link) -> "OrdinalFit":
    """Fit the cumulative or the adjacent-categories model by Fisher scoring."""
    K = len(categories)
    if model_name == "cumulative":
        # P(Y ≤ j) is the inverse link of αⱼ + βx. Start with β = 0, and the α that is best for it.
        model = CategoricalModel(design, categories, CumulativeRule(K, link), shared_slopes=True)
        totals = np.bincount(model.codes, weights=model.counts)
        cumulative_proportions = totals.cumsum() / totals.sum()
        start = np.zeros(model.n_parameters)
        start[: K - 1] = link.forward(cumulative_proportions[:-1])
    else:
        # ln(pⱼ₊₁ / pⱼ) = αⱼ + βx, so a category's score is the sum of the log odds below it.
        scores = np.tril(np.ones((K, K - 1)), -1)
        model = CategoricalModel(design, categories, LogitRule(scores), shared_slopes=True)
        start = np.zeros(model.n_parameters)
    return OrdinalFit(fisher_scoring(model, start), model_name, link)


class OrdinalFit(CategoricalFit):
    """`coef` holds the slopes, which all the equations share, and `cutpoints` their intercepts."""

    _offered = "categories cutpoints cutpoint_se"

    def __init__(self, search: Search, model_name: str, link: Link) -> None:
        self._store(search)
        self.model = model_name
        self.link = link
        self.kind = f"{model_name} {link.name} for {' < '.join(self.categories)}"
        self.b = self.parameters[len(self.categories) - 1 :]

    def refit(self, design: Design) -> "OrdinalFit":
        return fit_ordinal(design, self.categories, self.model, self.link)

    @property
    def names(self) -> list[str]:
        return self.design.names[1:]

    @cached_property
    def _full_covariance(self) -> Matrix:
        """The covariance matrix of the cutpoints and the slopes: the inverse of the information."""
        # Fisher scoring gives the expected information. For adjacent logits it equals the observed.
        if self.model == "adjacent" or not self.converged:
            return self._with_nan_if_unbounded(self.solution.inverse)
        # The information of the columns of ZT is near the identity, so inverting it loses no digits.
        T = self.solution.whiten(np.eye(self.n_parameters))
        return T @ np.linalg.inv(self.observed_information(T)) @ T.T

    def observed_information(self, T: Matrix) -> Matrix:
        """Minus the Hessian of the log-likelihood: Σ (P' / P)² - P'' / P, at the observed categories.

        The derivatives are with respect to the coefficients of the columns of Z @ T.
        """
        Z = self._model.Z @ T
        eta = self._model.Z @ self.parameters
        rows = np.arange(self.design.n)
        derivatives = self.rule.derivatives(eta, self.P)
        score_by_eta = derivatives[rows, self.codes] / self.P[rows, self.codes, None]  # P' / P
        scores = np.einsum("ij,ijk->ik", score_by_eta, Z)  # the same, by parameter
        first_term = (scores.T * self.counts) @ scores

        # P'' / P' is the second derivative of the inverse link, divided by its first derivative.
        ratio = -eta if self.link.name == "probit" else 1 - 2 * self.link.inverse(eta)
        weights = self.counts[:, None] * score_by_eta * ratio
        stacked_Z = Z.reshape(eta.size, -1)
        second_term = (stacked_Z.T * weights.ravel()) @ stacked_Z
        return first_term - second_term

    @property
    def V(self) -> Matrix:
        n_cutpoints = len(self.categories) - 1
        return self._full_covariance[n_cutpoints:, n_cutpoints:]

    @property
    def cutpoints(self) -> Column:
        """The intercept α of each equation."""
        names = [f"{low}|{high}" for low, high in pairwise(self.categories)]
        return Column(self.parameters[: len(names)], names, name="cutpoint", copy=True)

    @property
    def cutpoint_se(self) -> Column:
        """The cutpoints' standard errors."""
        names = self.cutpoints.index
        se = np.sqrt(np.diag(self._full_covariance))
        return Column(se[: len(names)], names, name="se")


def _ordered_categories(design: Design, order: Sequence[object] | None) -> list[str]:
    """The response's categories, from lowest to highest."""
    levels = response_levels(design)
    if order is None:
        response = design.formula.response
        column = design.source[response.columns[0]]
        is_factor = isinstance(design.values[response], Factor)
        is_text = is_factor and not pd.api.types.is_numeric_dtype(column)
        if is_text and not getattr(column.dtype, "ordered", False):
            raise CourseError(
                f"{design.response} is text with no stated order, and the alphabet is no guide. List "
                f"its categories ({listing(levels, quote=True)}) from lowest to highest in order=[...]."
            )
        return levels
    given = [level_name(level) for level in order] if pd.api.types.is_list_like(order) else []
    has_every_level = set(levels) <= set(given)
    has_repeats = len(set(given)) < len(given)
    if not has_every_level or has_repeats:
        raise CourseError(f"order must be a list with each of {listing(levels, quote=True)} once.")
    return [level for level in given if level in levels]
