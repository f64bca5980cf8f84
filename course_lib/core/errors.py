"""The one error and the one warning that the course raises."""

import difflib
import traceback
import warnings
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])
_RED = "\x1b[31m"
_PLAIN = "\x1b[0m"


class CourseError(ValueError):
    """Bad input. The message names the cause and says what to do.

    >>> cl.load("cemnt")
    Traceback (most recent call last):
    course_lib.core.errors.CourseError: There is no data set 'cemnt'. Did you mean 'cement'?
    """

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show your own line and the message instead of the whole traceback."""
        lines = []
        for frame in traceback.extract_tb(self.__traceback__):
            in_library = frame.filename.startswith(_PACKAGE) or "site-packages" in frame.filename
            if not in_library:
                lines = [f"Line {frame.lineno}: {frame.line}"]  # only the last one is kept
        lines.append(f"{_RED}{type(self).__name__}{_PLAIN}: {self}")
        return lines


class CourseWarning(UserWarning):
    """The result was computed, but it may not be what you meant.

    >>> issubclass(cl.CourseWarning, UserWarning)
    True
    """


def warn(message: str) -> None:
    """Show a warning every time it applies, and without a file path in front of it."""
    warnings.warn_explicit(message, CourseWarning, filename="course_lib", lineno=0)


def listing(items: Iterable[object], limit: int = 12, quote: bool = False) -> str:
    """Join items as a sentence would: 'a, b and c'."""
    words = [str(item) for item in items]
    if quote:
        words = [repr(word) for word in words]
    if len(words) > limit:
        words = words[:limit] + [f"{len(words) - limit:,} more"]
    if not words:
        return ""
    others = ", ".join(words[:-1])
    last = words[-1]
    if others and last:
        return f"{others} and {last}"
    return others or last


def rows_named(labels: Iterable[object], limit: int = 12) -> str:
    """'row 4', 'rows 4 and 7' or 'no rows'."""
    labels = list(labels)
    if not labels:
        return "no rows"
    noun = "row" if len(labels) == 1 else "rows"
    return f"{noun} {listing(labels, limit)}"


def count(n: int, noun: str) -> str:
    """'1 row', '3 rows'."""
    ending = "" if n == 1 else "s"
    return f"{n:,} {noun}{ending}"


def unknown(kind: str, name: object, choices: Iterable[object], limit: int = 30) -> str:
    """Say that a name does not exist, and offer the nearest one or else the whole list."""
    problem = f"There is no {kind} {str(name)!r}."
    known = {_simplified(choice): str(choice) for choice in choices}
    if not known:
        return problem
    close = difflib.get_close_matches(_simplified(name), known, n=1, cutoff=0.7)
    if close:
        return f"{problem} Did you mean {known[close[0]]!r}?"
    return f"{problem} Choose from {listing(known.values(), limit, quote=True)}."


def _simplified(name: object) -> str:
    """A name without capitals or outer spaces, for finding near matches."""
    return str(name).strip().casefold()
