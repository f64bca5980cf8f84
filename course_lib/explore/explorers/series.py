"""Choose the terms of a time-series model, and examine its residuals (chapter 9)."""

import numpy as np

from ...core.arguments import Data, Names
from ...core.errors import CourseError
from ...core.numbers import fixed
from ...design.design import Design, build
from ...explain.ols import summary_line
from ...explain.series import durbin_watson_gap_notes
from ...linear.ols import LinearFit
from ...plots import style
from ...plots.data import y_label
from ...plots.time_series import draw_in_time
from ...series.residuals import ResidualSeries, has_lagged_response, residual_series
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.acf import LagPairs, autocorrelations, draw_acf, durbin_watson_sentence
from ..shared.term_checkboxes import term_checkboxes, ticked_design

MAX_LAGS = 24
LAGGED_RESPONSE_NOTE = (
    "With a lagged response the Durbin-Watson test is invalid. Use cl.breusch_godfrey."
)


def series(
    formula: str, data: Data, start: Names | None = None, *, time: Names | None = None
) -> Explorer:
    """Tick a trend, seasons, lags or an intervention, and see what is left in the residuals.

    Every model uses the same rows.

    Parameters
    ----------
    formula
        A formula with 1 to 40 terms, such as "y ~ year + lag(y)".
    data
        A table that holds the formula's columns. Without `time`, its rows must be in order.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.
    time
        The column of times, after any columns of units, as in `cl.ols`.

    Returns
    -------
    Explorer
        A widget with a box for each term. It shows the fit through time, the residuals and their
        autocorrelations, and the Durbin-Watson test where that is valid.

    Examples
    --------
    >>> cl.explore.series("level ~ year + lag(level)", cl.load("huron"))
    Explorer: The fit to level through time, ...
    """
    design = build(formula, data, time=time)
    boxes = term_checkboxes(design, start)
    observed = _observed(design)
    lags = min(MAX_LAGS, design.n // 3 + 1)
    lag_pairs = [observed.pairs(lag) for lag in range(1, lags + 1)]
    y_title = y_label(design)
    # The axes start wide enough for the residuals of the mean alone, and a little more.
    half_range = 1.1 * np.abs(design.y - design.y.mean()).max()
    y_limits = design.y.mean() + np.array([-half_range, half_range])
    first = observed.timeline.times.min() + 1

    def view(axes: list[Panel], terms: tuple[str, ...]) -> Readout:
        fit = LinearFit(ticked_design(design, terms))
        if fit.df_resid < 2 or not fit.mse > 0:
            raise CourseError("This model leaves too little error to examine. Untick a term.")
        in_time = ResidualSeries(fit.e, observed.timeline)
        through_time, residuals, acf = axes

        through_time.backdrop(
            lambda: _draw_rows(through_time, observed, design, style.GREY, "observed")
        )
        draw_in_time(through_time, in_time, fit.y_hat, color=style.RED, name="fitted")
        through_time.update_datalim([(first, y_limits[0]), (first, y_limits[1])])
        style.legend(through_time)
        style.label(through_time, "period", y_title, "The fit through time")

        residuals.backdrop(lambda: style.guide(residuals, y=0))
        _draw_rows(residuals, in_time, design, style.BLUE, None)
        residuals.update_datalim([(first, -half_range), (first, half_range)])
        style.label(residuals, "period", "residual", "Residuals. Point at one for its period")

        r = autocorrelations(fit.e, lag_pairs)
        draw_acf(acf, r, fit.n)

        readout: list[object] = [
            summary_line(fit),
            _durbin_watson_if_valid(fit, in_time, lag_pairs),
        ]
        one_column_terms = [
            fit.names[places[0]] for places in fit.design.places.values() if len(places) == 1
        ]
        if one_column_terms:
            readout.append(fit.coefficients.loc[one_column_terms])
        return [*readout, Headline(f"The autocorrelation at lag 1 is {fixed(r[0], 2)}.")]

    about = f"The fit to {design.response} through time, its residuals, and their ACF."
    margins = {i: {"left": 52} for i in range(3)}
    return Explorer(
        about, {"terms": boxes}, view, panels=3, height=2.2, widths=[245, 245, 190], margins=margins
    )


def _observed(design: Design) -> ResidualSeries:
    """The response in time. Only one term is fitted: any that names a panel's units, or the first."""
    terms = design.formula.terms
    with_units = [term for term in terms if any(any(v.lagged_by) for v in term.variables)]
    term = with_units[0] if with_units else terms[0]
    in_time = residual_series(LinearFit(ticked_design(design, (term.label,))), "explore.series")
    return ResidualSeries(design.y, in_time.timeline)


def _draw_rows(
    panel: Panel, in_time: ResidualSeries, design: Design, colour: str, name: str | None
) -> None:
    """A line through time, whose points give their rows' names."""
    draw_in_time(panel, in_time, in_time.e, color=colour, name=name)
    style.dots(panel, in_time.timeline.times + 1, in_time.e, color=colour, ms=2, alpha=1)
    panel.hover(design.index)


def _durbin_watson_if_valid(fit: LinearFit, in_time: ResidualSeries, lag_pairs: LagPairs) -> str:
    if has_lagged_response(fit, in_time):
        return LAGGED_RESPONSE_NOTE
    basis = fit.solution.whiten(fit.X)[in_time.timeline.order]
    sentence = durbin_watson_sentence(fit.e, basis, lag_pairs, in_time.breaks)
    later, earlier = lag_pairs[0]
    d = float(np.sum((fit.e[later] - fit.e[earlier]) ** 2) / fit.sse)
    return " ".join([sentence, *durbin_watson_gap_notes(in_time, d)])
