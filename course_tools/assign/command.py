"""`course assign` in a terminal: read the options, write the files, and print the remarks."""

from pathlib import Path

import click

from ..platforms.gradescope import write_autograder
from .assigning import assign, recipe_for
from .handouts import SOLUTIONS


def run(
    chapter: str,
    out: Path,
    roster: Path | None,
    questions: str,
    name: str,
    exam: bool,
    gradescope: bool,
    checklists: bool,
    solutions: Path | None,
) -> None:
    chosen = questions.replace(",", " ").split()
    recipe = recipe_for(chapter, solutions or SOLUTIONS, chosen, name, exam, out)
    handout, remarks = assign(recipe, out, roster, checklists)
    if gradescope:
        autograder = out / "autograder.zip"
        write_autograder(handout, autograder)
        remarks.append(f"Upload {autograder} to Gradescope, and to nobody else.")
    for remark in remarks:
        click.echo(remark)
    click.echo(f"Keep {handout.file_name} to yourself, and grade with --keys {out}")
