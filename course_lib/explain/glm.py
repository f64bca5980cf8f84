"""Generalized linear and beta-binomial fits, and their predictions."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ..core.arrays import Vector
from ..core.errors import rows_named
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..generalized.beta_binomial import BetaBinomialFit
from ..generalized.families import Link
from ..generalized.firth import log_determinant
from ..generalized.glm import FirthFit, GeneralizedFit, NegativeBinomialFit
from ..linear.prediction import NewRows
from .asking import MAX_TOPICS
from .coefficients import coefficient_meanings, fit_cautions
from .latex import abbreviated_sum, equation_step, frac, operand, prediction_step, tex
from .likelihood import effect_sentences, explain_likelihood_fit
from .ols import prediction_notes
from .phrases import event_note

FIRTH_NOTE = (
    "The estimates maximize Firth's penalized likelihood, so there is no AIC. The intervals are "
    'Wald\'s. In a small sample, prefer intervals(method="profile").'
)

_INVERSE_LINKS = {
    "identity": "ETA",
    "log": r"\exp(ETA)",
    "inverse": "1/(ETA)",
    "sqrt": "(ETA)^2",
    "logit": r"\frac{1}{1 + \exp(-(ETA))}",
    "probit": r"\Phi(ETA)",
    "cloglog": r"1 - \exp(-\exp(ETA))",
}


def inverse_link(link: Link, eta: str) -> str:
    """μ, written as a function of this η."""
    return _INVERSE_LINKS[link.name].replace("ETA", eta)


def mean_name(fit: GeneralizedFit) -> str:
    """What to call μ: 'probability of ...' or 'mean of ...'."""
    if fit.family.is_binomial:
        return f"probability of {fit.event}"
    return f"mean of {fit.design.response}"


def models_a_rate(fit: GeneralizedFit) -> bool:
    """Whether exp(x'b) is a mean per unit of exposure."""
    return fit.link.name == "log" and "offset" in fit.design.extras and not fit.family.is_binomial


def _minus_offset(fit: GeneralizedFit, symbol: str) -> str:
    return rf"{symbol} - \text{{offset}}" if "offset" in fit.design.extras else symbol


@coefficient_meanings.register
def _slopes(fit: GeneralizedFit, table: Table, level: float) -> Iterator[str]:
    link = fit.link.name
    if link == "logit":
        subject = f"the odds of {fit.event} are"
    elif models_a_rate(fit):
        subject = f"the rate of {fit.design.response} is"
    elif link in ("identity", "log"):
        subject = f"the {mean_name(fit)} is"
    else:
        subject = f"the {link} of the {mean_name(fit)} is"
    yield from effect_sentences(
        fit.design, table, level, subject, as_ratio=link in ("logit", "log")
    )
    if link == "inverse" and fit.design.formula.terms:
        yield "With the inverse link the signs are reversed: a higher inverse is a lower mean."


def _details(fit: GeneralizedFit) -> Iterator[str]:
    if fit.levels:
        yield event_note(fit.event)
    if "offset" in fit.design.extras:
        yield f"The offset is {fit.design.given.get('offset', 'the numbers given')}."
    yield from _estimation_notes(fit)


def _estimation_notes(fit: GeneralizedFit) -> Iterator[str]:
    if isinstance(fit, NegativeBinomialFit):
        yield _theta_note(fit)
    if isinstance(fit, FirthFit):
        yield FIRTH_NOTE


def _theta_note(fit: NegativeBinomialFit) -> str:
    if np.isinf(fit.theta):
        return "θ is infinite: no finite θ has a higher likelihood, so this is the Poisson fit."
    return f"The variance is μ + μ² / θ, with θ = {number(fit.theta)} (se {number(fit.theta_se)})."


def _work(fit: GeneralizedFit) -> Iterator[Step]:
    left = _minus_offset(fit, rf"\text{{{fit.link.name}}}(\hat{{\mu}})")
    yield equation_step(left, fit.names, fit.b)
    squares = [f"{operand(d, 4)}^2" for d in fit.e_deviance[:3]]
    if "counts" in fit.design.extras:
        squares = [rf"{tex(n)} \times {square}" for n, square in zip(fit.counts, squares)]
    yield Step(
        "The squared deviance residuals, added up",
        symbol="D",
        formula=r"\sum d_i^2",
        numbers=abbreviated_sum(squares, fit.design.n),
        answer=tex(fit.deviance),
        topic="deviance",
    )
    if isinstance(fit, FirthFit):
        log_det = log_determinant(fit.solution)
        yield Step(
            "The penalized log-likelihood, which the estimates maximize",
            formula=rf"\ln L + {frac('1', '2')} \ln \det(X'WX)",
            numbers=rf"{tex(fit.loglik, 8)} + 0.5 \times {operand(log_det, 8)}",
            answer=tex(fit.loglik + log_det / 2),
            topic="penalty",
        )
    if isinstance(fit, NegativeBinomialFit) and np.isfinite(fit.theta):
        mean = float(np.average(fit.mu, weights=fit.counts))
        yield Step(
            "The variance of a count with the average mean",
            formula=r"\mu + \mu^2 / \theta",
            numbers=f"{tex(mean)} + {operand(mean)}^2 / {operand(fit.theta)}",
            answer=tex(mean + mean**2 / fit.theta),
            topic="theta",
        )
    if fit.estimates_dispersion and fit.df_resid:
        yield Step(
            "The dispersion",
            symbol=r"\phi",
            formula=frac("X^2", "n - p - 1"),
            numbers=frac(fit.pearson, fit.df_resid),
            answer=tex(fit.dispersion),
            topic="dispersion",
        )


@explanation_of.register
def _fit(fit: GeneralizedFit) -> Explanation:
    kind = f"{fit.family.name.replace('_', ' ').capitalize()} model, {fit.link.name} link"
    if isinstance(fit, FirthFit):
        kind += ", Firth's penalty"
    explanation = explain_likelihood_fit(fit, kind, _details(fit), _work(fit))
    return replace(explanation, meaning=chain(explanation.meaning or (), _estimation_notes(fit)))


@explains("glm prediction")
def prediction(
    result: Column | Table, fit: GeneralizedFit, rows: NewRows, eta: Vector, level: float
) -> Explanation:
    table = Table(result)
    notes = prediction_notes(table.index, rows)
    invalid = table["fit"].isna().to_numpy() & ~np.isnan(eta)
    if invalid.any():
        notes.append(
            f"The {fit.link.name} link gives no valid {mean_name(fit)} in "
            f"{rows_named(table.index[invalid])}. The model cannot be used there."
        )
    if "lower" in table:
        notes += fit_cautions(fit)
    elif fit.convergence_warning:
        notes.append(fit.convergence_warning)

    def work() -> Iterator[Step]:
        for row, x, row_eta, mu in zip(table.index, rows.X, eta, table["fit"]):
            yield prediction_step(fit.b, x, row, _minus_offset(fit, r"\eta"))
            yield Step(
                "Back through the link",
                symbol=r"\hat{\mu}",
                formula=inverse_link(fit.link, r"\eta"),
                numbers=inverse_link(fit.link, tex(row_eta)),
                answer=tex(mu),
                topic=str(row),
            )

    def meaning() -> Iterator[str]:
        for row in table.dropna().head(MAX_TOPICS).itertuples():
            limits = ""
            if "lower" in table:
                limits = f" ({percent(level)} interval {number(row.lower)} to {number(row.upper)})"
            yield f"For row {row.Index} the {mean_name(fit)} is {number(row.fit)}{limits}."
        yield from notes

    return Explanation(f"Predicted {mean_name(fit)}", notes, work(), meaning())


@coefficient_meanings.register
def _beta_binomial_slopes(fit: BetaBinomialFit, table: Table, level: float) -> Iterator[str]:
    return effect_sentences(
        fit.design, table, level, f"the odds of {fit.design.response} are", as_ratio=True
    )


@explanation_of.register
def _beta_binomial(fit: BetaBinomialFit) -> Explanation:
    details = f"The correlation within a group is ρ = {number(fit.rho)}."
    equation = equation_step(r"\text{logit}(\hat{\mu})", fit.names, fit.b)
    return explain_likelihood_fit(fit, "Beta-binomial model", [details], [equation])
