"""The `course` command."""

import shutil
import subprocess
import sys
from pathlib import Path

import click

from .data.locations import COURSE, INSTALLED

FIRST_CHAPTER = "notebooks/00_start_here.ipynb"
STUDENT_FOLDERS = ("notebooks", "exercises")


def copy_course(folder: Path) -> int:
    """Copy the notebooks that the folder does not have yet, and count them."""
    copied = 0
    for name in STUDENT_FOLDERS:
        for source in sorted((COURSE / name).glob("*.ipynb")):
            target = folder / name / source.name
            if not target.exists() and not target.is_symlink():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
                copied += 1
    return copied


def lab_command(folder: Path, flags: list[str]) -> list[str]:
    """JupyterLab on chapter 0. It keeps its token, and only this computer can reach it."""
    ours = {
        "--ip": "127.0.0.1",
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{FIRST_CHAPTER}",
    }
    given = {flag.partition("=")[0] for flag in flags}
    defaults = [f"{flag}={value}" for flag, value in ours.items() if flag not in given]
    return [sys.executable, "-m", "jupyterlab", *defaults, *flags]


@click.group()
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
    default = Path("regression-course") if INSTALLED else COURSE
    if INSTALLED and Path(FIRST_CHAPTER).exists():
        default = Path()
    folder = Path(flags.pop(0)).expanduser() if flags and not flags[0].startswith("-") else default
    try:
        copied = copy_course(folder)
    except OSError as error:
        raise click.ClickException(f"Cannot write to {folder}: {error.strerror}.") from None
    click.echo(f"The course is in {folder}" + (f" ({copied} notebooks copied)." if copied else "."))
    if no_launch:
        return
    server = subprocess.Popen(lab_command(folder, flags))
    while True:
        try:
            sys.exit(server.wait())
        except KeyboardInterrupt:
            continue  # JupyterLab got the Ctrl+C too, and asks whether to stop


if __name__ == "__main__":
    main()
