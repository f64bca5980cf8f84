"""The threshold for predicting a success, and the two kinds of error (chapter 13)."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ...core.arrays import Vector
from ...core.markup import as_label
from ...core.numbers import fixed, percent
from ...diagnostics.classification import Classification, classification, concordance
from ...generalized.glm import GeneralizedFit
from ...generalized.observed_and_fitted import counts_by_probability, outcomes, require_binomial_fit
from ...plots import style
from ...plots.generalized import draw_roc
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel

EDGES = np.linspace(0, 1, 21).round(2)  # of the histogram's bars
THRESHOLDS = np.linspace(0, 1, 101).round(2)  # the slider's values
TARGET_SENSITIVITY = 0.8


def threshold(fit: GeneralizedFit) -> Explorer:
    """Move the threshold for predicting a success, and watch the two kinds of error trade off.

    A case is predicted to be a success when its fitted probability is above the threshold. Reveal
    marks the highest threshold that catches 80% of the successes, and gives two benchmarks.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Explorer
        A widget that shows the fitted probabilities of each outcome, the ROC curve and the
        classification table. The threshold has a slider, and can be dragged in either panel.

    Examples
    --------
    >>> cl.explore.threshold(cl.glm("low ~ weight + smoker", cl.load("births")))
    Explorer: The fitted probabilities of each outcome, ...
    """
    fit = require_binomial_fit(fit, "explore.threshold")
    _, _, names = outcomes(fit, "explore.threshold")
    p, failures, successes = counts_by_probability(fit, "explore.threshold")
    sensitivity = _share_above(p, successes)
    false_positive_rate = _share_above(p, failures)
    goal = max(np.flatnonzero(sensitivity >= TARGET_SENSITIVITY), default=0)
    most_failures = _bars(p, failures).max()
    most_successes = _bars(p, successes).max()
    margin = 0.13 * (most_failures + most_successes)
    limits = (-most_failures - margin, most_successes + margin)
    ticks = MaxNLocator(7, steps=[1, 2, 5, 10], integer=True).tick_values(*limits)
    left = max(46, 24 + 6 * len(f"{np.abs(ticks).max():,.0f}"))
    roc_title = f"ROC curve, area {fixed(concordance(fit).auc, 3)}. Drag the point"

    def drag_on_roc(across: float, up: float) -> Changes:
        return {
            "cut": THRESHOLDS[np.hypot(false_positive_rate - across, sensitivity - up).argmin()]
        }

    def view(axes: list[Panel], cut: float, reveal: bool) -> Readout:
        cut = round(cut, 6)
        result = classification(fit, cut)
        bars, roc = axes

        bars.backdrop(lambda: _draw_halves(bars, names))
        _draw_errors(bars, p, failures, successes, cut)
        style.curve(bars, [cut, cut], limits, color=style.INK, lw=1.4)
        bars.handle("threshold", lambda to, _: {"cut": to}, x=cut)
        bars.set_yticks(ticks, [f"{abs(tick):,.0f}" for tick in ticks])
        bars.set_xlim(-0.02, 1.02)
        bars.set_ylim(limits)
        style.legend(bars)
        title = "Drag the threshold. Cases to its right are flagged"
        style.label(bars, f"fitted probability of {fit.event}", "cases", title)

        roc.backdrop(lambda: draw_roc(roc, fit))
        roc.handle(f"threshold {cut:g}", drag_on_roc, 1 - result.specificity, result.sensitivity)
        roc.set_xlim(-0.03, 1.03)
        roc.set_ylim(-0.03, 1.03)
        style.label(roc, "false alarms (1 − specificity)", "caught (sensitivity)", roc_title)

        headline = Headline(
            f"Caught {percent(result.sensitivity)} · false alarms "
            f"{percent(1 - result.specificity)} · correct {percent(result.accuracy)}"
        )
        if not reveal:
            return [headline, result.table]
        style.dots(
            roc,
            false_positive_rate[goal],
            sensitivity[goal],
            marker="*",
            ms=15,
            color=style.RED,
            alpha=1,
        )
        answer = (
            f"The star: {THRESHOLDS[goal]:g} is the highest threshold on the slider that catches "
            f"{percent(TARGET_SENSITIVITY)}. It catches {percent(sensitivity[goal])}, with "
            f"{percent(false_positive_rate[goal])} false alarms."
        )
        return [headline, f"{answer} {_benchmarks(result)}", result.table]

    controls = {"cut": slider("threshold", 0.0, 1.0, 0.01, 0.5), "reveal": reveal()}
    about = (
        "The fitted probabilities of each outcome, the threshold, and its place on the ROC curve."
    )
    return Explorer(
        about, controls, view, height=2.6, widths=[380, 250], margins={0: {"left": left}}
    )


def _bars(p: Vector, cases: Vector) -> Vector:
    """The cases in each bar. One on an edge goes to the left, as it does at the threshold."""
    bar = np.searchsorted(EDGES[1:-1], p)
    return np.bincount(bar, cases, minlength=len(EDGES) - 1)


def _share_above(p: Vector, cases: Vector) -> Vector:
    """The share of the cases above each of the slider's values. `p` is in rising order."""
    below = np.r_[0, cases.cumsum()][np.searchsorted(p, THRESHOLDS, side="right")]
    return (cases.sum() - below) / cases.sum()


def _shade(panel: Panel, low: Vector, high: Vector, name: str, colour: str) -> None:
    """The part of each bar between these heights. The legend says how many cases that is."""
    x = np.repeat(EDGES, 2)[1:-1]
    outline = np.column_stack([np.r_[x, x[::-1]], np.repeat(np.r_[high, low[::-1]], 2)])
    label = f"{name} {np.abs(high - low).sum():,.0f}"
    shape = PolyCollection([outline], facecolors=colour, linewidths=0, label=label)
    panel.add_collection(shape, autolim=False)


def _draw_errors(panel: Panel, p: Vector, failures: Vector, successes: Vector, cut: float) -> None:
    """Successes are above the axis and failures below it. The errors are next to the axis."""
    flagged = p > cut
    false_negatives = _bars(p[~flagged], successes[~flagged])
    false_positives = _bars(p[flagged], failures[flagged])
    axis = np.zeros(len(false_negatives))
    _shade(panel, false_negatives, _bars(p, successes), "caught", style.BLUE)
    _shade(panel, axis, false_negatives, "missed", style.RED)
    _shade(panel, axis, -false_positives, "false alarms", style.ORANGE)
    _shade(panel, -false_positives, -_bars(p, failures), "cleared", style.SKY)


def _draw_halves(panel: Panel, names: list[str]) -> None:
    style.guide(panel, 0, color=style.INK, ls="-")
    for name, height in zip(names, (0.02, 0.93)):
        text = as_label(f"observed {style.shorten(name, 24)}")
        panel.text(0.92, height, text, ha="right", size=9, transform=panel.transAxes)


def _benchmarks(result: Classification) -> str:
    text = f"Always guessing the commoner outcome gets {percent(result.c_max)} right."
    if result.c_pro < 1:
        text += f" Chance plus a quarter is {percent(result.c_pro)}."
    return text
