"""Pictures of a linear fit (chapters 1 to 3)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from ..core import arguments
from ..core.distributions import f_quantile
from ..core.errors import CourseError, listing
from ..core.numbers import number, p_phrase, percent
from ..core.results import TestResult
from ..design.design import Design
from ..linear import extra_sums
from ..linear.base import Fit, any_fit
from ..linear.ols import LinearFit, linear_fit, testable
from . import style
from .data import one_predictor
from .style import Picture


def response_label(fit: Fit) -> str:
    return fit.design.axis_label(fit.design.formula.response)


def draw_observed(ax: Axes, fit: LinearFit) -> None:
    ends = [fit._y.min(), fit._y.max()]
    style.curve(ax, ends, ends, color=style.GREY, lw=0.9, ls="--")
    style.dots(ax, fit._fitted, fit._y)
    style.label(ax, f"fitted {response_label(fit)}", "observed", "Observed against fitted")


def draw_residuals(ax: Axes, fit: LinearFit) -> None:
    scale = 1 if fit._weights is None else np.sqrt(fit._weights)
    style.guide(ax, 0)
    style.dots(ax, fit._fitted, scale * fit._residuals)
    kind = "residual" if fit._weights is None else "weighted residual"
    style.label(ax, f"fitted {response_label(fit)}", kind, "Residuals against fitted")


def residuals(fit: LinearFit, against: str | None = None) -> Picture:
    """Observed against fitted, residuals against fitted or a column, and their histogram.

    >>> cl.plots.residuals(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Residual plots for y ~ x1 + x2: ...
    """
    linear_fit(fit, "plots.residuals")
    alt = f"observed against fitted, residuals against {against or 'fitted'}, and their histogram"
    picture, axes = style.figure(f"Residual plots for {fit.formula}: {alt}.", 3)
    draw_observed(axes[0], fit)
    e = fit._residuals * (1 if fit._weights is None else np.sqrt(fit._weights))
    if against is None:
        draw_residuals(axes[1], fit)
    else:
        style.guide(axes[1], 0)
        style.dots(axes[1], fit.design.column(against), e)
        style.label(
            axes[1], fit.design.column_label(against), "residual", f"Residuals against {against}"
        )
    axes[2].hist(e, int(np.clip(np.sqrt(fit.n), 5, 30)), color=style.BLUE, edgecolor="white")
    axes[2].locator_params("y", integer=True)
    style.label(axes[2], "residual", "count", "Their distribution")
    return picture


def draw_intervals(ax: Axes, table: pd.DataFrame, shift: float = 0, **look: Any) -> None:
    """One row for each estimate, with its interval. Rows that are NaN stay empty."""
    look = {"color": style.BLUE, "marker": "o"} | look
    rows = np.arange(len(table)) + shift
    ax.hlines(rows, table["lower"], table["upper"], color=look["color"], lw=1.8)
    style.dots(ax, table["estimate"].to_numpy(), rows, alpha=1, **look)


def coefficients(*fits: Fit, level: float = 0.95) -> Picture:
    """The slopes of one model or several, each with its confidence interval.

    >>> cl.plots.coefficients(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Estimates and 95% confidence intervals for x1 and x2.
    """
    tables = [any_fit(fit, "plots.coefficients").intervals(level) for fit in fits]
    names = list(dict.fromkeys(n for table in tables for n in table.index if "Intercept" not in n))
    if not names:
        raise CourseError("plots.coefficients needs at least one fit that has a predictor.")
    alt = f"Estimates and {percent(level)} confidence intervals for {listing(names)}."
    height = min(12, 1.1 + len(names) * (0.2 + 0.12 * len(fits)))
    picture, (ax,) = style.figure(alt, size=(6 if len(fits) == 1 else 8.5, height))
    style.guide(ax, x=0)
    for i, (fit, table) in enumerate(zip(fits, tables)):
        shift = 0.7 * (i - (len(fits) - 1) / 2) / len(fits)
        name = style.shorten(fit.formula, 44)
        draw_intervals(ax, table.reindex(names), shift, name=name, **style.group_style(i))
    if len(fits) > 1:
        style.legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    style.name_rows(ax, names)
    style.label(ax, f"coefficient, with its {percent(level)} confidence interval")
    return picture


def along(design: Design, column: str, points: int = 100) -> pd.DataFrame:
    """New rows in which one column sweeps its range and the others stay at typical values."""
    x = design.column(column)
    typical = {}
    for variable in design.formula.predictors:
        for name in variable.columns:
            values = design.source[name].iloc[design.rows]
            grouped = variable in design.factors or not pd.api.types.is_numeric_dtype(values)
            typical[name] = values.mode().iloc[0] if grouped else values.mean()
    return pd.DataFrame(typical | {column: np.linspace(np.nanmin(x), np.nanmax(x), points)})


def swept_column(design: Design, x: str | None) -> str:
    """The column for the horizontal axis: the one asked for, or the first numeric predictor."""
    numeric = [v for v in design.formula.predictors if v not in design.factors]
    columns = list(dict.fromkeys(column for variable in numeric for column in variable.columns))
    if not columns:
        raise CourseError("This plot needs a numeric predictor, and the model has none.")
    return columns[0] if x is None else arguments.one_of("numeric predictor", x, columns)


def draw_band(
    ax: Axes, x: Any, table: pd.DataFrame, name: str | None, colour: str, alpha: float
) -> None:
    ax.fill_between(x, table["lower"], table["upper"], color=colour, alpha=alpha, lw=0, label=name)


def bands(fit: LinearFit, x: str | None = None, level: float = 0.95) -> Picture:
    """The fitted curve along one predictor, with its confidence and prediction bands.

    Other predictors are held at their mean, or their commonest level.

    >>> cl.plots.bands(cl.ols("y ~ x4", cl.load("cement")))
    Figure: Fitted y along x4, with a narrow confidence band inside a wider prediction band.
    """
    design = testable(fit, "plots.bands").design
    x = swept_column(design, x)
    new, inside = along(design, x), " inside a wider prediction band" * (fit._weights is None)
    alt = f"Fitted {design.response} along {x}, with a narrow confidence band{inside}."
    picture, (ax,) = style.figure(alt, size=(7.5, 3.6))
    if inside:
        wide = fit.predict(new, "prediction", level)
        draw_band(ax, new[x], wide, f"{percent(level)} prediction band", style.SKY, 0.25)
    narrow = fit.predict(new, "confidence", level)
    draw_band(ax, new[x], narrow, f"{percent(level)} confidence band", style.BLUE, 0.35)
    style.curve(ax, new[x], narrow["fit"], "fitted")
    moved = fit.predict(new.iloc[[0] * fit.n].assign(**{x: design.column(x)})).to_numpy()
    others = new.shape[1] > 1
    style.dots(ax, design.column(x), moved + fit._residuals, "data, adjusted" if others else "data")
    style.legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    title = "The other predictors held at typical values" * others
    style.label(ax, design.column_label(x), response_label(fit), title)
    return picture


def decomposition(fit: LinearFit) -> Picture:
    """The three distances behind SSTO = SSR + SSE, for a model with one predictor.

    >>> cl.plots.decomposition(cl.ols("y ~ x4", cl.load("cement")))
    Figure: Three panels that mark each row's total, explained and residual distance.
    """
    design = linear_fit(fit, "plots.decomposition").design
    if not fit.spans_intercept:
        raise CourseError("SSTO = SSR + SSE holds only with an intercept. Add it to the model.")
    x, mean = one_predictor(design), np.full(fit.n, fit.mean)
    alt = "Three panels that mark each row's total, explained and residual distance."
    picture, axes = style.figure(alt, 3)
    panels = [
        (f"Total: SSTO = {number(fit.ssto)}", mean, fit._y, style.GREY),
        (f"Explained: SSR = {number(fit.ssr)}", mean, fit._fitted, style.GREEN),
        (f"Residual: SSE = {number(fit.sse)}", fit._fitted, fit._y, style.ORANGE),
    ]
    for ax, (title, start, end, colour) in zip(axes, panels):
        ax.vlines(x, start, end, color=colour, lw=2 if fit.n < 30 else 1)
        style.guide(ax, fit.mean)
        style.curve(ax, np.sort(x), fit._fitted[np.argsort(x)], lw=1.2)
        style.dots(ax, x, fit._y)
        beside = response_label(fit) if ax is axes[0] else ""
        style.label(ax, design.axis_label(design.formula.predictors[0]), beside, title)
    return picture


def f_test(test: TestResult, alpha: float = 0.05) -> Picture:
    """Where an F statistic falls in the distribution it would have under the null hypothesis.

    >>> fit = cl.ols("bodyfat ~ .", cl.load("body_fat"))
    >>> cl.plots.f_test(cl.extra_ss(fit, "midarm"))
    Figure: The F(1, 16) density, with the observed 1.877 and the critical value 4.494.
    """
    if not isinstance(test, TestResult) or test.symbol != "F":
        raise CourseError("plots.f_test takes an F test, such as cl.compare(reduced, full).")
    (a, b), f = test.df, test.statistic
    critical = f_quantile(1 - arguments.proportion("alpha", alpha), a, b)
    alt = f"with the observed {number(f)} and the critical value {number(critical)}"
    picture, (ax,) = style.figure(f"The F({a}, {b}) density, {alt}.", size=(6, 3))
    x = np.linspace(0, 1.4 * max(f, critical), 600)[1:]
    density = (
        np.exp(
            special.xlogy(a / 2, a * x / (a * x + b))
            + special.xlogy(b / 2, b / (a * x + b))
            - special.betaln(a / 2, b / 2)
        )
        / x
    )
    style.curve(ax, x, density, color=style.BLUE)
    ax.fill_between(x, density, where=x >= f, color=style.ORANGE, lw=0, label=p_phrase(test.p))
    style.guide(ax, x=f, color=style.RED, ls="-", lw=1.5, label=f"observed F = {number(f)}")
    style.guide(ax, x=critical, label=f"{percent(alpha)} critical value = {number(critical)}")
    ax.set_ylim(0, min(1.05 * density.max(), 0.6 if a == 1 else 2))
    style.legend(ax, loc="upper right", framealpha=1)
    style.label(ax, f"F on {a} and {b} degrees of freedom", "density if the null is true")
    return picture


def draw_stacks(
    ax: Axes, rows: Mapping[str, Mapping[str, float]], colours: Mapping[str, str]
) -> None:
    """One stacked bar for each row, with the values written on the pieces that have room."""
    longest = max(sum(pieces.values()) for pieces in rows.values())
    for y, pieces in enumerate(rows.values()):
        left = 0.0
        for name, size in pieces.items():
            ax.barh(y, size, 0.72, left, color=colours[name], edgecolor="white", lw=0.8)
            if size > 0.075 * longest:
                ink = "white" if colours[name] in (style.BLUE, style.INK, style.GREY) else "black"
                ax.text(left + size / 2, y, number(size), ha="center", va="center", size=8.5, c=ink)
            left += size
    for name, colour in colours.items():
        style.dots(ax, [], [], name, marker="s", color=colour, ms=9, alpha=1)
    style.name_rows(ax, list(rows))
    style.legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=min(len(colours), 6))


def term_colours(terms: list[str]) -> dict[str, str]:
    return {t: style.group_style(i)["color"] for i, t in enumerate(terms)} | {"(error)": style.PALE}


def orderings(fit: LinearFit) -> Picture:
    """The total sum of squares, split among the terms in every order of entry.

    >>> cl.plots.orderings(cl.ols("bodyfat ~ .", cl.load("body_fat")))
    Figure: Stacked bars of equal length, one for each order of triceps, thigh and midarm.
    """
    table = extra_sums.orderings(fit)
    if len(table) > 25:
        raise CourseError("That is too many orders to draw. Use cl.orderings(fit) for the table.")
    rows = {}
    for order, values in table.iterrows():
        terms = fit.terms if order == "average" else order.split(" → ")
        rows[order] = {term: values[term] for term in terms} | {"(error)": fit.sse}
    alt = f"Stacked bars of equal length, one for each order of {listing(fit.terms)}."
    picture, (ax,) = style.figure(alt, size=(8.5, 1.1 + 0.36 * len(rows)))
    draw_stacks(ax, rows, term_colours(fit.terms))
    style.label(ax, f"sum of squares of {fit.design.response}")
    return picture


def added_variable(fit: LinearFit, names: Any = None) -> Picture:
    """For each coefficient, y against its column once the other columns are taken out of both.

    >>> cl.plots.added_variable(cl.ols("y ~ x1 + x2", cl.load("cement")))
    Figure: Added-variable plots for x1 and x2. Each line's slope is that coefficient.
    """
    design = linear_fit(fit, "plots.added_variable").design
    slopes = design.names[design.formula.intercept :]
    chosen = [arguments.one_of("coefficient", n, slopes) for n in arguments.names("names", names)]
    chosen = chosen or slopes
    if not 1 <= len(chosen) <= 12:
        raise CourseError("Added-variable plots show 1 to 12 slopes. Choose some with names=[...].")
    alt = f"Added-variable plots for {listing(chosen)}. Each line's slope is that coefficient."
    picture, axes = style.figure(alt, len(chosen), 2 if len(chosen) == 4 else 3)
    for ax, name in zip(axes, chosen):
        x, y = extra_sums.added_variable(fit, name)
        ends, slope = np.array([x.min(), x.max()]), fit.coef[name]
        style.dots(ax, x, y)
        style.curve(ax, ends, slope * ends)
        left = f"{design.response}, others removed"
        style.label(ax, f"{name}, others removed", left, f"slope = {number(slope)}")
    return picture
