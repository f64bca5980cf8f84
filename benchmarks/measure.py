"""Time and peak memory of one job, and a Markdown table to report them in."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Iterable


def seconds(job: Callable[[], object], budget: float = 2.0) -> float:
    """The median of as many runs as fit in the budget, and at least three unless one is very slow."""
    times: list[float] = []
    gc.collect()
    while (
        not times
        or (sum(times) < budget and len(times) < 300)
        or (len(times) < 3 and sum(times) < 20)
    ):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]


def megabytes(job: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held at once, beyond what they held before."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:,.0f}" if cell >= 1000 else f"{cell:.3g}"


def row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(_text, cells))} |", flush=True)


def header(*names: str) -> None:
    print()
    row(names)
    print("|" + "---|" * len(names))
