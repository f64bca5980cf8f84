"""In an exercise notebook, show pandas' long KeyError as a short message with the valid names."""

import contextlib
import sys
from types import TracebackType
from typing import Any

import pandas as pd

from .._compat import failed_lookup
from ..core.errors import CourseError, unknown


def _short_error(trace: TracebackType) -> CourseError | None:
    """An error that lists the valid names, if a DataFrame or Series raised this KeyError."""
    container, name = failed_lookup(trace)
    if isinstance(container, pd.DataFrame):
        wanted = name if isinstance(name, list) else [name]
        absent = [column for column in wanted if column not in container.columns]
        return CourseError(unknown("column", absent[0], container.columns))
    if isinstance(container, pd.Series):
        message = unknown("entry", name, container.index)
        if isinstance(name, int):
            message += f" To go by position, write .iloc[{name}]."
        return CourseError(message)
    return None


def _show_key_error(
    shell: Any, kind: type, error: BaseException, trace: TracebackType, **_: object
) -> None:
    with contextlib.suppress(Exception):  # then the usual traceback is shown
        short = _short_error(trace)
        if short is not None:
            error._render_traceback_ = short.with_traceback(trace)._render_traceback_  # type: ignore[attr-defined]
    shell.showtraceback((kind, error, trace))


def shorten_key_errors() -> None:
    """The error stays a KeyError. Only its display changes, and only in IPython."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        shell.set_custom_exc((KeyError,), _show_key_error)
