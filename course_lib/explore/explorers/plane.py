"""The regression plane, and how collinearity makes it unstable (chapter 4)."""

import math
from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...core.numbers import fixed, number
from ...design.design import Design
from ...linear.base import Model
from ...linear.least_squares import least_squares
from ...linear.ols import LinearFit, design_of, require_residual_variance
from ...plots import style
from ..engine.controls import NewSample, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.plane_camera import MAX_TILT, SQUARE, Camera, at_height, draw_box

MAX_CORRELATION = 0.99
MAX_DRAWN = 200  # rows
MAX_EARLIER_PLANES = 10
MAX_SLOPES_DRAWN = 100  # samples in the panel of slopes
SLIDER_TOLERANCE = 1e-9  # the browser's slider adds rounding error


def plane(formula: Model, data: Data | None = None, seed: int = 0) -> Explorer:
    """Turn the plane of a two-predictor model by hand, and see collinearity make it wobble.

    It opens on the real data. The correlation slider moves the second predictor's values, keeping
    their mean and spread, and each response moves with the fitted plane. New sample draws normal
    errors about that plane, and refits.

    Parameters
    ----------
    formula
        A formula with an intercept and two numeric predictors, such as "y ~ x1 + x2". An unweighted
        model from `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget that shows the rows, their residuals and the plane, with the outlines of the ten
        planes before it. Beside them are the slopes of the samples so far.

    Examples
    --------
    >>> cl.explore.plane("bodyfat ~ triceps + thigh", cl.load("body_fat"))
    Explorer: The plane of bodyfat over triceps and thigh, ...
    """
    design = design_of(formula, data, "explore.plane")
    simulation = Simulation(_checked_fit(design), arguments.integer("seed", seed))
    names = [*design.names[1:], design.response]
    shown = np.sort(np.random.default_rng(0).permutation(design.n)[:MAX_DRAWN])
    labels = design.index[shown]
    start = min(max(round(simulation.r, 2), -MAX_CORRELATION), MAX_CORRELATION)

    def view(axes: list[Panel], r: float, sample: int, turn: float, tilt: float) -> Readout:
        at_start = abs(r - start) < SLIDER_TOLERANCE
        is_real = at_start and sample == 0
        if at_start:
            r = simulation.r  # the slider's nearest step stands for the data's own correlation
        planes = [
            simulation.plane(r, i) for i in range(max(0, sample - MAX_SLOPES_DRAWN), sample + 1)
        ]
        points = simulation.scale_to_box(simulation.rows(r, sample)[shown])

        scene = axes[0]
        camera = Camera(turn, tilt)
        scene.surface("the viewpoint", drag=camera.dragged)
        draw_box(scene, camera, names)
        _draw_planes(scene, camera, simulation, planes)
        _draw_rows(scene, camera, points, simulation.points_on_plane(planes[-1], points[:, :2]))
        scene.hover(labels)
        source = "The real data" if is_real else "Simulated from the fit"
        scene.set_title(f"{source}. Drag the background to turn it")
        style.legend(scene)
        _draw_slopes(axes[1], simulation, planes, sample)

        slopes = planes[-1][1:] / simulation.sds
        errors = simulation.se(r, simulation.fit_errors(sample)[1])
        each = [
            f"{name} {number(b, 3)} (se {number(se, 3)})"
            for name, b, se in zip(names, slopes, errors)
        ]
        note = ""
        if len(shown) < design.n:
            note = f"{len(shown)} of {design.n:,} rows are drawn. The numbers use them all."
        return [Headline(f"Slopes: {', '.join(each)} · VIF = {fixed(1 / (1 - r**2), 1)}"), note]

    def look_along(settings: dict[str, float]) -> Changes:
        ahead = np.array([[1, 1 if settings["r"] >= 0 else -1]])
        camera = Camera.along(simulation.points_on_plane(simulation.truth, ahead)[0])
        return {"turn": camera.turn, "tilt": camera.tilt}

    controls = {
        "r": slider("correlation", -MAX_CORRELATION, MAX_CORRELATION, 0.01, start),
        "turn": slider("turn", -180.0, 180.0, 0.1, -25.0),
        "tilt": slider("tilt", -MAX_TILT, MAX_TILT, 0.1, 20.0),
        "sample": NewSample(),
    }
    return Explorer(
        f"The plane of {names[2]} over {names[0]} and {names[1]}, and its slopes in new samples.",
        controls,
        view,
        height=3.5,
        widths=[440, 220],
        margins={0: {"left": 8, "right": 2, "top": 2, "bottom": 24}},
        actions={
            "10 new samples": lambda settings: {"sample": settings["sample"] + 10},
            "Look along the points": look_along,
        },
    )


