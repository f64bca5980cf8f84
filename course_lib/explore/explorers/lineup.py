"""Find the real residual plot among simulated ones (chapter 6)."""

import zlib
from functools import lru_cache

import numpy as np
from scipy import special

from ...core import arguments
from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of, require_residual_variance
from ...plots import style
from ..engine.controls import HiddenSetting, NewSample, choice, reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.lineup_simulation import ResidualSimulator
from ..shared.axis_limits import padded_limits

PANELS = 9
MAX_RESIDUAL = 4  # every panel reaches this many standard deviations, whatever the data
MAX_DRAWN = 100  # points in a panel
MIN_DF = 3
PLOTS = {"residuals against fitted": "residuals", "normal (Q-Q)": "normal"}
SOURCES = {
    "the real data": "real",
    "a curved mean": "curved",
    "growing spread": "spread",
    "skewed errors": "skewed",
    "heavy tails": "heavy",
    "an outlier": "outlier",
}


def lineup(formula: Model, data: Data | None = None, seed: int = 0) -> Explorer:
    """Find the real residual plot among eight that are simulated from the fitted model.

    The eight have independent normal errors of constant variance, so they show what chance alone
    can do. If the model is right, you will pick the real one 1 time in 9. In place of the real
    data you can hide simulated data that breaks one assumption, as strongly as you like.

    Parameters
    ----------
    formula
        A formula with an intercept and at least one predictor. A model from `cl.ols` will do
        instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with nine plots of standardized residuals, against the fitted values or as normal
        (Q-Q) plots. Click one to guess, and then press Reveal. New sample shuffles them.

    Examples
    --------
    >>> cl.explore.lineup("distance ~ speed", cl.load("cars"))
    Explorer: Nine residual plots for distance, ...
    """
    design = design_of(formula, data, "explore.lineup")
    seed = arguments.integer("seed", seed)
    fit = require_residual_variance(LinearFit(design), "explore.lineup")
    if fit.df_resid < MIN_DF:
        raise CourseError(
            f"A line-up needs at least {MIN_DF} more rows than coefficients. "
            "Use fewer terms or more rows."
        )
    simulator = ResidualSimulator(fit)
    labels = design.index[simulator.rows]
    fitted = fit.y_hat[simulator.rows]
    n = len(fitted)
    ranks = _ranks_to_draw(n)
    expected = special.ndtri((ranks + 1 - 3 / 8) / (n + 1 / 4))  # Blom's normal scores
    data_checksum = zlib.crc32(fit.y.astype("<f4").tobytes())  # other data, another panel

    @lru_cache(maxsize=1)
    def simulate(sample: int, source: str, strength: float) -> tuple[int, Matrix]:
        """Where the odd panel is, and a column of residuals for each panel."""
        rng = np.random.default_rng([seed, data_checksum, sample])
        place = int(rng.integers(PANELS))
        errors = rng.standard_normal((design.n, PANELS))
        if source == "real":
            errors[:, place] = fit.e_weighted
        else:
            row = int(rng.choice(simulator.rows))
            errors[:, place] = simulator.violate_assumption(errors[:, place], source, strength, row)
        return place, simulator.standardized(errors)

    def view(
        axes: list[Panel],
        plot: str,
        source: str,
        strength: float,
        guess: int | None,
        answer: bool,
        sample: int,
    ) -> Readout:
        place, residuals = simulate(sample, source, strength)
        revealed = place if answer else None
        x_limits = padded_limits(expected if plot == "normal" else fitted, 0.06)
        for i, panel in enumerate(axes):

            def choose(*_: int, i: int = i) -> Changes:
                return {} if answer else {"guess": i}

            rows = np.argsort(residuals[:, i])[ranks]
            r = residuals[rows, i]
            x = expected if plot == "normal" else fitted[rows]
            _draw_frame(panel, plot, x_limits)
            panel.surface(f"panel {i + 1}", click=choose)
            colour = {guess: style.PURPLE, revealed: style.ORANGE}.get(i, style.BLUE)
            style.dots(panel, x, r, color=colour, ms=3.5 if n <= 80 else 2.5)
            # Row labels would identify the real panel to anyone who knows the data.
            panel.hover(labels[rows] if answer else ["a residual"] * len(rows), click=choose)
            _draw_off_scale(panel, x, r)
            panel.set_title(_title(i, guess, revealed, source))

        notes = ["The heights are standardized residuals. Eight panels are simulated from the fit."]
        if np.abs(residuals).max() > MAX_RESIDUAL:
            notes.append(f"A triangle marks one beyond ±{MAX_RESIDUAL}.")
        if len(ranks) < n:
            notes.append(f"Each panel has {len(ranks)} of the {n:,} rows, with the most extreme.")
        return [_headline(guess, revealed, source), " ".join(notes)]

    controls = {
        "plot": choice("plot", PLOTS),
        "source": choice("hide", SOURCES),
        "strength": slider("strength", 0.0, 1.0, 0.05, 0.7),
        "guess": HiddenSetting(None),
        "answer": reveal(),
        "sample": NewSample(),
    }
    margins = {"left": 24, "right": 6, "top": 2, "bottom": 16}
    explorer = Explorer(
        f"Nine residual plots for {design.response}, of which eight are simulated from the fit.",
        controls,
        view,
        panels=PANELS,
        across=5,
        height=1.55,
        widths=[145] * 5,
        margins=dict.fromkeys(range(PANELS), margins),
    )
    _shuffle_on_change(explorer)
    return explorer


