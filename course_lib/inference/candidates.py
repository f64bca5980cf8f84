"""The sub-models of one model, for every table and search that compares them."""

import math
from collections.abc import Iterable

from ..core.errors import CourseError
from ..design.design import Design
from ..design.formula import Term
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit, information_criteria
from ..linear.least_squares import least_squares, qr_r
from ..linear.ols import LinearFit, normal_loglik
from ..linear.submodels import has_level_intercepts, submodel
from .nested import DevianceDifference, ExtraSumOfSquares, nested_difference

TermSet = frozenset[int]  # a model, as the positions of its terms in the full formula
KEPT_FITS = 3  # enough to keep a search's current model. Each fit holds its own copy of X


Key = tuple[int, ...]


def _key(model: TermSet) -> Key:
    """A search stores thousands of these, and a tuple takes a tenth of the memory of a set."""
    return tuple(sorted(model))


def linear_information(design: Design, sse: float, p: int) -> dict[str, float]:
    """AIC, AICc and BIC of a linear model with p slopes, an intercept and a variance."""
    return information_criteria(normal_loglik(design, sse), p + 2, design.n)


class Candidates:
    """Fits sub-models on the same rows. It keeps their tests and measures, but few of the fits."""

    def __init__(self, design: Design, template: LikelihoodFit | None) -> None:
        self.design = design
        self.template = template  # a fit of the kind wanted, or None for least squares
        self.terms = design.formula.terms
        self._fits: dict[TermSet, Fit] = {}  # in order of use, with the latest last
        self._measures: dict[tuple[Key, str], float] = {}
        self._tests: dict[tuple[Key, Key], tuple[float, float]] = {}

    def chosen(self, terms: Iterable[Term]) -> TermSet:
        """The model with these terms."""
        return frozenset(self.terms.index(term) for term in terms)

    def terms_of(self, model: TermSet) -> list[Term]:
        return [self.terms[j] for j in sorted(model)]

    def labels(self, model: TermSet) -> list[str]:
        return [term.label for term in self.terms_of(model)]

    def fit(self, model: TermSet) -> Fit:
        fit = self._fits.pop(model, None)
        if fit is None:
            if len(self._fits) == KEPT_FITS:
                del self._fits[next(iter(self._fits))]
            design = submodel(self.design, self.terms_of(model))
            fit = LinearFit(design) if self.template is None else self.template.refit(design)
        self._fits[model] = fit
        return fit

    def measure(self, model: TermSet, name: str) -> float:
        """One number from the model's fit, such as its "r2"."""
        key = (_key(model), name)
        if key not in self._measures:
            self._measures[key] = getattr(self.fit(model), name)
        return self._measures[key]

    def score(self, model: TermSet, criterion: str) -> float:
        """The model's information criterion: "aic", "aicc" or "bic"."""
        return self.measure(model, criterion)

    def difference(
        self, smaller: TermSet, larger: TermSet
    ) -> ExtraSumOfSquares | DevianceDifference:
        """The decrease in SSE or deviance. Raises CourseError if a model cannot be fitted."""
        return nested_difference(self.fit(smaller), self.fit(larger))

    def test(self, smaller: TermSet, larger: TermSet) -> tuple[float, float]:
        """The statistic and its p-value."""
        key = (_key(smaller), _key(larger))
        if key not in self._tests:
            self._tests[key] = self._test(smaller, larger)
        return self._tests[key]

    def _test(self, smaller: TermSet, larger: TermSet) -> tuple[float, float]:
        difference = self.difference(smaller, larger)
        if isinstance(difference, ExtraSumOfSquares) and difference.after == 0:
            # The larger model fits exactly. If the smaller one does too, the term adds nothing.
            return (0.0, 1.0) if difference.before == 0 else (math.inf, 0.0)
        test = difference.test
        return test.statistic, test.p


class LinearCandidates(Candidates):
    """One QR decomposition gives the SSE of every sub-model that needs no recoding."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, template=None)
        self._R = qr_r(design.X, design.y, design.extras.get("weights"))
        self._has_level_intercepts = has_level_intercepts(design)
        self._places = list(design.places.values())
        self._sse_and_df: dict[Key, tuple[float, int]] = {}

    def _solve(self, model: TermSet) -> tuple[float, int]:
        """A sub-model's SSE, and how many coefficients it has."""
        terms = self.terms_of(model)
        if self._has_level_intercepts or not self.design.keeps_columns(terms):
            fit = self.fit(model)
            assert isinstance(fit, LinearFit)
            return fit.sse, len(fit.b)
        columns = self.design.columns([])
        for j in sorted(model):
            columns += self._places[j]
        return least_squares(self._R[:, columns], self._R[:, -1]).sse, len(columns)

    def sse_and_df(self, model: TermSet) -> tuple[float, int]:
        key = _key(model)
        if key not in self._sse_and_df:
            sse, k = self._solve(model)
            self._sse_and_df[key] = (sse, self.design.n - k)
        return self._sse_and_df[key]

    def score(self, model: TermSet, criterion: str) -> float:
        sse, df = self.sse_and_df(model)
        return linear_information(self.design, sse, p=self.design.n - df - 1)[criterion]

    def difference(
        self, smaller: TermSet, larger: TermSet, error_from: LinearFit | None = None
    ) -> ExtraSumOfSquares:
        """The extra sum of squares. Its F test uses the MSE of `error_from`, or else of the larger model."""
        before, df_before = self.sse_and_df(smaller)
        after, df_after = self.sse_and_df(larger)
        if error_from is not None:
            return ExtraSumOfSquares(
                before,
                after,
                df_before - df_after,
                sse=error_from.sse,
                df_error=error_from.df_resid,
            )
        if df_after < 1:
            raise CourseError(f"{self.design.n} rows are too few to test a model of this size.")
        return ExtraSumOfSquares(before, after, df_before - df_after, sse=after, df_error=df_after)

    def extra_ss(
        self, given: list[Term], added: list[Term], error_from: LinearFit | None = None
    ) -> ExtraSumOfSquares:
        """SSR(added | given): the decrease in SSE when these terms are added to the given ones."""
        return self.difference(self.chosen(given), self.chosen(given + added), error_from)
