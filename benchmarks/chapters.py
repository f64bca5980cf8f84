"""Each chapter's run time, and each of its widgets' update time: python -m benchmarks.chapters"""

import ast
import io
import time
import warnings
from contextlib import redirect_stdout
from statistics import median

import nbformat
from nbclient import NotebookClient

from course_lib.explore.shell import Explorer
from tests.explore.sweep import moves
from tests.support import CHAPTERS

from .measure import header, row


def update_time(explorer: Explorer) -> float:
    """The median time from a change of one control to the new picture and readout, in ms."""
    times = []
    for control in list(explorer.controls.values()):
        start = control.value
        for widget, value in (
            moves(control)[:4] if hasattr(control, "children") or start != "" else []
        ):
            if widget.value != value:
                began = time.perf_counter()
                widget.value = value
                times += [time.perf_counter() - began] * (
                    'role="alert"' not in explorer.readout.value
                )
        control.value = start
    return 1000 * median(times)


def main() -> None:
    warnings.simplefilter("ignore")
    header("Chapter", "Run time with kernel start (s)", "Widget updates (ms)")
    for path in CHAPTERS:
        notebook, began = nbformat.read(path, 4), time.perf_counter()
        NotebookClient(notebook).execute()
        elapsed, namespace, updates = time.perf_counter() - began, dict[str, object](), []
        for cell in (cell.source for cell in notebook.cells if cell.cell_type == "code"):
            *body, last = map(ast.unparse, ast.parse(cell).body)
            with redirect_stdout(io.StringIO()):
                exec("\n".join(body) if last.startswith("cl.explore.") else cell, namespace)
            if last.startswith("cl.explore."):
                updates.append(
                    f"{last[11:].partition('(')[0]} {update_time(eval(last, namespace)):.0f}"
                )
        row([int(path.name[:2]), f"{elapsed:.1f}", ", ".join(updates)])


if __name__ == "__main__":
    main()