def _ranks_to_draw(n: int) -> Vector:
    """Evenly spaced ranks, with the five at each end."""
    if n <= MAX_DRAWN:
        return np.arange(n)
    middle = np.linspace(5, n - 6, MAX_DRAWN - 10).round().astype(int)
    return np.r_[0:5, middle, n - 5 : n]


def _draw_frame(panel: Panel, plot: str, limits: tuple[float, float]) -> None:
    if plot == "normal":
        panel.backdrop(lambda: style.diagonal(panel, limits), plot)
    else:
        panel.backdrop(lambda: style.guide(panel, 0), plot)
    panel.set_xlim(limits)
    panel.set_ylim(-MAX_RESIDUAL - 0.25, MAX_RESIDUAL + 0.25)
    panel.set_xticks([])
    panel.set_yticks([-3, 0, 3])
    panel.set_xlabel("expected if normal" if plot == "normal" else "fitted", size=8, labelpad=2)


def _draw_off_scale(panel: Panel, x: Vector, r: Vector) -> None:
    """A triangle at the edge for each residual beyond it."""
    for sign, marker in [(1, "^"), (-1, "v")]:
        beyond = sign * r > MAX_RESIDUAL
        if beyond.any():
            edge = np.full(beyond.sum(), sign * MAX_RESIDUAL)
            style.dots(panel, x[beyond], edge, color=style.RED, marker=marker, ms=6)


def _title(i: int, guess: int | None, revealed: int | None, source: str) -> str:
    if i == revealed:
        return f"{i + 1}: {_name_of(source)}"
    if i == guess:
        return f"{i + 1}: your guess"
    if guess is None and revealed is None:
        return f"{i + 1}: click to guess"
    return str(i + 1)


def _name_of(source: str) -> str:
    return next(name for name, key in SOURCES.items() if key == source)


def _headline(guess: int | None, revealed: int | None, source: str) -> Headline:
    hidden = _name_of(source) if source == "real" else f"simulated data with {_name_of(source)}"
    if revealed is None:
        if guess is None:
            return Headline(f"One panel shows {hidden}. Click the one that looks different.")
        return Headline(f"You chose panel {guess + 1}. Press Reveal.")
    answer = f"Panel {revealed + 1} shows {hidden}."
    if guess is None:
        return Headline(answer)
    if guess == revealed:
        return Headline(f"{answer} You found it, as luck alone would 1 time in {PANELS}.")
    return Headline(f"{answer} You chose {guess + 1}, which has nothing wrong with it.")


def _shuffle_on_change(explorer: Explorer) -> None:
    """Shuffle whenever the hidden data changes, or the one panel that moved would be the answer."""
    controls = explorer.controls

    def start_round(_: object) -> None:
        explorer.change(guess=None, answer=False)

    def change_data(_: object) -> None:
        controls["strength"].disabled = controls["source"].value == "real"
        if controls["answer"].value:
            explorer.update()
        else:
            controls["sample"].value += 1

    controls["strength"].disabled = True
    for name, respond in [
        ("source", change_data),
        ("strength", change_data),
        ("sample", start_round),
    ]:
        controls[name].unobserve(explorer.update, "value")
        controls[name].observe(respond, "value")
