"""In an exercise notebook, replace pandas' long KeyError by the names that would have worked."""

import contextlib
import sys
import traceback
from types import TracebackType
from typing import Any

import pandas as pd

from ..core.errors import CourseError, unknown


def _explained(error: BaseException, trace: TracebackType) -> CourseError | None:
    """Find the table or series that was asked for a name that it lacks."""
    for frame, _ in traceback.walk_tb(trace):
        if frame.f_code.co_name != "__getitem__":
            continue
        asked = frame.f_locals.get("self")
        name = frame.f_locals.get("key")
        if isinstance(asked, pd.DataFrame):
            wanted = name if isinstance(name, list) else [name]
            absent = [column for column in wanted if column not in asked.columns]
            return CourseError(unknown("column", absent[0], asked.columns))
        if isinstance(asked, pd.Series):
            message = unknown("entry", name, asked.index)
            if isinstance(name, int):
                message += f" To go by position, write .iloc[{name}]."
            return CourseError(message)
        return None
    return None


def _show(shell: Any, kind: type, error: BaseException, trace: TracebackType, **_: object) -> None:
    with contextlib.suppress(Exception):  # then the usual traceback is shown
        short = _explained(error, trace)
        if short is not None:
            error._render_traceback_ = short.with_traceback(trace)._render_traceback_  # type: ignore[attr-defined]
    shell.showtraceback((kind, error, trace))


def shorten_key_errors() -> None:
    """The error stays a KeyError. Only its display changes, and only in IPython."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        shell.set_custom_exc((KeyError,), _show)
