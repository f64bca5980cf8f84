"""Plots of a linear fit (chapters 1 to 3)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import f_quantile
from ..core.errors import CourseError, listing
from ..core.numbers import number, p_phrase, percent
from ..core.results import TestResult
from ..design.columns import read_column
from ..design.design import Design
from ..diagnostics.influence import influence
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..inference import extra_sums
from ..linear.base import Fit, is_slope, require_fit
from ..linear.ols import LinearFit, require_linear_fit, require_residual_variance
from . import style
from .coefficient_panels import coefficient_figure, group_by_unit, predictor_units
from .data import groups_of, one_predictor, x_label, y_label
from .elements import draw_band, draw_intervals, draw_stacked_bars, sqrt_rule_bins
from .style import Picture

MAX_ORDERS = 24  # the orders of four terms
MAX_ADDED_VARIABLE_PANELS = 12
MAX_UNROTATED_CHARACTERS = 20  # of all the level names under one narrow panel


def residuals(fit: LinearFit | GeneralizedFit, against: str | None = None) -> Picture:
    """Observed against fitted, residuals against fitted or a column, and their histogram.

    A residual is e = y - ŷ. For a fit with weights w, the plots show √w × e. For `cl.glm` they
    show the standardized deviance residuals of `cl.influence`.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    against
        The name of a column for the middle panel, which need not be in the model. It may hold
        numbers, or up to 12 categories. The default is the fitted values, or for `cl.glm` the
        linear predictor.

    Returns
    -------
    Picture
        A matplotlib figure with three panels.

    Examples
    --------
    >>> cl.plots.residuals(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Residual plots for y ~ x1 + x2: ...
    >>> cl.plots.residuals(cl.glm("breaks ~ wool", cl.load("looms"), "poisson"), against="tension")
    Figure: Residual plots for breaks ~ wool: ... residuals against tension, ...
    """
    if not isinstance(fit, LinearFit):  # even a perfect least-squares fit has residuals to draw
        fit = require_linear_or_glm(fit, "plots.residuals")
    if isinstance(fit, GeneralizedFit):
        e = influence(fit)["standardized"].to_numpy()
        kind = "standardized residual"
        fitted = fit.eta
        x_text = "linear predictor"
    else:
        e = fit.e_weighted
        kind = "weighted residual" if fit.weighted else "residual"
        fitted = fit.y_hat
        x_text = f"fitted {y_label(fit.design)}"

    alt = (
        f"Residual plots for {fit.formula}: observed against fitted, "
        f"residuals against {against or 'fitted'}, and their histogram."
    )
    picture, (left, middle, right) = style.figure(alt, panels=3)

    _draw_observed(left, fit)

    style.guide(middle, y=0)
    if against is None:
        style.dots(middle, fitted, e)
    else:
        _draw_against(middle, fit.design, against, e)
        x_text = fit.design.column_label(against)
    style.label(middle, x=x_text, y=kind, title=f"Residuals against {against or 'fitted'}")

    bins = sqrt_rule_bins(len(e), low=5, high=30)
    known = e[np.isfinite(e)]  # a row with a leverage of 1 has no standardized residual
    right.hist(known, bins, color=style.BLUE, edgecolor="white")
    right.locator_params("y", integer=True)
    style.label(right, x=kind, y="count", title="Their distribution")
    return picture


def _draw_observed(ax: Axes, fit: LinearFit | GeneralizedFit) -> None:
    """Observed against fitted values. A perfect fit would lie on the diagonal."""
    fitted = fit.mu if isinstance(fit, GeneralizedFit) else fit.y_hat
    style.diagonal(ax, [fit.y.min(), fit.y.max()])
    style.dots(ax, fitted, fit.y)
    x_text = f"fitted {y_label(fit.design)}"
    if isinstance(fit, GeneralizedFit) and fit.family.is_binomial:
        x_text = "fitted probability"
    style.label(ax, x=x_text, y="observed", title="Observed against fitted")


def _draw_against(ax: Axes, design: Design, name: str, e: Vector) -> None:
    """Residuals against a column of the data, whether it holds numbers or categories."""
    column = read_column(design.source, name)[design.rows]
    if isinstance(column, pd.Categorical):
        groups = groups_of(design, name)
        known = groups.codes >= 0
        style.dots(ax, groups.codes[known], e[known])
        style.name_columns(ax, list(groups.categories))
        if len("".join(groups.categories)) > MAX_UNROTATED_CHARACTERS:
            ax.tick_params("x", labelrotation=90)
    else:
        style.dots(ax, column, e)


def coefficients(*fits: Fit, level: float = 0.95) -> Picture:
    """The slopes of one model or several, each with its confidence interval.

    Slopes share an axis only if they are known to have the same unit, or are levels of one factor.

    Parameters
    ----------
    *fits
        One or more models that have standard errors, such as those from `cl.ols` or `cl.glm`.
        The intervals are those of `fit.intervals(level)`.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Picture
        A matplotlib figure with a panel for each unit, a row for each slope, and a colour for each
        model.

    Examples
    --------
    >>> cl.plots.coefficients(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Estimates and 95% confidence intervals for x1 and x2.
    """
    tables = [require_fit(fit, "plots.coefficients").intervals(level) for fit in fits]
    names = []
    for table in tables:
        for name in table.index:
            if is_slope(name) and name not in names:
                names.append(name)
    if not names:
        raise CourseError("plots.coefficients needs at least one fit that has a predictor.")

    alt = f"Estimates and {percent(level)} confidence intervals for {listing(names)}."
    groups = group_by_unit(fits, names)
    slope_counts = [len(members) for _, members in groups]
    picture, axes = coefficient_figure(alt, slope_counts, n_fits=len(fits))

    middle = (len(fits) - 1) / 2
    for ax, (label, members) in zip(axes, groups):
        style.guide(ax, x=0)
        for i, (fit, table) in enumerate(zip(fits, tables)):
            shift = 0.7 * (i - middle) / len(fits)  # the models share each row, one below another
            formula = style.shorten(fit.formula, limit=44)
            shown = table.reindex(members)
            draw_intervals(ax, shown, shift=shift, name=formula, **style.group_style(i))
        style.name_rows(ax, members)
        style.label(ax, x=label)
    picture.suptitle(f"Estimates with {percent(level)} confidence intervals", fontsize=10.5)
    if len(fits) > 1:
        handles, formulas = axes[0].get_legend_handles_labels()
        picture.legend(handles, formulas, loc="outside right center", fontsize=8.5, frameon=False)
    return picture


def bands(fit: LinearFit, x: str | None = None, level: float = 0.95) -> Picture:
    """The fitted curve along one predictor, with its confidence and prediction bands.

    The confidence band is ŷ ± t × se(ŷ), and the prediction band is ŷ ± t × √(s² + se(ŷ)²).
    Other predictors are held at their mean, or their commonest level. Each point is adjusted to
    match: it is the curve's height plus that row's residual.

    Parameters
    ----------
    fit
        A model from `cl.ols`. A fit with weights gets no prediction band.
    x
        The numeric predictor for the horizontal axis. The default is the first.
    level
        The level of both bands, between 0 and 1.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> cl.plots.bands(cl.ols("y ~ x4", cl.load("cement")))
    Figure: Fitted y along x4, with a narrow confidence band inside a wider prediction band.
    """
    design = require_residual_variance(fit, "plots.bands").design
    x = x_column(design, x)
    new = prediction_grid(design, x)
    unweighted = not fit.weighted

    alt = f"Fitted {design.response} along {x}, with a narrow confidence band"
    if unweighted:
        alt += " inside a wider prediction band"
    picture, (ax,) = style.figure(alt + ".", size=(7.5, 3.6))

    if unweighted:
        prediction = fit.predict(new, interval="prediction", level=level)
        name = f"{percent(level)} prediction band"
        draw_band(ax, new[x], prediction, name=name, colour=style.SKY, alpha=0.25)
    confidence = fit.predict(new, interval="confidence", level=level)
    name = f"{percent(level)} confidence band"
    draw_band(ax, new[x], confidence, name=name, colour=style.BLUE, alpha=0.35)
    style.curve(ax, new[x], confidence["fit"], name="fitted")

    # Each row keeps its own x and its residual, and takes typical values for the other predictors.
    typical_rows = new.iloc[np.zeros(fit.n, dtype=int)].copy()
    typical_rows[x] = design.column(x)
    adjusted = fit.predict(typical_rows).to_numpy() + fit.e
    has_others = len(new.columns) > 1
    style.dots(ax, design.column(x), adjusted, name="data, adjusted" if has_others else "data")

    style.legend_beside(ax)
    title = "The other predictors held at typical values" if has_others else ""
    style.label(ax, x=design.column_label(x), y=y_label(fit.design), title=title)
    return picture


def prediction_grid(design: Design, column: str, points: int = 100) -> pd.DataFrame:
    """New rows in which one column covers its range evenly, and the others are at their mean or mode."""
    x = design.column(column)
    new = {}
    for variable in design.formula.predictors:
        for name in variable.columns:
            values = design.source[name].iloc[design.rows]
            if variable in design.factors or not pd.api.types.is_numeric_dtype(values):
                new[name] = values.mode().iloc[0]
            else:
                new[name] = values.mean()
    new[column] = np.linspace(np.nanmin(x), np.nanmax(x), points)
    return pd.DataFrame(new)


def x_column(design: Design, x: str | None) -> str:
    """The column for the horizontal axis: the one asked for, or the first numeric predictor."""
    columns: list[str] = []
    for variable in design.formula.predictors:
        if variable not in design.factors:
            columns.extend(variable.columns)
    columns = list(dict.fromkeys(columns))  # drops repeats and keeps the order
    if not columns:
        raise CourseError("This plot needs a numeric predictor, and the model has none.")
    if x is None:
        return columns[0]
    return arguments.one_of("numeric predictor", x, columns)


def decomposition(fit: LinearFit) -> Picture:
    """The three distances behind SSTO = SSR + SSE, for a model with one predictor.

    SSTO = Σ(y - ȳ)², SSR = Σ(ŷ - ȳ)² and SSE = Σ(y - ŷ)². With weights, the mean and the sums
    are weighted.

    Parameters
    ----------
    fit
        A model from `cl.ols` with an intercept and one numeric predictor.

    Returns
    -------
    Picture
        A matplotlib figure with a panel for each sum.

    Examples
    --------
    >>> cl.plots.decomposition(cl.ols("y ~ x4", cl.load("cement")))
    Figure: Three panels that mark each row's total, explained and residual distance.
    """
    design = require_linear_fit(fit, "plots.decomposition").design
    if not fit.spans_intercept:
        raise CourseError("SSTO = SSR + SSE holds only with an intercept. Add it to the model.")
    x = one_predictor(design)
    order = np.argsort(x)
    mean = np.full(fit.n, fit.mean)

    alt = "Three panels that mark each row's total, explained and residual distance."
    picture, axes = style.figure(alt, panels=3)
    panels = [
        (f"Total: SSTO = {number(fit.ssto)}", mean, fit.y, style.GREY),
        (f"Explained: SSR = {number(fit.ssr)}", mean, fit.y_hat, style.GREEN),
        (f"Residual: SSE = {number(fit.sse)}", fit.y_hat, fit.y, style.ORANGE),
    ]
    for ax, (title, start, end, colour) in zip(axes, panels):
        ax.vlines(x, start, end, color=colour, lw=2 if fit.n < 30 else 1)
        style.guide(ax, y=fit.mean)
        style.curve(ax, x[order], fit.y_hat[order], lw=1.2)
        style.dots(ax, x, fit.y)
        y_text = y_label(design) if ax is axes[0] else ""
        style.label(ax, x=x_label(design), y=y_text, title=title)
    return picture


def f_test(test: TestResult, alpha: float = 0.05) -> Picture:
    """Where an F statistic falls in the distribution it would have under the null hypothesis.

    The p-value is the area under the density to the right of the observed F.

    Parameters
    ----------
    test
        The result of an F test, such as `cl.compare` or `cl.extra_ss` gives for least squares.
    alpha
        The significance level, between 0 and 1. This is the area beyond the critical value.

    Returns
    -------
    Picture
        A matplotlib figure, with the tail beyond the observed F shaded.

    Examples
    --------
    >>> fit = cl.ols("bodyfat ~ .", cl.load("body_fat"))
    >>> cl.plots.f_test(cl.extra_ss(fit, "midarm"))
    Figure: The F(1, 16) density, with the observed 1.877 and the critical value 4.494.
    """
    if not isinstance(test, TestResult) or not isinstance(test.df, tuple):
        raise CourseError("plots.f_test takes an F test, such as cl.compare(reduced, full).")
    alpha = arguments.proportion("alpha", alpha)
    df1, df2 = test.df
    f = test.statistic
    critical = f_quantile(1 - alpha, df1, df2)
    x = np.linspace(0, 1.4 * max(f, critical), 600)[1:]  # the formula cannot take x = 0
    density = _f_density(x, df1, df2)

    alt = (
        f"The F({df1}, {number(df2)}) density, with the observed {number(f)} "
        f"and the critical value {number(critical)}."
    )
    picture, (ax,) = style.figure(alt, size=(6, 3))
    style.curve(ax, x, density, color=style.BLUE)
    ax.fill_between(x, density, where=x >= f, color=style.ORANGE, lw=0, label=p_phrase(test.p))
    style.guide(ax, x=f, color=style.RED, ls="-", lw=1.5, label=f"observed F = {number(f)}")
    style.guide(ax, x=critical, label=f"{percent(alpha)} critical value = {number(critical)}")
    y_max = 0.6 if df1 == 1 else 2  # with df1 = 1 the density rises without limit near 0
    ax.set_ylim(0, min(1.05 * density.max(), y_max))
    style.legend(ax, loc="upper right", framealpha=1)
    style.label(
        ax, x=f"F on {df1} and {number(df2)} degrees of freedom", y="density if the null is true"
    )
    return picture


def _f_density(x: Vector, df1: float, df2: float) -> Vector:
    """The density of the F distribution, computed in logs so that large df cannot overflow."""
    total = df1 * x + df2
    first = special.xlogy(df1 / 2, df1 * x / total)  # xlogy(a, b) is a × ln(b)
    second = special.xlogy(df2 / 2, df2 / total)
    log_beta = special.betaln(df1 / 2, df2 / 2)
    return np.exp(first + second - log_beta) / x


def orderings(fit: LinearFit) -> Picture:
    """The total sum of squares, split among the terms in every order of entry.

    A term's piece is the fall in SSE when it joins the terms before it. An interaction never
    enters before the terms it is made of.

    Parameters
    ----------
    fit
        A model from `cl.ols` whose terms have at most 24 orders, as four main effects do.

    Returns
    -------
    Picture
        A matplotlib figure with a bar for each order, and one for their average.

    Examples
    --------
    >>> cl.plots.orderings(cl.ols("bodyfat ~ .", cl.load("body_fat")))
    Figure: Stacked bars of equal length, one for each order of triceps, thigh and midarm.
    """
    table = extra_sums.orderings(fit)
    if len(table) > MAX_ORDERS + 1:  # the last row is the average
        raise CourseError("That is too many orders to draw. Use cl.orderings(fit) for the table.")
    rows = {}
    for order, sums in table.iterrows():
        terms = fit.terms if order == "average" else order.split(" → ")
        segments = {term: sums[term] for term in terms}
        segments["(error)"] = fit.sse
        rows[order] = segments

    alt = f"Stacked bars of equal length, one for each order of {listing(fit.terms)}."
    picture, (ax,) = style.figure(alt, size=(8.5, 1.1 + 0.36 * len(rows)))
    draw_stacked_bars(ax, rows, term_colours(fit.terms))
    style.label(ax, x=f"sum of squares of {fit.design.response}")
    return picture


def term_colours(terms: list[str]) -> dict[str, str]:
    """A colour for each term, and a pale one for the error."""
    colours = {term: style.group_colour(i) for i, term in enumerate(terms)}
    colours["(error)"] = style.PALE
    return colours


def added_variable(fit: LinearFit, names: str | list[str] | None = None) -> Picture:
    """For each coefficient, y against its column once the other columns are taken out of both.

    Regress y on the other columns of X, and do the same for this column. The plot shows one set
    of residuals against the other, and their slope is the coefficient in the full model.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    names
        The name of a slope as it appears in `fit.coef`, or a list of up to 12. The default is
        every slope.

    Returns
    -------
    Picture
        A matplotlib figure with a panel for each slope.

    Examples
    --------
    >>> cl.plots.added_variable(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Added-variable plots for x1 and x2. Each line's slope is that coefficient.
    """
    design = require_linear_fit(fit, "plots.added_variable").design
    slopes = design.names[1:] if design.formula.intercept else design.names
    asked = arguments.names("names", names)
    chosen = [arguments.one_of("coefficient", name, slopes) for name in asked]
    if not chosen:
        chosen = slopes
    if not 1 <= len(chosen) <= MAX_ADDED_VARIABLE_PANELS:
        raise CourseError(
            f"Added-variable plots show 1 to {MAX_ADDED_VARIABLE_PANELS} slopes. "
            "Choose some with names=[...]."
        )

    alt = f"Added-variable plots for {listing(chosen)}. Each line's slope is that coefficient."
    units = predictor_units([fit])
    across = 2 if len(chosen) == 4 else 3
    picture, axes = style.figure(alt, panels=len(chosen), across=across)
    for ax, name in zip(axes, chosen):
        x, y = extra_sums.added_variable(fit, name)
        slope = fit.coef[name]
        column = f"{name} ({units[name]})" if name in units else name
        ends = np.array([x.min(), x.max()])
        style.dots(ax, x, y)
        style.curve(ax, ends, slope * ends)
        style.label(
            ax,
            x=f"{column}, others removed",
            y=f"{y_label(design)}, others removed",
            title=f"slope = {number(slope)}",
        )
    return picture
