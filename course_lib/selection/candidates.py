"""The family of smaller models that a search moves among (chapter 5)."""

import math

from ..core.arguments import Names
from ..core.errors import CourseError
from ..design.design import Design
from ..design.formula import Term
from ..inference.nested import DevianceDrop, Drop, drop_from
from ..linear.base import Fit, information
from ..linear.least_squares import least_squares, triangle
from ..linear.ols import LinearFit, normal_loglik

Chosen = frozenset[int]  # a model, as the positions of its terms in the full formula


def parents(terms: tuple[Term, ...]) -> list[Chosen]:
    """For each term, those it builds on: x and z for x:z, and x for x^2."""
    found = []
    for term in terms:
        _, power = term.variables[0].power
        others = terms if len(term.variables) > 1 or power > 1 else ()
        found.append(frozenset(j for j, other in enumerate(others) if term.builds_on(other)))
    return found


def with_parents(design: Design, argument: str, names: Names | None) -> Chosen:
    """The terms that a user names, and those that they build on."""
    terms = design.formula.terms
    needs = parents(terms)
    named = [terms.index(term) for term in design.terms(argument, names)]
    return frozenset(named).union(*(needs[j] for j in named))


def linear_information(design: Design, sse: float, p: int) -> dict[str, float]:
    """AIC, AICc and BIC of a linear model with p slopes, an intercept and a variance."""
    return information(normal_loglik(design, sse), p + 2, design.n)


class Candidates:
    """Fits smaller models on the same rows, each at most once."""

    def __init__(self, design: Design, like: Fit | None) -> None:
        self.design = design
        self.like = like  # a fit of the kind wanted, or None for least squares
        self.terms = design.formula.terms
        self._fits: dict[Chosen, Fit] = {}

    def labels(self, model: Chosen) -> list[str]:
        return [self.terms[j].label for j in sorted(model)]

    def fit(self, model: Chosen) -> Fit:
        if model not in self._fits:
            design = self.design.with_terms(self.terms[j] for j in sorted(model))
            self._fits[model] = LinearFit(design) if self.like is None else self.like.refit(design)
        return self._fits[model]

    def score(self, model: Chosen, criterion: str) -> float:
        return getattr(self.fit(model), criterion)

    def drop(self, smaller: Chosen, larger: Chosen) -> Drop | DevianceDrop:
        """Raises CourseError if the larger model cannot be fitted."""
        return drop_from(self.fit(smaller), self.fit(larger))

    def test(self, smaller: Chosen, larger: Chosen) -> tuple[float, float]:
        """The statistic and its p-value."""
        drop = self.drop(smaller, larger)
        if isinstance(drop, Drop) and not drop.after:
            # An exact fit: the term either made it so, or adds nothing.
            return (math.inf, 0.0) if drop.before else (0.0, 1.0)
        test = drop.test
        return test.statistic, test.p


class LinearCandidates(Candidates):
    """For least squares, one pass over the data serves every candidate."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, like=None)
        self._R = triangle(design.X, design.y, design.extras.get("weights"))
        self._places = list(design.places.values())
        self._sums: dict[Chosen, tuple[float, int]] = {}

    def sse_and_df(self, model: Chosen) -> tuple[float, int]:
        if model not in self._sums:
            n = self.design.n
            columns = [0, *(column for j in sorted(model) for column in self._places[j])]
            if len(columns) >= n:
                raise CourseError(
                    f"{n} rows are too few to test a model of {len(columns)} coefficients."
                )
            sse = least_squares(self._R[:, columns], self._R[:, -1]).sse
            self._sums[model] = (sse, n - len(columns))
        return self._sums[model]

    def score(self, model: Chosen, criterion: str) -> float:
        sse, df = self.sse_and_df(model)
        return linear_information(self.design, sse, p=self.design.n - df - 1)[criterion]

    def drop(self, smaller: Chosen, larger: Chosen) -> Drop:
        before, df_before = self.sse_and_df(smaller)
        after, df_after = self.sse_and_df(larger)
        return Drop(before, after, df_before - df_after, sse=after, df_error=df_after)
