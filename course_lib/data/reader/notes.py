"""The notes that tell the user what was done to a file while it was read."""

from collections.abc import Iterable

from ...core.errors import listing


class Notes:
    """Sentences for the user. A note that applies to several columns is given once."""

    def __init__(self) -> None:
        self.sentences: list[str] = []
        self.columns: dict[str, list[str]] = {}
        self.first_wording: dict[str, str] = {}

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

    def lines(self) -> list[str]:
        lines = list(self.sentences)
        for topic, columns in self.columns.items():
            what = self.first_wording[topic]
            if what != topic and len(columns) > 1:
                what += " (and likewise in each)"
            lines.append(f"In {listing(columns)}, {what}.")
        return lines
