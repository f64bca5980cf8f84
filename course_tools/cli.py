"""The `course` command and its options. Each subcommand's work is in its own folder or file.

A subcommand imports its code only when it runs, so that `course --help` starts quickly.
"""

import io
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from course_lib.core.errors import CourseError

from .lab.launching import folder_and_flags, lab_command, run_server

DATE_FORMATS = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S"]


def print_remarks(remarks: Iterable[str]) -> None:
    for remark in remarks:
        click.echo(remark)


class Commands(click.Group):
    """Reports bad input, and files that cannot be used, in one line."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (CourseError, OSError) as error:
            raise click.ClickException(str(error)) from None


EXISTING = click.Path(exists=True, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
solutions_option = click.option(
    "--solutions", type=EXISTING, help="The folder of solution notebooks, if not the checkout's."
)


@click.group(cls=Commands)
def main() -> None:
    """A regression course in JupyterLab."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console cannot show every name


@main.command(context_settings={"ignore_unknown_options": True})
@click.option("--no-launch", is_flag=True, help="Only copy or update the notebooks.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[FOLDER] [FLAGS]...")
def lab(no_launch: bool, arguments: tuple[str, ...]) -> None:
    """Open the course. FOLDER is filled or updated first, and your edits are kept.

    Flags after FOLDER go to JupyterLab.
    """
    from .lab.updating import update

    folder, flags = folder_and_flags(arguments)
    print_remarks(update(folder))
    if not no_launch:
        click.echo("Starting JupyterLab. Leave this window open. To stop, press Ctrl+C twice.")
        sys.exit(run_server(lab_command(folder, flags)))


@main.command()
@click.argument("notebook", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write [the notebook's name, with .html].",
)
def export(notebook: Path, out: Path | None) -> None:
    """Write a saved notebook as one HTML file that needs no network, for handing in."""
    from .export import exporting

    print_remarks(exporting.export(notebook, out or notebook.with_suffix(".html")))


@main.command()
@click.argument("chapter", required=False, default="")
@click.option("--out", type=FOLDER, required=True, help="Where to write the notebooks.")
@click.option("--roster", type=EXISTING, help="A class list. Each student gets their own numbers.")
@click.option("--questions", default="", help="Only these, from any chapters: 3.1,5.2")
@click.option(
    "--name", default="", help="What the gradebook calls it, if not its chapter or --out."
)
@click.option("--exam", is_flag=True, help="Leave out the keys, hints and checklists.")
@click.option("--gradescope", is_flag=True, help="Also write autograder.zip.")
@click.option(
    "--checklists/--no-checklists",
    default=True,
    help="Whether students can unfold what a good written answer covers [yes].",
)
@solutions_option
def assign(**options: Any) -> None:
    """Write the students' notebooks. CHAPTER is a number, or a solution notebook of your own."""
    from .assign import command

    command.run(**options)


@main.command()
@click.argument(
    "file", type=click.Path(dir_okay=False, path_type=Path), default="regression-course.zip"
)
def pack(file: Path) -> None:
    """Write the course as a zip for students, with start.py and no solutions."""
    from .pack import write_student_zip

    write_student_zip(file)
    click.echo(f"Wrote {file}. Students unzip it, and run: python start.py lab my-course")


@main.command()
@click.argument("submissions", type=EXISTING)
@click.option(
    "--out", type=FOLDER, required=True, help="Where to write the gradebook and feedback."
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=60,
    help="Seconds for one cell [60].",
)
@click.option(
    "--jobs", type=click.IntRange(1), help="Notebooks run at once [one per core, up to 8]."
)
@click.option(
    "--memory", type=click.IntRange(300), default=2048, help="Megabytes for one notebook [2048]."
)
@click.option("--keys", type=EXISTING, multiple=True, help="The --out folder of course assign.")
@click.option("--roster", type=EXISTING, help="A class list, or your platform's gradebook export.")
@click.option("--column", default="", help="The export's column for this assignment.")
@click.option(
    "--scale/--no-scale", default=None, help="Upload scores out of that column's maximum."
)
@click.option(
    "--due",
    type=click.DateTime(DATE_FORMATS),
    metavar="'YYYY-MM-DD HH:MM'",
    help="Show later work as late.",
)
@click.option(
    "--count",
    "counted",
    type=click.Choice(["latest", "first", "best"]),
    help="Which of a student's files counts [latest].",
)
@click.option("--renew-keys", is_flag=True, help="Make the keys again, from a corrected solution.")
@click.option("--reuse", is_flag=True, help="Do not run again what ran cleanly before.")
@solutions_option
def grade(**options: Any) -> None:
    """Run a folder or zip of submissions, and add their marks to the gradebook in --out.

    Submissions run with your own rights. This is not a sandbox: see docs/grading.md.
    """
    from .grade import command

    command.run(**options)


@main.command()
@click.argument("chapters", nargs=-1)
@solutions_option
def exercises(chapters: tuple[str, ...], solutions: Path | None) -> None:
    """Regenerate exercises/ from solutions/, after you edit a question."""
    from .assign.exercises import regenerate

    print_remarks(regenerate(chapters, solutions))


if __name__ == "__main__":
    main()
