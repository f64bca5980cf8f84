"""The account of what was done to a file while it was read."""

from collections.abc import Iterable

from ...core.errors import listing


class Notes:
    """Sentences for the user. What was done alike to many columns is said once."""

    def __init__(self) -> None:
        self.sentences: list[str] = []
        self.columns: dict[str, list[str]] = {}
        self.wording: dict[str, str] = {}

    def add(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def within(self, column: str, what: str, topic: str = "") -> None:
        """Say what was done in a column. Those with one `topic` share the first one's example."""
        topic = topic or what
        self.wording.setdefault(topic, what)
        self.columns.setdefault(topic, []).append(column)

    def made_missing(self, column: str, codes: Iterable[str]) -> None:
        for code in sorted(set(codes) - {""}):
            self.within(column, f"{code!r} was read as missing")

    def lines(self) -> list[str]:
        lines = list(self.sentences)
        for topic, columns in self.columns.items():
            what = self.wording[topic]
            if what != topic and len(columns) > 1:
                what += " (and likewise in each)"
            lines.append(f"In {listing(columns)}, {what}.")
        return lines
