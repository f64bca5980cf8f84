"""`course grade` in a terminal: stop on a signal, and print the remarks."""

import os
import signal
from pathlib import Path
from typing import Any

import click

from . import grading

MAX_DEFAULT_JOBS = 8  # each kernel may use as much memory as --memory allows


def run(
    submissions: Path, out: Path, jobs: int | None, keys: tuple[Path, ...], **options: Any
) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # treat it as Ctrl+C
    workers = jobs or min(MAX_DEFAULT_JOBS, os.cpu_count() or 1)
    settings = grading.Settings(workers=workers, keys=list(keys), **options)
    graded = grading.grade(submissions, out, settings)
    for remark in graded.remarks:
        click.echo(remark)
    if graded.unrun:
        raise click.ClickException(
            f"Interrupted with {graded.unrun} to go. Run the same command to carry on."
        )