class Simulation:
    """A fit, to be repeated with new errors and with any correlation r between its predictors.

    In standard units the second predictor becomes r z1 + √(1 - r²) u, where u is its own part that
    z1 cannot explain. So its mean and spread stay as they are. A plane is three numbers: its
    height above the mean response at the centre, and its slopes in those units.
    """

    def __init__(self, fit: LinearFit, seed: int) -> None:
        self.fit = fit
        self.seed = seed
        self.means = fit.X[:, 1:].mean(axis=0)
        self.sds = fit.X[:, 1:].std(axis=0, ddof=1)
        z1, z2 = ((fit.X[:, 1:] - self.means) / self.sds).T
        self.r = float(z1 @ z2 / (fit.n - 1))
        u = z2 - self.r * z1
        self.basis = np.column_stack([np.ones(fit.n), z1, u / u.std(ddof=1)])
        self.truth = np.r_[0, fit.b[1:] * self.sds]
        self.fit_errors = lru_cache(maxsize=2 * MAX_SLOPES_DRAWN)(self._fit_errors)

        # The box holds the rows at every correlation.
        self.radius = float(np.hypot(z1, self.basis[:, 2]).max())
        highest_corner = self.radius * np.abs(self.truth).sum()
        self.height = max(highest_corner + fit.sigma, 3 * fit.sigma, np.abs(fit.y - fit.mean).max())

    def errors(self, sample: int) -> Vector:
        """Sample 0 has the real residuals. The others are normal, with the fit's own s."""
        if sample == 0:
            return self.fit.e
        return np.random.default_rng([self.seed, sample]).normal(0, self.fit.sigma, self.fit.n)

    def _fit_errors(self, sample: int) -> tuple[Vector, float]:
        """The errors' coefficients on 1, z1 and u, and their s. Neither depends on r."""
        solution = least_squares(self.basis, self.errors(sample))
        return solution.coef, math.sqrt(solution.sse / self.fit.df_resid)

    def rows(self, r: float, sample: int) -> Matrix:
        """The two predictors in standard units, and the response less its mean in the data."""
        _, z1, u = self.basis.T
        z = np.column_stack([z1, r * z1 + math.sqrt(1 - r**2) * u])
        return at_height(z, z @ self.truth[1:] + self.errors(sample))

    def plane(self, r: float, sample: int) -> Vector:
        """The least-squares plane through those rows."""
        height, on_z1, on_u = self.fit_errors(sample)[0]
        on_z2 = on_u / math.sqrt(1 - r**2)
        return np.asarray(self.truth + [height, on_z1 - r * on_z2, on_z2])

    def se(self, r: float, s: float) -> Vector:
        """The two slopes' standard errors, in the data's units."""
        return np.asarray(s / self.sds / math.sqrt((self.fit.n - 1) * (1 - r**2)))

    def scale_to_box(self, points: Matrix) -> Matrix:
        return points / [self.radius, self.radius, self.height]

    def points_on_plane(self, plane: Vector, places: Matrix) -> Matrix:
        """The points of a plane above these places on the box's floor."""
        heights = plane[0] + self.radius * places @ plane[1:]
        return at_height(places, heights / self.height)


def _checked_fit(design: Design) -> LinearFit:
    if design.factors or len(design.formula.terms) != 2 or len(design.names) != 3:
        raise CourseError(
            f'A plane needs two numeric predictors, as in "y ~ x1 + x2", and {design.formula} '
            "does not have that."
        )
    if "weights" in design.extras:
        raise CourseError("explore.plane gives every row the same weight. Fit without weights.")
    return require_residual_variance(LinearFit(design), "explore.plane")


def _draw_planes(
    panel: Panel, camera: Camera, simulation: Simulation, planes: list[Vector]
) -> None:
    """The newest plane as a grid, and the outlines of those before it."""
    earlier = [
        simulation.points_on_plane(plane, SQUARE) for plane in planes[-MAX_EARLIER_PLANES - 1 : -1]
    ]
    if earlier:
        across, up = camera.project_paths(earlier)
        style.curve(panel, across, up, "earlier planes", color=style.GREY, lw=0.7, alpha=0.6)
    outline = camera.project(simulation.points_on_plane(planes[-1], SQUARE))
    panel.fill(*outline, color=style.ORANGE, alpha=0.18, lw=0)
    grid_lines = [np.array([[at, -1], [at, 1]]) for at in np.linspace(-1, 1, 5)]
    grid_lines += [grid_line[:, ::-1] for grid_line in grid_lines]
    grid = camera.project_paths(
        [simulation.points_on_plane(planes[-1], grid_line) for grid_line in grid_lines]
    )
    style.curve(panel, *grid, "fitted plane", color=style.ORANGE, lw=1)


def _draw_rows(panel: Panel, camera: Camera, points: Matrix, fitted: Matrix) -> None:
    shadows = camera.project(at_height(points[:, :2], -1))
    style.dots(panel, *shadows, "shadow on the floor", color=style.GREY, alpha=0.35, ms=3)
    residuals = camera.project_paths(np.stack([points, fitted], axis=1))
    style.curve(panel, *residuals, "residual", color=style.BLUE, lw=0.7)
    style.dots(panel, *camera.project(points))


def _draw_slopes(panel: Panel, simulation: Simulation, planes: list[Vector], sample: int) -> None:
    slopes = np.array(planes)[:, 1:] / simulation.sds
    numbers = range(sample + 1 - len(planes), sample + 1)
    style.dots(panel, *slopes.T, color=style.GREY, ms=4)
    panel.hover([f"sample {i}" if i else "the data's fit" for i in numbers])
    b = simulation.fit.b[1:]
    style.dots(panel, b[0], b[1], "the data's fit", color=style.INK, marker="X", ms=8, alpha=1)
    style.dots(panel, slopes[-1, 0], slopes[-1, 1], "now", color=style.ORANGE, ms=6, alpha=1)
    half_width = 3 * simulation.se(max(abs(simulation.r), MAX_CORRELATION), simulation.fit.sigma)
    panel.set_xlim(b[0] - half_width[0], b[0] + half_width[0])
    panel.set_ylim(b[1] - half_width[1], b[1] + half_width[1])
    first, second = (style.shorten(name, 22) for name in simulation.fit.names[1:])
    style.label(panel, f"slope of {first}", f"slope of {second}", "Each plane's slopes")
    style.legend(panel)
