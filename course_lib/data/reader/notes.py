"""The notes and warnings that tell the user what was done to a file while it was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...core.errors import listing, warn


@dataclass
class ColumnWarning:
    """A problem that one or more columns have, described for the first of them."""

    problem: str
    columns: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)  # those that the advice is about


class Notes:
    """Sentences for the user. One that applies to several columns is given once."""

    def __init__(self) -> None:
        self.sentences: list[str] = []
        self.columns: dict[str, list[str]] = {}
        self.first_wording: dict[str, str] = {}
        self.warnings: dict[str, ColumnWarning] = {}  # by their advice
        self.columns_with_na: list[str] = []  # of text, where NA could be a name or a code

    def add(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def add_for_column(self, column: str, what: str, topic: str = "") -> None:
        """Note what was done in a column. Notes with the same `topic` use the first one's words."""
        topic = topic or what
        self.first_wording.setdefault(topic, what)
        self.columns.setdefault(topic, []).append(column)

    def add_missing_codes(self, column: str, codes: Iterable[str]) -> None:
        for code in sorted(set(codes) - {""}):
            self.add_for_column(column, f"{code!r} was read as missing")

    def warn_for_column(
        self, column: str, problem: str, advice: str, values: Iterable[str] = ()
    ) -> None:
        """Keep a warning for later. In `advice`, {columns} and {values} are those of all its kind."""
        warning = self.warnings.setdefault(advice, ColumnWarning(problem))
        warning.columns.append(column)
        warning.values.extend(values)

    def show_warnings(self) -> None:
        for advice, warning in self.warnings.items():
            sentences = [warning.problem]
            if others := warning.columns[1:]:
                sentences.append(f"The same goes for {listing(others)}.")
            values = list(dict.fromkeys(warning.values))
            sentences.append(advice.format(columns=warning.columns, values=values))
            warn(" ".join(sentences))

    def lines(self) -> list[str]:
        lines = list(self.sentences)
        for topic, columns in self.columns.items():
            what = self.first_wording[topic]
            if what != topic and len(columns) > 1:
                what += " (and likewise in each)"
            lines.append(f"In {listing(columns)}, {what}.")
        if self.columns_with_na:
            lines.append(f"To keep 'NA' as text, give text={self.columns_with_na}.")
        return lines
