"""The `course` command."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import click

from .core.errors import CourseError, count
from .data.locations import COURSE, INSTALLED
from .server import FOR_STUDENTS

FIRST_CHAPTER = "notebooks/00_start_here.ipynb"
STUDENT_FOLDERS = ("notebooks", "exercises", "docs", "datasets")
SOLUTIONS = COURSE / "solutions"


def copy_course(folder: Path) -> int:
    """Copy the files that the folder does not have yet, and count them."""
    copied = 0
    for name in STUDENT_FOLDERS:
        for source in sorted((COURSE / name).glob("*.*")):
            target = folder / name / source.name
            if not source.is_file() or target.exists() or target.is_symlink():
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            copied += 1
    return copied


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
        "--ServerApp.jpserver_extensions": "course_lib.server=True",
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{FIRST_CHAPTER}",
    }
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


@main.command(context_settings={"ignore_unknown_options": True})
@click.option("--no-launch", is_flag=True, help="Only copy the notebooks.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[FOLDER] [FLAGS]...")
def lab(no_launch: bool, arguments: tuple[str, ...]) -> None:
    """Open the course. Notebooks are copied to FOLDER first, never over your own.

    Flags after FOLDER go to JupyterLab.
    """
    flags = list(arguments)
    names_a_folder = flags and not flags[0].startswith("-")
    folder = Path(flags.pop(0)).expanduser() if names_a_folder else default_folder()
    copied = copy_course(folder)
    if copied:
        click.echo(f"The course is in {folder} ({copied} files copied).")
    else:
        click.echo(f"The course is in {folder}.")
    if no_launch:
        return
    server = subprocess.Popen(lab_command(folder, flags), env=os.environ | {FOR_STUDENTS: "1"})
    while True:
        try:
            sys.exit(server.wait())
        except KeyboardInterrupt:
            continue  # JupyterLab got the Ctrl+C too, and asks whether to stop


@main.command()
@click.argument("chapter")
@click.option("--out", type=FOLDER, required=True, help="Where to write the notebooks.")
@click.option("--roster", type=EXISTING, help="A list of names. Each student gets their own data.")
@click.option(
    "--checklists/--no-checklists",
    default=True,
    help="Whether students can unfold what a good written answer covers [yes].",
)
@solutions_option
def assign(
    chapter: str, out: Path, roster: Path | None, checklists: bool, solutions: Path | None
) -> None:
    """Write the students' notebooks for a chapter."""
    from .classroom import assigning

    written, remarks = assigning.assign(chapter, out, roster, solutions or SOLUTIONS, checklists)
    click.echo(f"Wrote {count(written, 'notebook')} to {out}.")
    for remark in remarks:
        click.echo(remark)
    click.echo(f"Keep that folder, and grade with --keys {out}")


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
@solutions_option
def grade(
    submissions: Path,
    out: Path,
    timeout: float,
    jobs: int | None,
    memory: int,
    keys: tuple[Path, ...],
    solutions: Path | None,
) -> None:
    """Run a folder or zip of submissions, and write grades.csv and feedback pages.

    Submissions run with your own rights. This is not a sandbox: see docs/grading.md.
    """
    from .classroom import grading

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as tidily as for Ctrl+C
    workers = jobs or min(8, os.cpu_count() or 1)
    rows, unrun = grading.grade(
        submissions, out, timeout, workers, memory, list(keys), solutions or SOLUTIONS
    )
    gradebook = out / "grades.csv"
    click.echo(f"Wrote {count(len(rows), 'row')} to {gradebook}, and pages to {out / 'feedback'}.")
    flagged = [row for row in rows if row.problem or row.submission.notes]
    if flagged:
        click.echo(f"See the notes column for {count(len(flagged), 'row')}.")
    waiting = 0
    for row in rows:
        waiting += sum(points is None for points in row.points.values())
    if waiting:
        click.echo(
            f"Mark {count(waiting, 'written answer')} in {out / 'written.csv'}, then grade again."
        )
    if unrun:
        raise click.ClickException(
            f"Interrupted with {unrun} to go. Run the same command to carry on."
        )


@main.command()
@click.argument("chapters", nargs=-1)
@solutions_option
def exercises(chapters: tuple[str, ...], solutions: Path | None) -> None:
    """Regenerate exercises/ from solutions/, after you edit a question."""
    from .classroom.authoring import stale_files
    from .classroom.content import notebook_of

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


if __name__ == "__main__":
    main()
