"""Forward, backward and stepwise selection (chapter 5)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..core import arguments
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number
from ..core.results import Report
from ..core.tables import Table
from .base import Fit
from .candidates import Candidates, LinearCandidates, Model, parents
from .ols import LinearFit, design_of

CRITERIA = {"p": 0.10, "F": 4.0, "aic": math.nan, "aicc": math.nan, "bic": math.nan}
NAMES = {"p": "p-value", "F": "partial F", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
CAUTION = (
    "These terms were chosen by looking at the data, so the final model's p-values are too small "
    "and its fit is flattering."
)


@dataclass(frozen=True)
class Move:
    """One term entering or leaving."""

    term: int
    before: Model
    after: Model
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
    forced: Model
    start: Model
    together: bool

    @property
    def tests(self) -> bool:
        return self.criterion in ("p", "F")

    def moves(self, models: Candidates, needs: list[Model], model: Model) -> list[Move]:
        """Every move that direction and hierarchy allow from this model."""
        found = []
        for j in range(len(needs)):
            if j in model:
                free = j not in self.forced and not any(j in needs[other] for other in model)
                allowed, larger = free and self.direction != "forward", model
            else:
                ready = self.together or needs[j] <= model
                allowed, larger = ready and self.direction != "backward", model | needs[j] | {j}
            if not allowed:
                continue
            after, change = larger - {j} if j in model else larger, math.nan
            try:
                statistic, p = models.test(larger - {j}, larger)
            except CourseError:
                continue  # it repeats what the model holds, or the rows have run out
            if not self.tests:
                change = models.score(after, self.criterion) - models.score(model, self.criterion)
            found.append(Move(j, model, after, statistic, p, change))
        return found

    def choose(self, moves: list[Move]) -> Move | None:
        """The best improvement or, when testing, the weakest term out before the strongest in."""
        if not self.tests:
            return min((m for m in moves if m.change < -1e-9), key=lambda m: m.change, default=None)

        def passes(move: Move, limit: float) -> bool:
            return move.p <= limit if self.criterion == "p" else move.statistic >= limit

        ranked = sorted(moves, key=lambda move: (move.p, -move.statistic))
        leaving = (m for m in reversed(ranked) if not m.adds and not passes(m, self.stay))
        entering = (m for m in ranked if m.adds and passes(m, self.enter))
        return next(leaving, None) or next(entering, None)


class Selection(Report):
    """A finished search: `fit` is the final model, `steps` the trace and `fits` each step's model."""

    def __init__(self, models: Candidates, rules: Rules) -> None:
        self.models, self.rules = models, rules
        self.path, self.model, self.circled = list[Move](), rules.start, False
        self.options: list[list[Move]] = []  # the moves on offer at each step
        needs = parents(models.terms)
        while True:
            self.options.append(rules.moves(models, needs, self.model))
            move = rules.choose(self.options[-1])
            self.circled = any(
                move and (m.before, m.after) == (move.before, move.after) for m in self.path
            )
            if move is None or self.circled:
                break
            self.path.append(move)
            self.model = move.after

    @property
    def fit(self) -> Any:
        return self.models.fit(self.model)

    @property
    def fits(self) -> list[Any]:
        return [self.models.fit(m) for m in [self.rules.start, *(move.after for move in self.path)]]

    @property
    def sigma_star(self) -> float:
        """Sela's s*: the residual standard deviation, charged for every candidate considered."""
        df = self.fit.n - len(self.models.design.names)
        return (
            math.sqrt(self.fit.sse / df) if df > 0 and isinstance(self.fit, LinearFit) else math.nan
        )

    def _action(self, move: Move) -> str:
        extra = listing(self.models.labels(move.after - move.before - {move.term}))
        label = self.models.terms[move.term].label
        return f"{'add' if move.adds else 'remove'} {label}" + f" (with {extra})" * bool(extra)

    @property
    def steps(self) -> Table:
        fits, criterion = self.fits, "aic" if self.rules.tests else self.rules.criterion
        measures = ["r2", "sigma"] if isinstance(fits[0], LinearFit) else []
        columns = {
            "action": ["start", *map(self._action, self.path)],
            "statistic": [math.nan, *(move.statistic for move in self.path)],
            "p": [math.nan, *(move.p for move in self.path)],
            **{name: [getattr(fit, name) for fit in fits] for name in [*measures, criterion]},
            "terms": [tuple(fit.terms) for fit in fits],
        }
        return Table(columns).rename_axis("step")

    def _parts(self) -> list[Any]:
        rules = self.rules
        limits = [f"enter at {number(rules.enter)}"] * (rules.direction != "backward")
        limits += [f"stay at {number(rules.stay)}"] * (rules.direction != "forward")
        kind = "Stepwise" if rules.direction == "both" else rules.direction.capitalize()
        return [
            f"{kind} selection by {NAMES[rules.criterion]}"
            + f" ({', '.join(limits)})" * rules.tests,
            self.steps.rename(columns={"statistic": self.models.symbol}),
            "Stopped because the steps began to repeat: entering is easier than staying."
            * self.circled,
            f"Final model: {self.fit.formula}",
            *self.models.design.notes,
        ]

    def _work(self) -> Iterator[Step]:
        for i, move in enumerate(self.path, start=1):
            label, larger = f"Step {i}, {self._action(move)}", move.before | move.after
            if not self.rules.tests:
                after, before = (
                    self.models.score(m, self.rules.criterion) for m in (move.after, move.before)
                )
                numbers, symbol = (
                    f"{tex(after, 8)} - ({tex(before, 8)})",
                    NAMES[self.rules.criterion],
                )
                yield Step(
                    label, rf"\text{{change in {symbol}}}", "", numbers, tex(move.change), str(i)
                )
            elif isinstance(self.models, LinearCandidates):
                for step in self.models.drop(larger - {move.term}, larger).f_steps(str(i)):
                    yield replace(step, label=label) if step.symbol == "F" else step
            else:
                yield Step(label, self.models.symbol, "", "", tex(move.statistic), str(i))
        yield Step("No further move is made", r"\text{steps}", "", "", str(len(self.path)), "end")

    def _meaning(self) -> Iterator[str]:
        left = listing(self.models.labels(frozenset(range(len(self.models.terms))) - self.model))
        yield f"The search kept {listing(self.fit.terms) or 'no terms'} and left out {left or 'none'}."
        yield CAUTION


