"""Best subsets: compare a student's model with all the others (chapter 5)."""

from ...core.arguments import Data, Names
from ...core.errors import CourseError
from ...core.numbers import fixed
from ...explain.selection import CRITERION_NAMES
from ...inference.candidates import LinearCandidates
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of
from ...plots import style
from ...selection.subsets import best_subsets, criteria
from ..engine.controls import choice, reveal
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..parts.subsets_ranking import MAX_PER_SIZE, Ranking, score_text
from ..shared.term_checkboxes import term_checkboxes

MAX_TERMS = 20


def subsets(formula: Model, data: Data | None = None, start: Names | None = None) -> Explorer:
    """Tick terms, and see where your model stands among the subsets (up to 300 of each size).

    Parameters
    ----------
    formula
        A formula with an intercept and 1 to 20 candidate terms. A model from `cl.ols` will do
        instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.

    Returns
    -------
    Explorer
        A widget with a box for each term, and a list of measures to judge by: adjusted R², Cp, AIC,
        AICc and BIC. Reveal marks the best model and its close rivals, and names every dot.

    Examples
    --------
    >>> cl.explore.subsets("y ~ .", cl.load("cement"))
    Explorer: Your model for y among the subsets of each size. ...
    """
    design = design_of(formula, data, "explore.subsets")
    if len(design.formula.terms) > MAX_TERMS:
        raise CourseError(
            f"This explorer takes up to {MAX_TERMS} terms. For more, use cl.best_subsets."
        )
    full = LinearFit(design)
    models = LinearCandidates(design)
    ranking = Ranking(full, best_subsets(formula, data, keep=MAX_PER_SIZE))

    def view(axes: list[Panel], terms: tuple[str, ...], measure: str, answer: bool) -> Readout:
        ticked = models.chosen(term for term in models.terms if term.label in terms)
        sse, df = models.sse_and_df(ticked)
        size = design.n - df - 1
        yours = criteria(full, sse, size)

        for panel, name in zip(axes, ["r2", measure]):
            ranking.draw(panel, name, answer)
            if answer:
                ranking.draw_best(panel, name, measure)
            style.dots(panel, [size], [yours[name]], "yours", ms=8, alpha=1)
        title = "Click a dot to tick its terms" if answer else "Each grey dot is a model"
        style.label(axes[0], "number of slopes", "R²", title)
        better = "Higher" if measure == "r2_adj" else "Lower"
        style.label(axes[1], "number of slopes", CRITERION_NAMES[measure], f"{better} is better")
        style.legend(axes[1])

        score = f"{CRITERION_NAMES[measure]} = {score_text(measure, yours[measure])}"
        standing = ranking.describe_rank(measure, yours[measure])
        return [
            Headline(f"Yours: {score}, R² = {fixed(yours['r2'], 3)}. {standing}"),
            ranking.describe_best(measure) if answer else "",
            ranking.note,
        ]

    measures = {name: key for key, name in CRITERION_NAMES.items()}
    controls = {
        "terms": term_checkboxes(design, start),
        "measure": choice("judge by", measures, "aicc"),
        "answer": reveal(),
    }
    about = f"Your model for {design.response} among the subsets of each size."
    return Explorer(about, controls, view, height=2.6, widths=[280, 380])
