"""The one error and the one warning that the course raises."""

import difflib
import traceback
import warnings
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])


class CourseError(ValueError):
    """Bad input. The message names the cause and the way out.

    >>> cl.load("cemnt")
    Traceback (most recent call last):
    course_lib.core.errors.CourseError: There is no data set 'cemnt'. Did you mean 'cement'?
    """

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show your own line and the message instead of the package's insides."""
        frames = traceback.extract_tb(self.__traceback__)
        yours = [
            f"Line {frame.lineno}: {frame.line}"
            for frame in frames
            if not frame.filename.startswith(_PACKAGE) and "site-packages" not in frame.filename
        ]
        return [*yours[-1:], f"\x1b[31m{type(self).__name__}\x1b[0m: {self}"]


class CourseWarning(UserWarning):
    """A doubt: the result was computed, but it may not be what you meant.

    >>> issubclass(cl.CourseWarning, UserWarning)
    True
    """


def warn(message: str) -> None:
    """Raise a doubt every time it applies, without a file path in front of it."""
    warnings.warn_explicit(message, CourseWarning, filename="course_lib", lineno=0)


def listing(items: Iterable[object], limit: int = 12, quote: bool = False) -> str:
    """Join items as a sentence would: 'a, b and c'."""
    words = [repr(str(item)) if quote else str(item) for item in items]
    if len(words) > limit:
        words = [*words[:limit], f"{len(words) - limit:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def rows_named(labels: Iterable[object], limit: int = 12) -> str:
    """'row 4', 'rows 4 and 7' or 'no rows'."""
    labels = list(labels)
    return f"row{'s' * (len(labels) > 1)} {listing(labels, limit)}" if labels else "no rows"


def count(n: int, noun: str) -> str:
    """'1 row', '3 rows'."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def unknown(kind: str, name: object, choices: Iterable[object]) -> str:
    """Say that a name does not exist, and offer the nearest one or else the whole list."""
    known = {str(choice).strip().casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(str(name).strip().casefold(), known, n=1, cutoff=0.7)
    if close:
        hint = f"Did you mean {known[close[0]]!r}?"
    else:
        hint = f"Choose from {listing(known.values(), 30, quote=True)}." if known else ""
    return f"There is no {kind} {str(name)!r}. {hint}".strip()
