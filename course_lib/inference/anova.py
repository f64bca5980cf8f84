"""Analysis of variance or of deviance: for the whole model, or term by term (chapters 1 to 3, 12)."""

import math

from ..core.arguments import one_of
from ..core.errors import CourseError
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..design.design import Design
from ..design.formula import Term
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit, require_fit
from ..linear.ols import LinearFit
from ..linear.submodels import effect_coded, submodel
from .candidates import LinearCandidates
from .nested import DevianceDifference, ExtraSumOfSquares

DEVIANCE_DECIMALS = 8  # so that the deviance of a saturated model is shown as 0
TYPES: tuple[str | int, ...] = ("overall", "uncorrected", 1, 2, 3)
SPELLINGS: dict[str, int] = {"I": 1, "II": 2, "III": 3, "1": 1, "2": 2, "3": 3}


def anova(fit: Fit, type: str | int = "overall") -> Table:
    """The ANOVA table: "overall", "uncorrected", or by term with type 1, 2 or 3 sums of squares.

    Each row has F = (SS / df) / MSE. For a likelihood fit, the decrease in deviance replaces SS.

    Parameters
    ----------
    fit
        A model from `cl.ols`, `cl.glm`, `cl.multinomial`, `cl.ordinal` or `cl.beta_binomial`.
    type
        "overall" tests all the slopes together, and "uncorrected" the intercept with them.
        1 tests each term after those above it, 2 after all that do not contain it, and 3 after
        all the others. "I", "II" and "III" work too.

    Returns
    -------
    Table
        df, ss, ms, f and p; or, for a likelihood fit, df, deviance and p.

    Examples
    --------
    >>> cl.anova(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Analysis of variance of y
                df       ss       ms       f        p
    Regression   2  2657.86  1328.93  229.50  <0.0001
    Error       10    57.90     5.79
    Total       12  2715.76
    """
    type = _checked_type(fit, type)
    if isinstance(fit, LikelihoodFit):
        return _analysis_of_deviance(fit, type)
    if not isinstance(fit, LinearFit):
        raise CourseError("anova has no table for this kind of model.")
    if isinstance(type, int):
        return _anova_by_term(fit, type)

    corrected = type == "overall"
    if corrected:
        _check_spans_intercept(fit)
        total = fit.ssto  # Σ (y - ȳ)²
        df = fit.df_model
    else:
        total = fit.uss  # Σ y²
        df = len(fit.b)
    ssr = ExtraSumOfSquares(before=total, after=fit.sse, df=df, sse=fit.sse, df_error=fit.df_resid)
    table = _table(fit, [("Regression", ssr)], total=ssr)
    return table.explained_as("overall anova", fit=fit, difference=ssr, corrected=corrected)


def _anova_by_term(fit: LinearFit, type: int) -> Table:
    """Each term's extra sum of squares: SSE(without the term) - SSE(with it)."""
    design = fit.design
    models = LinearCandidates(design)
    extra = {}
    for term in with_progress_bar(design.formula.terms, "Testing each term"):
        if type == 3 and _is_in_interaction(design, term):
            reduced = LinearFit(_type_three_reduced_model(design, term))
            df = reduced.df_resid - fit.df_resid
            extra[term] = ExtraSumOfSquares(reduced.sse, fit.sse, df, fit.sse, fit.df_resid)
        else:
            given = adjusted_for(design.formula.terms, term, type)
            extra[term] = models.extra_ss(given, [term], error_from=fit)
    table = _table(fit, [(term.label, ss) for term, ss in extra.items()])
    return table.explained_as("anova", fit=fit, differences=extra, type=type)


def adjusted_for(terms: tuple[Term, ...], term: Term, type: int) -> list[Term]:
    """The terms that are already in the model when this one is tested."""
    if type == 1:
        return list(terms[: terms.index(term)])
    others = [other for other in terms if other != term]
    if type == 2:
        return [other for other in others if not other.contains(term)]
    return others


def _table(
    fit: LinearFit,
    sources: list[tuple[str, ExtraSumOfSquares]],
    total: ExtraSumOfSquares | None = None,
) -> Table:
    """A row for each source of variation, then the error, and then the total if there is one."""
    rows = []
    for name, source in sources:
        ms = source.ss / source.df if source.df else math.nan
        test = source.test
        rows.append((name, source.df, source.ss, ms, test.statistic, test.p))
    rows.append(("Error", fit.df_resid, fit.sse, fit.mse, math.nan, math.nan))
    if total is not None:
        rows.append(("Total", total.df + fit.df_resid, total.before, math.nan, math.nan, math.nan))
    table = Table(rows, columns=["source", "df", "ss", "ms", "f", "p"])
    return table.set_index("source").rename_axis(None)


def _analysis_of_deviance(fit: LikelihoodFit, type: str | int) -> Table:
    if type == "uncorrected":
        raise CourseError(
            'Only least squares has an uncorrected table. Use type="overall", 1, 2 or 3.'
        )
    design = fit.design
    if not design.formula.terms:
        raise CourseError("The model has no terms to test. Add a predictor.")
    if isinstance(type, int):
        terms = with_progress_bar(design.formula.terms, "Testing each term")
        sources = {term.label: _deviance_of_term(fit, term, type) for term in terms}
    else:
        sources = {"Regression": DevianceDifference(fit.null_fit, fit, error_from=fit)}

    rows = [(row.df, row.g, row.test.statistic, row.test.p) for row in sources.values()]
    rows.append((fit.df_resid, round(fit.deviance, DEVIANCE_DECIMALS), math.nan, math.nan))
    table = Table(rows, [*sources, "Residual"], ["df", "deviance", "f", "p"])
    if not fit.estimates_dispersion:
        table = table.drop(columns="f")
    return table.explained_as("deviance", fit=fit, differences=sources, type=type)


def _deviance_of_term(fit: LikelihoodFit, term: Term, type: int) -> DevianceDifference:
    """Deviance(without the term) - deviance(with it)."""
    design = fit.design
    given = adjusted_for(design.formula.terms, term, type)
    if type == 3 and _is_in_interaction(design, term):
        reduced = fit.reduced_to(_type_three_reduced_model(design, term))
    else:
        reduced = fit.reduced_to(submodel(design, given))
    has_every_term = len(given) + 1 == len(design.formula.terms)
    full = fit if has_every_term else fit.reduced_to(submodel(design, [*given, term]))
    return DevianceDifference(reduced, full, error_from=fit)


def _is_in_interaction(design: Design, term: Term) -> bool:
    return any(other.contains(term) for other in design.formula.terms)


def _type_three_reduced_model(design: Design, term: Term) -> Design:
    """The model without this term's columns, with the factors in sum-to-zero (effect) coding.

    That sets the term's effect to 0 when it is averaged over its interactions.
    """
    others = adjusted_for(design.formula.terms, term, type=3)
    return effect_coded(design).with_columns_of(others)


def _checked_type(fit: Fit, type: str | int) -> str | int:
    """Check the arguments of `anova`, and return one of TYPES."""
    require_fit(fit, "anova")
    if isinstance(type, Fit):
        raise CourseError(
            "anova takes one fit. To test one model against another, use cl.compare(reduced, full)."
        )
    if isinstance(type, str):
        type = SPELLINGS.get(type, type)
    return one_of("type", type, TYPES)


def _check_spans_intercept(fit: LinearFit) -> None:
    if not fit.spans_intercept:
        raise CourseError(
            f"{fit.formula} spans no intercept, so it has no corrected sums of squares. "
            'Add the intercept, or ask for cl.anova(fit, type="uncorrected").'
        )
