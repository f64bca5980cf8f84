"""Forward, backward and stepwise selection (chapter 5)."""

import math
from dataclasses import dataclass

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.errors import CourseError, listing
from ..core.results import Report
from ..core.tables import Table
from ..generalized.likelihood import LikelihoodFit
from ..inference.candidates import Candidates, LinearCandidates, TermSet
from ..linear.base import Fit, Model
from ..linear.ols import LinearFit, design_of
from .hierarchy import parents, with_parents

CRITERIA = {"p": "p-value", "F": "partial F", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
USUAL_LIMITS = {"p": 0.10, "F": 4.0}


@dataclass(frozen=True)
class Move:
    """One term entering or leaving."""

    term: int
    before: TermSet
    after: TermSet
    statistic: float
    p: float
    change: float  # in AIC, AICc or BIC, if that is the criterion

    @property
    def adds(self) -> bool:
        return len(self.after) > len(self.before)


@dataclass(frozen=True)
class Rules:
    """How a search goes."""

    direction: str
    criterion: str
    enter: float
    stay: float
    forced: TermSet
    start: TermSet
    together: bool

    @property
    def tests(self) -> bool:
        """Whether moves are judged by a test, and not by AIC, AICc or BIC."""
        return self.criterion in USUAL_LIMITS

    def _after_moving(self, j: int, needs: list[TermSet], model: TermSet) -> TermSet | None:
        """The model once term j has entered or left, if direction and hierarchy allow that."""
        if j in model:
            needed = j in self.forced or any(j in needs[other] for other in model)
            return None if needed or self.direction == "forward" else model - {j}
        ready = self.together or needs[j] <= model
        return model | needs[j] | {j} if ready and self.direction != "backward" else None

    def moves(self, models: Candidates, needs: list[TermSet], model: TermSet) -> list[Move]:
        """Every move that is allowed from this model."""
        found = []
        for j in range(len(needs)):
            after = self._after_moving(j, needs, model)
            if after is None:
                continue
            larger = model | after
            try:
                statistic, p = models.test(larger - {j}, larger)
            except CourseError:
                continue  # it repeats what the model holds, or the rows have run out
            if math.isnan(p):
                continue  # the other terms cover it, so moving it changes nothing
            change = math.nan
            if not self.tests:
                change = models.score(after, self.criterion) - models.score(model, self.criterion)
            found.append(
                Move(term=j, before=model, after=after, statistic=statistic, p=p, change=change)
            )
        return found

    def _passes(self, move: Move, limit: float) -> bool:
        return move.p <= limit if self.criterion == "p" else move.statistic >= limit

    def choose(self, moves: list[Move]) -> Move | None:
        """The best improvement or, when testing, the weakest term out before the strongest in."""
        if not self.tests:
            better = [move for move in moves if move.change < -1e-9]
            return min(better, key=lambda move: move.change, default=None)
        strongest_first = sorted(moves, key=lambda move: (move.p, -move.statistic))
        for move in reversed(strongest_first):
            if not move.adds and not self._passes(move, self.stay):
                return move
        for move in strongest_first:
            if move.adds and self._passes(move, self.enter):
                return move
        return None


class Selection(Report):
    """A finished search: `fit` is the final model, `steps` the trace and `fits` each step's model."""

    def __init__(self, models: Candidates, rules: Rules) -> None:
        self.models = models
        self.rules = rules
        self.model = rules.start
        self.path: list[Move] = []
        self.options: list[list[Move]] = []  # the moves on offer at each step
        self.cycled = False
        needs = parents(models.terms)
        while True:
            self.options.append(rules.moves(models, needs, self.model))
            move = rules.choose(self.options[-1])
            if move is None:
                break
            if any(old.before == move.before and old.after == move.after for old in self.path):
                self.cycled = True
                break
            self.path.append(move)
            self.model = move.after

    @property
    def fit(self) -> Fit:
        return self._marked(self.model)

    @property
    def fits(self) -> list[Fit]:
        visited = [self.rules.start, *(move.after for move in self.path)]
        return [self._marked(model) for model in visited]

    def _marked(self, model: TermSet) -> Fit:
        fit = self.models.fit(model)
        fit.selected = True
        return fit

    @property
    def sigma_star(self) -> float:
        """Sela's s*: the residual standard deviation, charged for every candidate considered."""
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
        fits = self.fits
        measures = ["r2", "sigma"] if isinstance(fits[0], LinearFit) else []
        measures.append("aic" if self.rules.tests else self.rules.criterion)
        table = Table(
            {
                "action": ["start", *map(self.action, self.path)],
                "statistic": [math.nan, *(move.statistic for move in self.path)],
                "p": [math.nan, *(move.p for move in self.path)],
            }
        )
        for name in measures:
            table[name] = [getattr(fit, name) for fit in fits]
        table["terms"] = [tuple(fit.terms) for fit in fits]
        return table.rename_axis("step")


def _candidates(model: Model, data: Data | None, criterion: str) -> Candidates:
    if not isinstance(model, LikelihoodFit) or data is not None:
        return LinearCandidates(design_of(model, data, "stepwise"))
    if criterion == "F" or (criterion != "p" and math.isnan(model.aic)):
        raise CourseError(f'This model has no {CRITERIA[criterion]}. Use criterion="p".')
    return Candidates(model.design, like=model)


def _limits(criterion: str, enter: float | None, stay: float | None) -> tuple[float, float]:
    """The limits for entering and staying. If only one is given, it serves for both."""
    if enter is None and stay is None:
        usual = USUAL_LIMITS.get(criterion, math.nan)
        return usual, usual
    if criterion not in USUAL_LIMITS:
        raise CourseError(f"{CRITERIA[criterion]} needs no limits. Leave out enter and stay.")
    highest = 1 if criterion == "p" else math.inf
    enter = arguments.real("enter", stay if enter is None else enter, 0, highest)
    stay = arguments.real("stay", enter if stay is None else stay, 0, highest)
    return enter, stay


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
        A formula with every candidate, and a table. Or a linear or likelihood fit. Factors move whole.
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
        Whether an interaction or power brings its parts in with it, or waits for them.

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
    spellings = {name.lower(): name for name in CRITERIA}
    criterion = spellings.get(str(criterion).lower(), criterion)
    criterion = arguments.one_of("criterion", criterion, CRITERIA)
    models = _candidates(formula, data, criterion)
    enter, stay = _limits(criterion, enter, stay)

    forced = with_parents(models.design, "force", force)
    if direction == "backward" and start is None:
        first = frozenset(range(len(models.terms)))
    else:
        first = with_parents(models.design, "start", start) | forced
    if models.fit(first).df_resid < 1:
        raise CourseError('The starting model fits every row exactly. Use direction="forward".')
    rules = Rules(
        direction=direction,
        criterion=criterion,
        enter=enter,
        stay=stay,
        forced=forced,
        start=first,
        together=together,
    )
    return Selection(models, rules)
