"""Forward, backward and stepwise selection (chapter 5)."""

import math
from functools import cached_property

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.errors import CourseError, listing
from ..core.progress_bar import progress_bar, with_progress_bar
from ..core.results import Report
from ..core.tables import Table
from ..generalized.likelihood import LikelihoodFit
from ..inference.candidates import Candidates, LinearCandidates, TermSet
from ..linear.base import Fit, Model
from ..linear.ols import LinearFit, design_of
from .hierarchy import with_parents
from .stepwise_search import DEFAULT_LIMITS, Move, Rules, Search

CRITERIA = {"p": "p-value", "F": "partial F", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}


class Selection(Report):
    """A finished search: `fit` is the final model, `steps` the trace and `fits` each step's model."""

    _offered = "fit fits steps sigma_star"

    def __init__(self, models: Candidates, rules: Rules, search: Search | None = None) -> None:
        """If the finished `search` is not given, it is run here."""
        if search is None:
            search = Search(models, rules)
            search.run()
        self.models = models
        self.rules = rules
        self.model = search.model
        self.path = search.path
        self.options = search.options
        self.cycled = search.cycled

    @cached_property
    def fit(self) -> Fit:
        return self._selected_fit(self.model)

    @cached_property
    def fits(self) -> list[Fit]:
        earlier = with_progress_bar([move.before for move in self.path], "Fitting each step")
        return [*map(self._selected_fit, earlier), self.fit]

    def _selected_fit(self, model: TermSet) -> Fit:
        fit = self.models.fit(model)
        fit.selected = True
        return fit

    @property
    def sigma_star(self) -> float:
        """Sela's s*: the residual standard deviation, with a df subtracted for every candidate."""
        fit = self.fit
        df = fit.n - len(self.models.design.names)
        return math.sqrt(fit.sse / df) if df > 0 and isinstance(fit, LinearFit) else math.nan

    def action(self, move: Move) -> str:
        """A move's label, such as "add x1"."""
        verb = "add" if move.adds else "remove"
        label = f"{verb} {self.models.terms[move.term].label}"
        parts = self.models.labels(move.after - move.before - {move.term})
        return f"{label} (with {listing(parts)})" if parts else label

    @property
    def steps(self) -> Table:
        visited = [self.rules.start, *(move.after for move in self.path)]
        measures = ["r2", "sigma"] if self.models.template is None else []
        measures.append("aic" if self.rules.tests else self.rules.criterion)
        rows = [
            [self.models.measure(model, name) for name in measures]
            for model in with_progress_bar(visited, "Fitting each step")
        ]
        table = Table(
            {
                "action": ["start", *map(self.action, self.path)],
                "statistic": [math.nan, *(move.statistic for move in self.path)],
                "p": [math.nan, *(move.p for move in self.path)],
            }
        )
        table[measures] = rows
        table["terms"] = [tuple(self.models.labels(model)) for model in visited]
        return table.rename_axis("step")


def stepwise(
    formula: Model,
    data: Data | None = None,
    direction: str = "both",
    *,
    criterion: str = "p",
    enter: float | None = None,
    stay: float | None = None,
    force: Names = (),
    start: Names | None = None,
    together: bool = False,
) -> Selection:
    """Add or remove one term at a time. Give a formula and data, or any fit with all the candidates.

    Parameters
    ----------
    formula, data
        A formula with every candidate, and a table. Or a linear or likelihood fit.
        A factor is one term.
    direction
        "forward", "backward" or "both".
    criterion
        "p" or "F" to test each move, or "aic", "aicc" or "bic".
    enter, stay
        The limits for "p" (0.10 each) or "F" (4 each). Either one alone sets both.
    force
        Terms that never leave.
    start
        The terms to start from. The default is none or, going backward, all.
    together
        If True, an interaction or power enters together with its lower-order terms. If False,
        it can enter only after them.

    Returns
    -------
    Selection
        With the final `fit`, the `steps`, and each step's model in `fits`.

    Examples
    --------
    >>> cl.stepwise("y ~ .", cl.load("cement")).steps["action"].tolist()
    ['start', 'add x4', 'add x1', 'add x2', 'remove x4']
    """
    direction = arguments.one_of("direction", direction, ("both", "forward", "backward"))
    criterion = _criterion(criterion)
    models = _candidates(formula, data, criterion)
    enter, stay = _limits(criterion, enter, stay)
    forced = with_parents(models.design, "force", force)
    first = _starting_model(models, direction, start, forced)
    rules = Rules(direction, criterion, enter, stay, forced, first, together)

    search = Search(models, rules)
    with progress_bar("Searching"):
        while not search.finished:
            moves = search.allowed_moves()  # each term that may enter or leave, with its F test
            if criterion in ("p", "F"):
                move = rules.weakest_to_remove(moves)  # None, unless it fails the limit to stay
                if move is None:
                    move = rules.strongest_to_add(moves)  # None, unless it passes the one to enter
            else:
                move = rules.largest_decrease(moves)  # in AIC, AICc or BIC
            search.make(move)  # the search ends when there is no move, or a move is repeated
    return Selection(models, rules, search)


def _criterion(criterion: str) -> str:
    """The key of CRITERIA that this names, in upper or lower case."""
    spellings = {name.lower(): name for name in CRITERIA}
    criterion = spellings.get(str(criterion).lower(), criterion)
    return arguments.one_of("criterion", criterion, CRITERIA)


def _candidates(model: Model, data: Data | None, criterion: str) -> Candidates:
    if not isinstance(model, LikelihoodFit) or data is not None:
        return LinearCandidates(design_of(model, data, "stepwise"))
    if criterion == "F" or (criterion != "p" and math.isnan(model.aic)):
        raise CourseError(f'This model has no {CRITERIA[criterion]}. Use criterion="p".')
    return Candidates(model.design, template=model)


def _limits(criterion: str, enter: float | None, stay: float | None) -> tuple[float, float]:
    """The limits for entering and staying. If only one is given, it serves for both."""
    if enter is None and stay is None:
        default = DEFAULT_LIMITS.get(criterion, math.nan)
        return default, default
    if criterion not in DEFAULT_LIMITS:
        raise CourseError(f"{CRITERIA[criterion]} needs no limits. Leave out enter and stay.")
    highest = 1 if criterion == "p" else math.inf
    enter = arguments.real("enter", stay if enter is None else enter, 0, highest)
    stay = arguments.real("stay", enter if stay is None else stay, 0, highest)
    return enter, stay


def _starting_model(
    models: Candidates, direction: str, start: Names | None, forced: TermSet
) -> TermSet:
    if direction == "backward" and start is None:
        first = frozenset(range(len(models.terms)))
    else:
        first = with_parents(models.design, "start", start) | forced
    if models.fit(first).df_resid < 1:
        raise CourseError('The starting model fits every row exactly. Use direction="forward".')
    return first
