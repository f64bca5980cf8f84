"""The one progress bar. It appears only when a calculation has run for a few seconds."""

import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

DELAY = 3.0  # seconds before the bar appears
CLOCK_INTERVAL = 1.0  # seconds between updates of the time, when the total is unknown
WITH_TOTAL = "{desc}: {percentage:3.0f}% |{bar:20}| {elapsed} so far, about {remaining} left"
WITHOUT_TOTAL = "{desc}: {elapsed} so far"

_bar_is_open: ContextVar[bool] = ContextVar("bar_is_open", default=False)


@contextmanager
def progress_bar(description: str, total: float | None = None) -> Iterator[Callable[..., object]]:
    """Give a function to call with each amount of work done. With no `total`, show only the time.

    Inside another bar it shows nothing, so that a bootstrap of a search has one bar.
    """
    if _bar_is_open.get():
        yield lambda amount=1: None
        return
    layout = WITHOUT_TOTAL if total is None else WITH_TOTAL
    bar = tqdm(
        desc=description, total=total, delay=DELAY, leave=False, miniters=0, bar_format=layout
    )
    finished = threading.Event()
    if total is None:
        with suppress(RuntimeError):  # Python in a browser has no threads
            threading.Thread(target=_update_clock, args=(bar, finished), daemon=True).start()
    _bar_is_open.set(True)
    try:
        yield bar.update
    finally:
        _bar_is_open.set(False)
        finished.set()
        bar.close()


def _update_clock(bar: tqdm, finished: threading.Event) -> None:
    while not finished.wait(CLOCK_INTERVAL):
        bar.update(0)


def with_progress_bar(items: Collection[T], description: str) -> Iterator[T]:
    """The same items, for a `for` loop that may be slow."""
    with progress_bar(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
