"""How a result finds its explanation: its title, notes, worked steps and interpretation.

The statistics return plain data, and never import `explain/`. Instead `explain/` registers a
function here, a "writer", for each kind of result. It is called when the result is displayed, or
given to `show_work` or `interpret`.

- A result with a class of its own gets `@explanation_of.register`.
- A table or a test names a topic, as in `table.explained_as("vif", fit=fit)`. Its writer is the
  function under `@explains("vif")`, which receives the table and those facts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, TypeVar

from .markup import latex_to_text

Writer = TypeVar("Writer", bound=Callable[..., object])
WRITERS: dict[str, Callable[..., Any]] = {}


@dataclass(frozen=True)
class Step:
    """One line of work, in LaTeX: symbol = formula = the formula with numbers in it = answer."""

    label: str
    symbol: str = ""
    formula: str = ""
    numbers: str = ""
    answer: str = ""
    topic: str = ""  # the `part` that picks this step in show_work

    @property
    def parts(self) -> list[str]:
        return [part for part in (self.symbol, self.formula, self.numbers, self.answer) if part]

    def latex(self) -> str:
        """On one line if it is short, and otherwise with a line for each part."""
        first, *rest = self.parts
        line = " = ".join(self.parts)
        if len(latex_to_text(line)) <= 100 or len(rest) < 2:
            return line
        lines = r" \\ ".join(f"&= {part}" for part in rest)
        return rf"\begin{{aligned}} {first} {lines} \end{{aligned}}"


@dataclass(frozen=True)
class Explanation:
    """All the text about a result. Generators put off the work until the text is needed."""

    title: str = ""
    body: Iterable[object] = ()  # the tables and notes that are displayed under the title
    work: Iterable[Step] | None = None
    meaning: Iterable[str] | None = None
    digits: int = 4  # the significant digits that a table displays
    mixed: bool = False  # do a table's rows hold different things, so that each is rounded alone?


@singledispatch
def explanation_of(result: object) -> Explanation:
    """The explanation of a result. Anything else has none."""
    return Explanation()


def explains(topic: str) -> Callable[[Writer], Writer]:
    """Make a function the writer for this topic."""

    def register(writer: Writer) -> Writer:
        WRITERS[topic] = writer
        return writer

    return register


@dataclass(frozen=True, eq=False)
class Origin:
    """Which calculation made a result, and the facts that its writer needs."""

    topic: str
    facts: dict[str, object] = field(default_factory=dict)

    def write(self, result: object) -> Any:
        return WRITERS[self.topic](result, **self.facts)
