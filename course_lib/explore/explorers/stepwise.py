"""Forward, backward and stepwise selection, one step at a time (chapter 5)."""

from functools import cache

from ...core.arguments import Data
from ...core.errors import CourseError
from ...core.numbers import number
from ...inference.candidates import LinearCandidates
from ...linear.base import Model
from ...linear.ols import design_of
from ...plots import style
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..panels import searches


def stepwise(formula: Model, data: Data | None = None) -> Explorer:
    """Step through forward, backward and stepwise selection, and see each decision being made.

    Each candidate is judged by the p-value of its partial F test. The same α is the limit for
    entering and for staying.

    Parameters
    ----------
    formula
        A formula with an intercept and all the candidate terms. A model from `cl.ols` will do
        instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget with lists for the method and α, and a slider for the step. The line for α can
        be dragged.

    Examples
    --------
    >>> cl.explore.stepwise("y ~ .", cl.load("cement"))
    Explorer: Each candidate's partial F ...
    """
    design = design_of(formula, data, "explore.stepwise")
    models = LinearCandidates(design)
    labels = [style.shorten(term.label, 19) for term in models.terms]
    highest_sigma = searches.highest_sigma(models)

    @cache
    def search(direction: str, alpha: float) -> searches.Selection:
        return searches.search(models, direction, alpha)

    def view(axes: list[Panel], direction: str, alpha: float, step: int) -> Readout:
        found = search(direction, alpha)
        step = min(step, len(found.path))
        taken = found.path[:step]
        visited = [found.rules.start, *(move.after for move in taken)]
        actions = ["start", *map(found.action, taken)]
        sigmas = [searches.sigma(models, model) for model in visited]

        searches.draw_tests(axes[0], labels, found.options[step], alpha)
        searches.draw_path(axes[1], actions, sigmas)
        axes[1].set_xlim(-0.4, max(len(labels) + 2, len(found.path)) + 0.4)
        axes[1].set_ylim(0, 1.1 * max(highest_sigma, *sigmas))

        now = design.formula.with_terms(models.terms_of(visited[-1]))
        coming = "The search stops here."
        if step < len(found.path):
            coming = f"Next: {found.action(found.path[step])}."
        return [
            Headline(f"Now: {now}. {coming}"),
            f"So far: {', '.join(actions)}. s = {number(sigmas[-1])}.",
        ]

    methods = {"stepwise": "both", "forward": "forward", "backward": "backward"}
    method = choice("method", methods)
    limit = choice("α", searches.ALPHAS, 0.1)
    steps = slider("step", 0, 1, 1, 0)

    def fit_slider_to_path(_: object = None) -> None:
        try:
            length = len(search(method.value, limit.value).path)
        except CourseError:
            length = 0  # the view gives the reason
        steps.max = max(length, 1)  # a slider needs two ends
        steps.disabled = length == 0

    fit_slider_to_path()
    method.observe(fit_slider_to_path, "value")
    limit.observe(fit_slider_to_path, "value")
    return Explorer(
        "Each candidate's partial F test at one step of a search, and the path so far.",
        {"direction": method, "alpha": limit, "step": steps},
        view,
        height=max(2.6, 0.6 + 0.17 * len(labels)),
        widths=[440, 220],
        margins={0: {"left": 16 + 5.5 * max(map(len, labels))}},
    )
