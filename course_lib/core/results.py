"""The one result type that every test returns, and the display that other results share."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .explain import Step
from .markup import tex
from .numbers import SMALLEST_P, number, p_phrase, p_value
from .slips import forgiving, no_such
from .tables import Shown, html_notes, html_title

ALPHA = 0.05


class Report:
    """A result displayed as a title, then tables and lines of text."""

    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, forgiving(member))

    if not TYPE_CHECKING:  # so that mypy still sees misspelt members

        def __getattr__(self, name: str) -> Any:
            raise (
                AttributeError(name) if name.startswith("_") else no_such("member", name, dir(self))
            )

    def _parts(self) -> list[Any]:
        """The title, followed by tables and notes in the order they are shown."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(part if isinstance(part, str) else repr(part) for part in self._shown())

    def _shown(self) -> list[Any]:
        return [part for part in self._parts() if not isinstance(part, str) or part]

    def _repr_html_(self) -> str:
        title, *rest = self._shown()
        return html_title(title) + "".join(
            part._repr_html_() if isinstance(part, Shown | Report) else html_notes([part])
            for part in rest
        )


def p_step(tail: str, p: float, topic: str = "") -> Step:
    """The last step of a test: the area in the tail."""
    answer = tex(p, 3) if p > 1e-300 else r"\text{less than } 10^{-300}"
    if p >= SMALLEST_P:
        answer = p_value(p)
    return Step(
        "The chance of a result this extreme if the null is true", "p", tail, "", answer, topic
    )


def verdict(p: float, finding: str, topic: str = "") -> str:
    """Weigh the evidence for a finding, without ever calling the null hypothesis true."""
    if p != p:
        return f"These data cannot test whether {finding}."
    if p < ALPHA:
        strength = "strong evidence" if p < 0.01 else "evidence"
        return f"There is {strength} that {finding} ({topic}{p_phrase(p)})."
    return f"The data do not show, at the 5% level, that {finding} ({topic}{p_phrase(p)})."


@dataclass(frozen=True, repr=False)
class TestResult(Report):
    """A hypothesis test: `statistic`, `df` and `p`. For an F test `df` is a pair, and `ss` is set.

    >>> fit = cl.ols("y ~ x1 + x2 + x3", cl.load("cement"))
    >>> test = cl.hypothesis(fit, "x3 = 0")
    >>> round(test.statistic, 2), test.df, round(test.p, 3)
    (1.83, (1, 9), 0.209)
    """

    __test__ = False  # tells pytest that, despite the name, this is not one of its tests

    title: str
    null: str
    finding: str  # what a small p-value shows, as a clause
    symbol: str
    statistic: float
    df: Any
    p: float
    steps: tuple[Step, ...]
    ss: float | None = None
    table: Any = field(default=None, compare=False)
    notes: tuple[str, ...] = ()

    def _summary(self) -> str:
        dfs = self.df if isinstance(self.df, tuple) else () if self.df is None else (self.df,)
        on = f" on {' and '.join(number(df) for df in dfs)} df" if dfs else ""
        return f"{self.symbol} = {number(self.statistic)}{on}"

    def _parts(self) -> list[Any]:
        title = f"{self.title}: {self._summary()}, {p_phrase(self.p)}"
        table = [] if self.table is None else [self.table]
        return [title, f"Null hypothesis: {self.null}.", *table, *self.notes]

    def _work(self) -> tuple[Step, ...]:
        return self.steps

    def _meaning(self) -> Iterator[str]:
        yield verdict(self.p, self.finding, f"{self._summary()}, ")
        if self.p >= ALPHA:
            yield "That is not proof of the null hypothesis: a small sample can miss a real effect."
        yield from self.notes
