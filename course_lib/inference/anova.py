"""Analysis of variance or of deviance: for the whole model, or term by term (chapters 1 to 3, 12)."""

import math

from ..core.arguments import one_of
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.design import Design
from ..design.formula import Term
from ..generalized.likelihood import LikelihoodFit
from ..linear.base import Fit, require_fit
from ..linear.ols import LinearFit
from ..linear.submodels import effect_coded, submodel
from .candidates import LinearCandidates
from .nested import DevianceDifference, ExtraSumOfSquares

TYPES: tuple[str | int, ...] = ("overall", "uncorrected", 1, 2, 3)
SPELLINGS: dict[str, int] = {"I": 1, "II": 2, "III": 3, "1": 1, "2": 2, "3": 3}


def adjusted_for(terms: tuple[Term, ...], term: Term, type: int) -> list[Term]:
    """The terms that are already in the model when this one is tested."""
    if type == 1:
        return list(terms[: terms.index(term)])
    others = [other for other in terms if other != term]
    if type == 2:
        return [other for other in others if not other.contains(term)]
    return others


def _inside_interaction(design: Design, term: Term) -> bool:
    return any(other.contains(term) for other in design.formula.terms)


def _type_three(design: Design, term: Term) -> Design:
    """The model without a term that its interactions contain: its effect, averaged over them, is 0."""
    others = adjusted_for(design.formula.terms, term, type=3)
    return effect_coded(design).with_columns_of(others)


def _table(
    fit: LinearFit,
    drops: list[tuple[str, ExtraSumOfSquares]],
    total: ExtraSumOfSquares | None = None,
) -> Table:
    """A row for each drop, then the error, and then the total if there is one."""
    rows = []
    for name, drop in drops:
        ms = drop.ss / drop.df if drop.df else math.nan
        rows.append((name, drop.df, drop.ss, ms, drop.test.statistic, drop.test.p))
    rows.append(("Error", fit.df_resid, fit.sse, fit.mse, math.nan, math.nan))
    if total is not None:
        rows.append(("Total", total.df + fit.df_resid, total.before, math.nan, math.nan, math.nan))
    table = Table(rows, columns=["source", "df", "ss", "ms", "f", "p"])
    return table.set_index("source").rename_axis(None)


def _whole_model(fit: LinearFit, corrected: bool) -> Table:
    if corrected and not fit.spans_intercept:
        raise CourseError(
            f"{fit.formula} spans no intercept, so it has no corrected sums of squares. "
            'Add the intercept, or ask for cl.anova(fit, type="uncorrected").'
        )
    total = fit.ssto if corrected else fit.uss
    df = fit.df_model if corrected else len(fit.b)
    drop = ExtraSumOfSquares(total, fit.sse, df, sse=fit.sse, df_error=fit.df_resid)
    table = _table(fit, [("Regression", drop)], total=drop)
    return table.explained_as("overall anova", fit=fit, drop=drop, corrected=corrected)


def _by_term(fit: LinearFit, type: int) -> Table:
    design = fit.design
    models = LinearCandidates(design)
    drops = {}
    for term in design.formula.terms:
        if type == 3 and _inside_interaction(design, term):
            reduced = LinearFit(_type_three(design, term))
            df = reduced.df_resid - fit.df_resid
            drops[term] = ExtraSumOfSquares(
                reduced.sse, fit.sse, df, sse=fit.sse, df_error=fit.df_resid
            )
        else:
            given = adjusted_for(design.formula.terms, term, type)
            drops[term] = models.gain(given, [term], judge=fit)
    table = _table(fit, [(term.label, drop) for term, drop in drops.items()])
    return table.explained_as("anova", fit=fit, drops=drops, type=type)


def _analysis_of_deviance(fit: LikelihoodFit, type: str | int) -> Table:
    if type == "uncorrected":
        raise CourseError(
            'Only least squares has an uncorrected table. Use type="overall", 1, 2 or 3.'
        )
    design = fit.design
    if not design.formula.terms:
        raise CourseError("The model has no terms to test. Add a predictor.")
    drops = {}
    if isinstance(type, int):
        for term in design.formula.terms:
            given = adjusted_for(design.formula.terms, term, type)
            if type == 3 and _inside_interaction(design, term):
                reduced = fit.reduced_to(_type_three(design, term))
            else:
                reduced = fit.reduced_to(submodel(design, given))
            is_all = len(given) + 1 == len(design.formula.terms)
            full = fit if is_all else fit.reduced_to(submodel(design, [*given, term]))
            drops[term.label] = DevianceDifference(reduced, full, judge=fit)
    else:
        drops["Regression"] = DevianceDifference(fit.null_fit, fit, judge=fit)

    rows = [(drop.df, drop.g, drop.test.statistic, drop.test.p) for drop in drops.values()]
    rows.append((fit.df_resid, round(fit.deviance, 8), math.nan, math.nan))
    table = Table(rows, [*drops, "Residual"], ["df", "deviance", "f", "p"])
    if not fit.estimates_dispersion:
        table = table.drop(columns="f")
    return table.explained_as("deviance", fit=fit, drops=drops, type=type)


def anova(fit: Fit, type: str | int = "overall") -> Table:
    """The ANOVA table: "overall", "uncorrected", or by term with type 1, 2 or 3 sums of squares.

    Each row has F = (SS / df) / MSE. For a likelihood fit, the fall in deviance replaces SS.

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
    fit = require_fit(fit, "anova")
    if isinstance(type, Fit):
        raise CourseError(
            "anova takes one fit. To test one model against another, use cl.compare(reduced, full)."
        )
    if isinstance(type, str):
        type = SPELLINGS.get(type, type)
    type = one_of("type", type, TYPES)
    if isinstance(fit, LikelihoodFit):
        return _analysis_of_deviance(fit, type)
    if not isinstance(fit, LinearFit):
        raise CourseError("anova has no table for this kind of model.")
    if isinstance(type, int):
        return _by_term(fit, type)
    return _whole_model(fit, corrected=type == "overall")
