"""The steps of a stepwise search: which terms may enter or leave, and which one does."""

import math
from dataclasses import dataclass

from ..core.errors import CourseError
from ..inference.candidates import Candidates, TermSet
from .hierarchy import parents

DEFAULT_LIMITS = {"p": 0.10, "F": 4.0}  # to enter and to stay
SMALLEST_DECREASE = 1e-9  # a smaller change in AIC, AICc or BIC is rounding error


@dataclass(frozen=True)
class Move:
    """One term entering or leaving."""

    term: int
    before: TermSet
    changed: TermSet  # the term, with any parents that enter together with it
    statistic: float
    p: float
    change: float  # in AIC, AICc or BIC, if that is the criterion

    @property
    def adds(self) -> bool:
        return self.term not in self.before

    @property
    def after(self) -> TermSet:
        return self.before | self.changed if self.adds else self.before - self.changed


@dataclass(frozen=True)
class Rules:
    """The settings of a search, as `stepwise` describes them."""

    direction: str
    criterion: str
    enter: float
    stay: float
    forced: TermSet
    start: TermSet
    together: bool

    @property
    def tests(self) -> bool:
        """Whether moves are chosen by a test, and not by AIC, AICc or BIC."""
        return self.criterion in DEFAULT_LIMITS

    def weakest_to_remove(self, moves: list[Move]) -> Move | None:
        """The removal of the least significant term that fails the limit to stay."""
        for move in reversed(_most_significant_first(moves)):
            if not move.adds and not self._passes(move, self.stay):
                return move
        return None

    def strongest_to_add(self, moves: list[Move]) -> Move | None:
        """The addition of the most significant term that passes the limit to enter."""
        for move in _most_significant_first(moves):
            if move.adds and self._passes(move, self.enter):
                return move
        return None

    def largest_decrease(self, moves: list[Move]) -> Move | None:
        """The move that lowers the information criterion most, if any lowers it."""
        better = [move for move in moves if move.change < -SMALLEST_DECREASE]
        return min(better, key=lambda move: move.change, default=None)

    def _passes(self, move: Move, limit: float) -> bool:
        if self.criterion == "p":
            return move.p <= limit
        return move.statistic >= limit


def _most_significant_first(moves: list[Move]) -> list[Move]:
    return sorted(moves, key=lambda move: (move.p, -move.statistic))


class Search:
    """A search in progress: the current `model`, and the `path` of moves that led to it."""

    def __init__(self, models: Candidates, rules: Rules) -> None:
        self.models = models
        self.rules = rules
        self.model = rules.start
        self.path: list[Move] = []
        self.options: list[list[Move]] = []  # the allowed moves at each step
        self.cycled = False  # whether it ended because a move was repeated
        self.finished = False
        self._parents = parents(models.terms)

    def run(self) -> None:
        """The loop of `stepwise`, for a search that is repeated with rules already checked."""
        rules = self.rules
        while not self.finished:
            moves = self.allowed_moves()
            if rules.tests:
                self.make(rules.weakest_to_remove(moves) or rules.strongest_to_add(moves))
            else:
                self.make(rules.largest_decrease(moves))

    def allowed_moves(self) -> list[Move]:
        """Every move from the current model, with its test. They are also kept in `options`."""
        moves = []
        for j in range(len(self.models.terms)):
            after = self._after_removing(j) if j in self.model else self._after_adding(j)
            if after is None:
                continue
            larger = self.model | after
            try:
                statistic, p = self.models.test(larger - {j}, larger)
            except CourseError:
                continue  # the term is collinear with the model, or there are too few rows
            if math.isnan(p):
                continue  # the other terms span it, so moving it changes nothing
            changed = frozenset(sorted(self.model ^ after))  # a new set is smaller than a copy
            moves.append(Move(j, self.model, changed, statistic, p, self._change_to(after)))
        self.options.append(moves)
        return moves

    def make(self, move: Move | None) -> None:
        """Make the move. If there is none, or it was made before, finish instead."""
        if move is None:
            self.finished = True
        elif any(old.before == move.before and old.after == move.after for old in self.path):
            self.cycled = True
            self.finished = True
        else:
            self.path.append(move)
            self.model = move.after

    def _after_removing(self, j: int) -> TermSet | None:
        """The model without term j, or None if the term must stay."""
        if self.rules.direction == "forward" or j in self.rules.forced:
            return None
        if any(j in self._parents[other] for other in self.model):
            return None
        return self.model - {j}

    def _after_adding(self, j: int) -> TermSet | None:
        """The model with term j and its parents, or None if the term may not enter."""
        if self.rules.direction == "backward":
            return None
        if not (self.rules.together or self._parents[j] <= self.model):
            return None
        return self.model | self._parents[j] | {j}

    def _change_to(self, after: TermSet) -> float:
        """The change in the information criterion, or NaN if the search uses tests."""
        if self.rules.tests:
            return math.nan
        criterion = self.rules.criterion
        return self.models.score(after, criterion) - self.models.score(self.model, criterion)
