"""The one way in which two nested models are compared (chapters 3 and 12)."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Vector
from ..core.distributions import chi2_p
from ..core.errors import CourseError, listing
from ..core.results import Statistic, TestResult, chi_square_test, f_test
from ..design.design import Design
from ..design.evaluate import Factor
from ..generalized.beta_binomial import BetaBinomialFit
from ..generalized.glm import FirthFit, GeneralizedFit, NegativeBinomialFit
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit, require_fit
from ..linear.least_squares import outside_span, ss_decrease
from ..linear.nonlinear import NonlinearFit
from ..linear.ols import LinearFit, perfect_fit_error

DEVIANCE_TOLERANCE = 1e-11  # a relative decrease this small is within the convergence error
ROUNDING_ERROR = 1e-13  # a column that varies less than this share of its size is constant
WRONG_ORDER = "The smaller model comes first: cl.compare(reduced, full). Swap the two."


@dataclass(frozen=True)
class ExtraSumOfSquares:
    """The decrease in SSE from a reduced model to a full one, and the error term of its F test."""

    before: float  # SSE(reduced)
    after: float  # SSE(full)
    df: int
    sse: float  # for the denominator of F, which may come from a still larger model
    df_error: int

    @property
    def ss(self) -> float:
        return ss_decrease(self.before, self.after) if self.df else 0.0

    @property
    def test(self) -> Statistic:
        """F = (SS / df) / (SSE / df of error)."""
        f = math.nan
        if self.df and self.df_error and self.sse:
            f = (self.ss / self.df) / (self.sse / self.df_error)
        return f_test(f, self.df, self.df_error, self.ss)


class DevianceDifference:
    """The same for maximum likelihood, with deviance for SSE: a likelihood ratio test.

    It keeps the two deviances and not the two fits, so that a table of many tests stays small.
    `error_from` supplies the dispersion. `separately` says that each model has its own θ, if any.
    """

    def __init__(
        self,
        reduced: LikelihoodFit,
        full: LikelihoodFit,
        error_from: LikelihoodFit,
        separately: bool = False,
    ) -> None:
        self.before = reduced.deviance_for_comparison if separately else reduced.deviance
        self.after = full.deviance_for_comparison if separately else full.deviance
        self.df = reduced.df_resid - full.df_resid
        self.error_from = error_from
        self.terms_before = reduced.design.formula.terms
        self.terms_after = full.design.formula.terms

    @property
    def g(self) -> float:
        """The decrease in deviance. One that is within the convergence error is 0."""
        decrease = self.before - self.after
        return decrease if self.df and decrease > DEVIANCE_TOLERANCE * (1 + self.before) else 0.0

    @property
    def test(self) -> Statistic:
        return dispersion_test(self.g, self.df, self.error_from)


def compare(reduced: Fit, full: Fit) -> TestResult:
    """Test whether a model fits better than a special case of itself.

    For least squares, F = [(SSE(reduced) - SSE(full)) / df] / MSE(full). For maximum likelihood,
    the decrease in deviance is chi-square, or gives an F if the dispersion is estimated.

    Parameters
    ----------
    reduced, full
        Two fits of the same kind to the same rows, the smaller first. A nonlinear fit may also be
        tested against a linear special case, a negative binomial against a Poisson, and a
        beta-binomial against a binomial. An offset is the special case of a coefficient of 1.

    Returns
    -------
    TestResult
        With `statistic`, `df` and `p`.

    Examples
    --------
    >>> cement = cl.load("cement")
    >>> test = cl.compare(cl.ols("y ~ x1 + x2", cement), cl.ols("y ~ .", cement))
    >>> round(test.statistic, 3), test.df
    (0.839, (2, 8))
    """
    reduced = require_fit(reduced, "compare")
    full = require_fit(full, "compare")
    if isinstance(reduced, FirthFit) != isinstance(full, FirthFit):
        raise CourseError("Only one model has Firth's penalty. Use firth=True in both, or neither.")
    if _adds_overdispersion(reduced, full):
        return _overdispersion_test(reduced, full)
    _check_comparable(reduced, full)
    difference = nested_difference(reduced, full)  # in SSE, or in deviance
    test = difference.test
    return test.explained_as("compare", difference=difference, reduced=reduced, full=full)


def nested_difference(reduced: Fit, full: Fit) -> ExtraSumOfSquares | DevianceDifference:
    """The decrease from a fit to a larger one of the same kind, with the error term of the larger."""
    if isinstance(reduced, LinearFit | NonlinearFit) and isinstance(full, LinearFit | NonlinearFit):
        if not (full.sse and full.df_resid):
            raise perfect_fit_error(full, "compare")
        df = reduced.df_resid - full.df_resid
        return ExtraSumOfSquares(reduced.sse, full.sse, df, sse=full.sse, df_error=full.df_resid)
    if isinstance(reduced, LikelihoodFit) and isinstance(full, LikelihoodFit):
        if reduced.kind != full.kind:
            raise CourseError(
                f"One model is {reduced.kind} and the other {full.kind}, so they are not nested. "
                f"{_advice_on_aic(reduced, full)}"
            )
        if isinstance(full, FirthFit):
            reduced = full.reduced_to(reduced.design)  # both must have the same penalty
        return DevianceDifference(reduced, full, error_from=full, separately=True)
    raise CourseError("compare has no test for this kind of model.")


def _advice_on_aic(a: Fit, b: Fit) -> str:
    if math.isnan(a.aic) or math.isnan(b.aic):
        return "One of them has no AIC either. To judge a quasi family, look at its dispersion."
    return "If they have the same response, compare their AIC."


def dispersion_test(statistic: float, df: int, fit: LikelihoodFit) -> Statistic:
    """A chi-square test or, if the dispersion φ was estimated, F = (statistic / df) / φ."""
    if not df:
        return chi_square_test(math.nan, df)
    if not fit.estimates_dispersion:
        return chi_square_test(statistic, df)
    if not fit.dispersion > 0:
        raise CourseError(
            "The model fits every row exactly, so there is no dispersion to test against."
        )
    return f_test(statistic / df / fit.dispersion, df, fit.df_resid)


def _adds_overdispersion(reduced: Fit, full: Fit) -> bool:
    """Whether the full model's distribution is the reduced one's, with a parameter for extra variance."""
    if not isinstance(reduced, GeneralizedFit):
        return False
    if isinstance(full, NegativeBinomialFit):
        return reduced.family.name == "poisson" and reduced.link.name == full.link.name
    if isinstance(full, BetaBinomialFit):
        return reduced.family.name == "binomial" and reduced.link.name == "logit"
    return False


def _overdispersion_test(reduced: Fit, full: Fit) -> TestResult:
    """A likelihood ratio test whose null hypothesis, no extra variance, is on the boundary.

    Extra variance cannot be negative, so half of the time its estimate is 0 and adds nothing to G.
    G is therefore an equal mixture of two chi-squares (Self and Liang, 1987).
    """
    _check_same_data(reduced.design, full.design)
    _check_nested(reduced.design, full.design)
    g = max(2 * (full.loglik - reduced.loglik), 0.0)
    df = full.n_parameters - reduced.n_parameters
    p_with = float(chi2_p(g, df))
    p_without = float(chi2_p(g, df - 1)) if df > 1 else 0.0
    test = Statistic("χ²", g, p=(p_with + p_without) / 2, df=df)
    return test.explained_as("overdispersion", reduced=reduced, full=full)


def _check_comparable(reduced: Fit, full: Fit) -> None:
    """Both must be of one kind, fitted to the same data, and nested."""
    if isinstance(full, NonlinearFit) and isinstance(reduced, LinearFit | NonlinearFit):
        _check_same_data(reduced.design, full.design)
        _check_nested_curves(reduced, full)
    elif type(reduced) is type(full):
        _check_same_data(reduced.design, full.design)
        _check_nested(reduced.design, full.design)
        same_size = len(reduced.design.names) == len(full.design.names)
        if same_size and getattr(reduced, "kind", "") == getattr(full, "kind", ""):
            raise CourseError(
                "These are one model written in two ways, so there is nothing to test."
            )
    elif _adds_overdispersion(full, reduced):
        raise CourseError(WRONG_ORDER)
    else:
        raise CourseError(
            "The models are of different kinds. Fit both with the same function and family. "
            f"{_advice_on_aic(reduced, full)}"
        )


def _check_same_data(a: Design, b: Design) -> None:
    if a.n != b.n or not np.array_equal(response_values(a), response_values(b)):
        if a.response != b.response:
            raise CourseError(
                f"The models have different responses, {a.response} and {b.response}, "
                "so their errors are not on one scale and cannot be compared."
            )
        if not a.index.equals(b.index):
            raise CourseError(
                f"The models were fitted to different rows ({a.n:,} and {b.n:,} of them). "
                f"{' '.join(dict.fromkeys(a.notes + b.notes))} Fit both to the same rows, for instance "
                "to data.dropna(subset=[...]) with every column that either model uses."
            )
        raise CourseError(f"{a.response} has different values in the two fits. Use the same data.")
    for name in sorted({*a.extras, *b.extras} - {"offset"}):
        if not np.array_equal(a.extras.get(name, []), b.extras.get(name, [])):
            raise CourseError(f"The models have different {name}. Give both the same.")


def response_values(design: Design) -> Vector:
    """The response in each row used, as numbers or as the names of its categories."""
    y = design.values[design.formula.response]
    return np.array(y.levels)[y.codes] if isinstance(y, Factor) else y


def _check_nested(reduced: Design, full: Design) -> None:
    missing = _columns_outside_span(reduced, full)
    if missing and not _columns_outside_span(full, reduced):
        raise CourseError(WRONG_ORDER)
    if missing:
        raise CourseError(
            f"The models are not nested: the first has {listing(missing)}, which "
            "the second lacks. Test each against a model that holds both, or compare their AIC."
        )


def _columns_outside_span(a: Design, b: Design) -> list[str]:
    """The columns of a that no combination of b's columns gives. A different offset is one too."""
    names = list(a.names)
    columns = a.X
    offset = a.extras.get("offset", 0.0) - b.extras.get("offset", 0.0)
    if np.any(offset):
        names.append("its own offset")
        columns = np.column_stack([columns, offset])
    if not names:
        return []
    if b.formula.intercept:  # so that a large mean cannot hide what a column adds
        varies = np.ptp(columns, axis=0) > ROUNDING_ERROR * np.abs(columns).max(axis=0)
        columns = (columns - columns.mean(axis=0)) * varies
    return [name for name, outside in zip(names, outside_span(b.X, columns)) if outside]


def _check_nested_curves(reduced: LinearFit | NonlinearFit, full: NonlinearFit) -> None:
    """Test numerically for nesting, by fitting the full curve to the reduced one's fitted values."""
    if len(reduced.b) > len(full.b):
        raise CourseError(WRONG_ORDER)
    if len(reduced.b) == len(full.b):
        raise CourseError(
            "The curves have equally many parameters, so there is no F test. Compare their AIC."
        )
    if not full.can_draw(reduced.y_hat, hints=reduced.coef):
        raise CourseError(
            "The models do not seem to be nested: no values of the second one's parameters were "
            "found that give the first one's curve. Compare their AIC."
        )
