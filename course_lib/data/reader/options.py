"""The user's arguments that say how to read the values in a file."""

from contextlib import suppress
from dataclasses import dataclass

from .numerals import as_text


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_table` that have these names."""

    decimal: str | None = None
    dayfirst: bool | None = None
    missing: tuple[str, ...] = ()
    text: tuple[str, ...] = ()

    def missing_numbers(self) -> dict[float, str]:
        """The codes for an unknown value that are numbers, keyed by value."""
        numbers = {}
        for code in self.missing:
            with suppress(ValueError):
                numbers[float(code.replace(",", "."))] = code
        return numbers

    def missing_texts(self) -> dict[str, str]:
        """The codes for an unknown value, keyed by each spelling: -99 is also -99.0."""
        spellings = {code.strip(): code for code in self.missing}
        for number, code in self.missing_numbers().items():
            if not code.startswith("0"):  # 007 and 7 are different labels
                spellings[as_text(number)] = code
                spellings[str(number)] = code
        return spellings