def stepwise(
    formula: Any,
    data: Any = None,
    direction: str = "both",
    *,
    criterion: str = "p",
    enter: float | None = None,
    stay: float | None = None,
    force: Any = (),
    start: Any = None,
    together: bool = False,
) -> Selection:
    """Add or remove one term at a time. Give a formula and data, or any fit with all the candidates.

    `criterion` is "p" (limits `enter` and `stay`, 0.10 each), "F" (4 each), "aic", "aicc" or "bic".
    Terms in `force` never leave. A factor moves whole. An interaction or power waits for its
    parts to enter or, with `together`, brings them in with it.

    >>> cl.stepwise("y ~ .", cl.load("cement")).steps["action"].tolist()
    ['start', 'add x4', 'add x1', 'add x2', 'remove x4']
    """
    direction = arguments.one_of("direction", direction, ("both", "forward", "backward"))
    spelt = {name.lower(): name for name in CRITERIA}.get(str(criterion).lower(), criterion)
    criterion = arguments.one_of("criterion", spelt, CRITERIA)
    if isinstance(formula, Fit) and not isinstance(formula, LinearFit) and data is None:
        models = Candidates(formula._refit(formula.design).design, formula)
        if criterion == "F" or (criterion != "p" and math.isnan(formula.aic)):
            raise CourseError(f'This model has no {NAMES[criterion]}. Use criterion="p".')
    else:
        models = LinearCandidates(design_of(formula, data, "stepwise"))
    limits = [CRITERIA[criterion]] * 2
    if enter is not None or stay is not None:
        if criterion not in ("p", "F"):
            raise CourseError(f"{NAMES[criterion]} needs no limits. Leave out enter and stay.")
        enter, stay = stay if enter is None else enter, enter if stay is None else stay
        top = 1 if criterion == "p" else math.inf
        limits = [arguments.real("enter", enter, 0, top), arguments.real("stay", stay, 0, top)]
    needs = parents(models.terms)

    def with_parents(argument: str, names: Any) -> Model:
        chosen = [models.terms.index(term) for term in models.design.terms(argument, names)]
        return frozenset(chosen).union(*(needs[j] for j in chosen))

    forced, everything = with_parents("force", force), frozenset(range(len(needs)))
    first = (
        everything if direction == "backward" and start is None else with_parents("start", start)
    )
    if models.fit(first | forced).df_resid < 1:
        raise CourseError('The starting model fits every row exactly. Use direction="forward".')
    return Selection(
        models, Rules(direction, criterion, limits[0], limits[1], forced, first | forced, together)
    )
