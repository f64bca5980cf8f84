"""A confounder in simulated data, where the truth is known (chapter 1)."""

from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arrays import Matrix, Vector
from ...core.distributions import t_multiplier, t_p
from ...core.numbers import fixed, number
from ...core.tables import Table
from ...linear.least_squares import least_squares
from ...plots import style
from ..engine.controls import NewSample, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

AGES = (6.0, 8.0, 10.0, 12.0)
MODELS = ("alone", "adjusted")
COLUMNS = ("estimate", "se", "p", "lower", "upper")
HEIGHT_LIMITS = (80, 186)
SCORE_LIMITS = (-20, 130)
SLOPE_LIMITS = (-2.6, 2.6)
MAX_EARLIER = 20  # how many earlier samples stay on the plot


def confounding(n: int = 120, seed: int = 3) -> Explorer:
    """Simulated children: set how closely height follows age, and how much each affects the score.

    score = 55 + a × (age - 9) + b × (height - 133) + noise, where a and b are the true effects.

    Parameters
    ----------
    n
        The number of children, from 12 to 5,000. They are aged 6, 8, 10 and 12.
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for the correlation and the two effects. It shows the slope of height,
        alone and adjusted for age. After New sample it also marks the slopes that up to 20 earlier
        samples give at the present settings.

    Examples
    --------
    >>> cl.explore.confounding()
    Explorer: Simulated maths scores against height, ...
    """
    seed = arguments.integer("seed", seed)
    n = arguments.integer("n", n, 12, 5000)
    age = np.resize(AGES, n)
    z_age = (age - age.mean()) / age.std()

    @lru_cache(MAX_EARLIER + 1)
    def noise(sample: int) -> Matrix:
        rng = np.random.default_rng([seed, sample] if sample else seed)
        return rng.standard_normal((2, n))

    def view(
        axes: list[Panel], link: float, age_effect: float, height_effect: float, sample: int
    ) -> Readout:
        def simulate(which: int) -> tuple[Vector, Vector]:
            height_noise, score_noise = noise(which)
            height = 133 + 13 * (link * z_age + np.sqrt(1 - link**2) * height_noise)
            score = 55 + age_effect * (age - 9) + height_effect * (height - 133) + 6 * score_noise
            return height, score

        height, score = simulate(sample)
        slopes = _slopes(age, height, score)
        _draw_children(axes[0], age, height, score)
        _draw_slopes(axes[1], slopes, height_effect)
        earlier = range(max(0, sample - MAX_EARLIER), sample)
        if earlier:
            estimates = [_slopes(age, *simulate(which))[:, 0] for which in earlier]
            _draw_earlier(axes[1], np.array(estimates))

        outside = (height != height.clip(*HEIGHT_LIMITS)) | (score != score.clip(*SCORE_LIMITS))
        widest_end = np.abs(slopes[:, -2:]).max()
        return [
            Table(slopes, MODELS, COLUMNS),
            Headline(
                f"The slope of height is {fixed(slopes[0, 0], 2)} alone and "
                f"{fixed(slopes[1, 0], 2)} adjusted for age. The truth is {number(height_effect)}."
            ),
            f"Children beyond the edge of the plot: {outside.sum()}." if outside.any() else "",
            "An interval runs off the plot." if widest_end > SLOPE_LIMITS[1] else "",
        ]

    controls = {
        "link": slider("correlation of height and age", -0.95, 0.95, 0.05, 0.85),
        "age_effect": slider("true points per year", -8.0, 8.0, 0.5, 6.0),
        "height_effect": slider("true points per cm", -1.0, 1.0, 0.05, 0.0),
        "sample": NewSample(),
    }
    about = "Simulated maths scores against height, and the slope with and without age."
    return Explorer(about, controls, view, height=2.5, widths=[330, 330], margins={1: {"left": 56}})


def _slopes(age: Vector, height: Vector, score: Vector) -> Matrix:
    """A row of COLUMNS for the slope of height alone, and another with age in the model."""
    X = np.column_stack([np.ones(len(age)), height, age])
    rows = []
    for k in (2, 3):
        solution = least_squares(X[:, :k], score)
        df = len(age) - k
        b = solution.coef[1]
        se = np.sqrt(solution.sse / df * solution.inverse[1, 1])
        margin = t_multiplier(0.95, df) * se
        rows.append([b, se, t_p(b / se, df), b - margin, b + margin])
    return np.array(rows)


def _line(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The two ends of the least-squares line."""
    centred = x - x.mean()
    slope = centred @ y / (centred @ centred)
    ends = np.array([x.min(), x.max()])
    return ends, y.mean() + slope * (ends - x.mean())


def _draw_children(panel: Panel, age: Vector, height: Vector, score: Vector) -> None:
    for i, years in enumerate(AGES):
        rows = np.flatnonzero(age == years)
        name = f"age {years:g}"
        properties = style.group_style(i)
        style.dots(panel, height[rows], score[rows], name, ms=4, alpha=0.6, **properties)
        panel.hover([f"child {row}, {name}" for row in rows.tolist()])
        style.curve(panel, *_line(height[rows], score[rows]), color=properties["color"], zorder=3)
    style.curve(panel, *_line(height, score), "all ages", color=style.INK, ls="--", zorder=3)
    panel.set_xlim(HEIGHT_LIMITS)
    panel.set_ylim(SCORE_LIMITS)
    style.legend(panel)
    style.label(panel, "height (cm)", "maths score", "Simulated children")


def _draw_earlier(panel: Panel, estimates: Matrix) -> None:
    """A cross below each interval for each earlier sample."""
    rows = np.resize([0.22, 1.22], estimates.size)
    properties = {"marker": "x", "mew": 1, "ms": 4, "color": style.GREY}
    style.dots(panel, estimates.ravel(), rows, "earlier samples", **properties)


def _draw_slopes(panel: Panel, slopes: Matrix, truth: float) -> None:
    style.curve(panel, [truth, truth], [-0.6, 1.6], "the true effect", lw=1.2, ls="--")
    panel.handle("the true effect", lambda x, _: {"height_effect": x}, x=truth)
    ends = np.column_stack([slopes[:, -2:], [np.nan, np.nan]])
    style.curve(panel, ends.ravel(), np.repeat([0, 1], 3), color=style.BLUE)
    style.dots(panel, slopes[:, 0], [0, 1], ms=4, alpha=1)
    panel.hover(MODELS)
    style.name_rows(panel, MODELS)
    panel.set_xlim(SLOPE_LIMITS)
    style.legend(panel)
    title = "The slope of height. Drag the true effect"
    style.label(panel, "points per cm, with 95% interval", "", title)
