"""Set the course up and open it. Needs nothing but Python.

python start.py          open JupyterLab on chapter 0 (further flags go to JupyterLab)
python start.py test     run every test and notebook (further arguments go to pytest)
python start.py setup    install everything, the test tools too, and stop
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"

# What pip says, and what that means for a student.
CAUSES = [
    (("No space left", "not enough space"), "The disk is full. The course needs about 1 GB."),
    (
        ("Long Path", "filename too long", "WinError 206"),
        "A file name grew too long for Windows. Move the course to a short path like C:\\course.",
    ),
    (
        ("CERTIFICATE_VERIFY_FAILED",),
        "A proxy or virus scanner is intercepting downloads. Try another network.",
    ),
    (
        ("NewConnectionError", "ProxyError", "timed out", "from versions: none"),
        "The packages could not be downloaded. The first start needs the internet.",
    ),
    (
        ("Permission denied", "Access is denied", "WinError 32"),
        "A file is locked or read-only. Close JupyterLab, and keep the course outside OneDrive.",
    ),
    (
        ("No matching distribution", "metadata-generation-failed", "Failed building wheel"),
        "A package has no build for this Python. The course is tested on Python 3.11 to 3.13.",
    ),
]


class SetupError(Exception):
    """The set-up failed, for the reason given."""


def venv_python() -> Path:
    """The Python inside .venv."""
    return VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def fingerprint() -> str:
    """Changes whenever a fresh install is due: new requirements, or a moved folder."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def venv_runs(code: str) -> bool:
    """Whether the Python in .venv exists and can run this code."""
    try:
        return subprocess.run([str(venv_python()), "-c", code], capture_output=True).returncode == 0
    except OSError:
        return False


def make_venv() -> None:
    """Create .venv, replacing a broken one."""
    print("Creating a private Python environment in .venv ...", flush=True)
    shutil.rmtree(VENV, ignore_errors=True)
    made = subprocess.run(
        [sys.executable, "-m", "venv", str(VENV)], capture_output=True, text=True, errors="replace"
    )
    if made.returncode:
        raise SetupError(
            f"{made.stdout}{made.stderr}\nPython could not create .venv. Check that you may write "
            "to this folder. On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def likely_cause(log: str) -> str:
    """Put pip's complaint in plain words."""
    for signs, cause in CAUSES:
        if any(sign.lower() in log.lower() for sign in signs):
            return cause
    return "The lines above are pip's own account of what went wrong."


def install(target: str) -> None:
    """Install the course into .venv, showing progress and keeping pip's words for a failure."""
    print("Installing the course. This takes a few minutes, once.", flush=True)
    command = [str(venv_python()), "-m", "pip", "install", "--disable-pip-version-check"]
    command += ["--prefer-binary", "--retries", "2", "-c", "constraints.txt", "-e", target]
    log = []
    with subprocess.Popen(
        command,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as pip:
        for line in pip.stdout or ():
            log.append(line)
            if line.startswith("Collecting"):
                print(".", end="", flush=True)
            elif line.startswith("Installing collected"):
                print("\nDownloaded. Unpacking ...", end="", flush=True)
    print()
    if pip.returncode:
        raise SetupError("".join(log[-12:]) + "\n" + likely_cause("".join(log)))


def set_up(for_tests: bool) -> None:
    """Bring .venv up to date. When it already is, this touches no network."""
    stamp = VENV / "course-installed.txt"
    done = stamp.read_text(encoding="utf-8").split() if stamp.exists() else []
    if fingerprint() in done and ("dev" in done or not for_tests) and venv_runs("pass"):
        return
    if not venv_runs("import pip"):
        make_venv()
    install(".[dev]" if for_tests else ".")
    stamp.write_text(fingerprint() + (" dev" if for_tests else ""), encoding="utf-8")


def run(arguments: list[str]) -> int:
    """Run the Python in .venv and wait for it. Ctrl+C is for the child to handle."""
    # With .venv first on the path, `course` and `!pip` work from inside JupyterLab too.
    path = os.pathsep.join([str(venv_python().parent), os.environ.get("PATH", "")])
    environment = dict(os.environ, PATH=path)
    child = subprocess.Popen([str(venv_python()), *arguments], cwd=ROOT, env=environment)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue


def main(arguments: list[str]) -> int:
    """Do what the command line asks, and return the exit status."""
    command = arguments[0] if arguments and not arguments[0].startswith("-") else "lab"
    if command not in ("lab", "test", "setup") or arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0 if command == "lab" else 2
    rest = arguments[1:] if arguments[:1] == [command] else arguments
    if sys.version_info[:2] < OLDEST_PYTHON:
        found = sys.version.split()[0]
        print(f"The course needs Python 3.11 or newer, and this is {found}. See python.org.")
        return 1
    try:
        set_up(for_tests=command != "lab")
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\n{error}\n\nThe set-up did not finish. Run the same command to try again.")
        return 1
    if command == "test":
        return run(["-m", "pytest", "--nbval", "-n", "auto", "--maxprocesses", "4", *rest])
    if command == "lab":
        return run(["-m", "course_lib.cli", "lab", *rest])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
