"""The `course` command."""

import atexit
import gc
import io
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE, INSTALLED

from .lab.server_extension import FOR_STUDENTS

FIRST_CHAPTER = "notebooks/00_start_here.ipynb"
SOLUTIONS = COURSE / "solutions"
DATES = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S"]


def default_folder() -> Path:
    """Where the student's copy of the course is, when no folder is named."""
    if not INSTALLED:
        return COURSE
    if Path(FIRST_CHAPTER).exists():
        return Path()
    return Path("regression-course")


def lab_command(folder: Path, flags: list[str]) -> list[str]:
    """JupyterLab on chapter 0. It keeps its token, and only this computer can reach it."""
    ours = {
        "--ip": "127.0.0.1",
        "--ServerApp.jpserver_extensions": "course_tools.lab.server_extension=True",
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{FIRST_CHAPTER}",
    }
    if not flags:
        ours["--log-level"] = "WARN"  # its sixty lines would bury what was said about an update
    given = {flag.partition("=")[0] for flag in flags}
    defaults = [f"{flag}={value}" for flag, value in ours.items() if flag not in given]
    return [sys.executable, "-m", "jupyterlab", *defaults, *flags]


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
    atexit.register(gc.freeze)  # or Python would sweep all the libraries for garbage as it ends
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

    flags = list(arguments)
    names_a_folder = flags and not flags[0].startswith("-")
    folder = Path(flags.pop(0)).expanduser() if names_a_folder else default_folder()
    for remark in update(folder):
        click.echo(remark)
    if no_launch:
        return
    click.echo("Starting JupyterLab. Leave this window open. To stop, press Ctrl+C twice.")
    server = subprocess.Popen(lab_command(folder, flags), env=os.environ | {FOR_STUDENTS: "1"})
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    while True:
        try:
            sys.exit(server.wait())
        except KeyboardInterrupt:
            continue  # JupyterLab got the Ctrl+C too, and asks whether to stop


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

    for remark in exporting.export(notebook, out or notebook.with_suffix(".html")):
        click.echo(remark)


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
def assign(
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
    """Write the students' notebooks. CHAPTER is a number, or a solution notebook of your own."""
    from .assign import assigning
    from .platforms.gradescope import write_autograder

    chosen = questions.replace(",", " ").split()
    recipe = assigning.recipe_for(chapter, solutions or SOLUTIONS, chosen, name, exam, out)
    handout, remarks = assigning.assign(recipe, out, roster, checklists)
    if gradescope:
        write_autograder(handout, out / "autograder.zip")
        remarks.append(f"Upload {out / 'autograder.zip'} to Gradescope, and to nobody else.")
    for remark in remarks:
        click.echo(remark)
    click.echo(f"Keep {handout.file_name} to yourself, and grade with --keys {out}")


@main.command()
@click.argument(
    "file", type=click.Path(dir_okay=False, path_type=Path), default="regression-course.zip"
)
def pack(file: Path) -> None:
    """Write the course as a zip for students, with start.py and no solutions."""
    from . import storage
    from .pack import student_zip

    if file.suffix.lower() != ".zip":
        raise CourseError(f"The name must end in .zip, and {file.name} does not.")
    storage.write(file, student_zip())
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
    type=click.DateTime(DATES),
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
def grade(
    submissions: Path, out: Path, jobs: int | None, keys: tuple[Path, ...], **options: Any
) -> None:
    """Run a folder or zip of submissions, and add their marks to the gradebook in --out.

    Submissions run with your own rights. This is not a sandbox: see docs/grading.md.
    """
    from .grade import grading

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as tidily as for Ctrl+C
    workers = jobs or min(8, os.cpu_count() or 1)
    settings = grading.Settings(workers=workers, keys=list(keys), **options)
    graded = grading.grade(submissions, out, settings)
    for remark in graded.remarks:
        click.echo(remark)
    if graded.unrun:
        raise click.ClickException(
            f"Interrupted with {graded.unrun} to go. Run the same command to carry on."
        )


@main.command()
@click.argument("chapters", nargs=-1)
@solutions_option
def exercises(chapters: tuple[str, ...], solutions: Path | None) -> None:
    """Regenerate exercises/ from solutions/, after you edit a question."""
    from course_lib.checks.notebooks import notebook_of

    from .assign.authoring import stale_files
    from .notebook.solutions import Solution

    folder = solutions or SOLUTIONS
    if chapters:
        paths = [notebook_of(chapter, folder) for chapter in chapters]
    else:
        paths = sorted(folder.glob("[0-9]*.ipynb"))
    if not paths:
        raise CourseError(
            "There are no solution notebooks here. Point --solutions at their folder."
        )
    exercise_folder = folder.resolve().parent / "exercises"
    for path in paths:
        for target, text in stale_files(path, exercise_folder).items():
            target.parent.mkdir(exist_ok=True)
            target.write_text(text, encoding="utf-8", newline="\n")
            click.echo(f"Updated {target.parent.name}/{target.name}")
        for name in Solution.read(path).files:
            click.echo(
                f"{path.name} needs {name}, which only course assign hands out. For the zip, "
                "course lab and the site, use the course's own data."
            )


if __name__ == "__main__":
    main()
