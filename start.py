"""Set the course up and open it. Needs nothing but Python.

python start.py lab FOLDER       open your own copy of the course, which is kept up to date
python start.py                  open the course's own files (further flags go to JupyterLab)
python start.py export NOTEBOOK  write a notebook as one HTML file, for handing in
python start.py setup            install everything, the test tools too, and stop

These need a clone, and not the students' zip:

python start.py book             build the course as a web site (further arguments go to it)
python start.py test             run every test and notebook (further arguments go to pytest)
"""

# Python 3.7 must be able to read this file, so that it can say which Python is needed.
from __future__ import annotations

import ast
import hashlib
import io
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
STAMP = VENV / "course-installed.txt"  # the fingerprint, and the extras that are installed
UNFINISHED = VENV / "course-unfinished.txt"  # there until a new .venv holds the whole course

# Each command, and the extra of pyproject.toml that it needs.
EXTRAS = {"lab": "", "export": "", "book": "book", "test": "dev", "setup": "dev"}

# The folders that a command needs, and that the students' zip leaves out.
IN_A_CLONE = {"book": "book", "test": "tests"}

# uv reads none of pip's settings. It is given these as environment variables,
UV_VARIABLES = {
    "index-url": ["UV_DEFAULT_INDEX"],
    "extra-index-url": ["UV_INDEX"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"],
}
# and these as flags.
UV_FLAGS = {"find-links", "no-index", "constraint", "no-cache-dir"}
# These do not bear on what is installed, or from where. Any other setting leaves the job to pip.
HARMLESS = {
    "break-system-packages",
    "cache-dir",
    "default-timeout",
    "disable-pip-version-check",
    "no-color",
    "no-input",
    "no-warn-script-location",
    "prefer-binary",
    "progress-bar",
    "quiet",
    "require-virtualenv",
    "retries",
    "root-user-action",
    "timeout",
    "verbose",
}

# uv leaves compiling to the first import. This does it on a second core, in the order needed.
WARM_UP = """
import jupyterlab.labapp, ipykernel.kernelapp, course_lib as cl
cl.explore.workbench()._repr_mimebundle_()
"""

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


def call(command: list[str], variables: dict[str, str] | None = None) -> tuple[bool, str]:
    """Run a command, with a dot for each second. Return whether it worked, and what it said."""
    try:
        child = subprocess.Popen(
            command,
            cwd=ROOT,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(variables or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        return False, str(error)
    with child:
        while True:
            try:
                said = child.communicate(timeout=1)[0]
                return child.returncode == 0, said
            except subprocess.TimeoutExpired:
                print(".", end="", flush=True)


def make_venv() -> None:
    """Create an empty .venv, replacing a broken one."""
    shutil.rmtree(VENV, ignore_errors=True)
    worked, said = call([sys.executable, "-m", "venv", "--without-pip", str(VENV)])
    if not worked:
        raise SetupError(
            f"{said}\nPython could not create .venv. Check that you may write to this folder."
        )
    UNFINISHED.touch()


def own_pip() -> list[str]:
    """The command for the pip in .venv, which is put there if need be."""
    if not venv_runs("import pip"):
        worked, said = call([str(venv_python()), "-m", "ensurepip", "--default-pip"])
        if not worked:
            raise SetupError(
                f"{said}\nThis Python came without pip. On Debian or Ubuntu, first run: "
                "sudo apt install python3-venv"
            )
    return [str(venv_python()), "-m", "pip"]


def pip_and_its_settings() -> tuple[list[str], dict[str, str]]:
    """A pip that acts on .venv. Borrowing this Python's saves the seconds that copying one takes."""
    pip = [sys.executable, "-m", "pip", "--python", str(venv_python())]
    worked, listing = call([*pip, "config", "list"])
    if not worked:
        pip = own_pip()
        worked, listing = call([*pip, "config", "list"])
    if not worked:
        raise SetupError(f"{listing}\npip cannot read its settings. Correct the file named above.")
    return pip, settings_in(listing)


def settings_in(listing: str) -> dict[str, str]:
    """What `pip install` would obey, given the output of `pip config list`."""
    settings = {}
    for section in ("global.", "install.", ":env:."):  # each overrules those before it
        for line in listing.splitlines():
            if line.startswith(section):
                name, _, quoted = line[len(section) :].partition("=")
                value = ast.literal_eval(quoted)
                if value:
                    settings[name] = value
    settings.pop("config-file", None)  # pip has read it
    return settings


def is_absent(place: str) -> bool:
    """Whether this is a folder or file that is not there. pip passes over those, and uv stops."""
    if place.startswith("file:///"):
        return not os.path.exists(url2pathname(urlsplit(place).path))
    return "://" not in place and not (ROOT / place).exists()


def for_uv(settings: dict[str, str]) -> tuple[list[str], dict[str, str]]:
    """pip's settings as uv's flags and variables. Variables keep passwords off the command line."""
    flags = ["--index-strategy", "unsafe-best-match"]  # look in every index, as pip does
    variables = {"UV_SYSTEM_CERTS": "1"}
    for name, names_in_uv in UV_VARIABLES.items():
        if name in settings:
            value = os.path.expanduser(settings[name])
            if name == "extra-index-url":
                value = " ".join(place for place in value.split() if not is_absent(place))
            elif name == "trusted-host":
                value = " ".join(value.split())
            if value:
                variables.update(dict.fromkeys(names_in_uv, value))
    for place in map(os.path.expanduser, settings.get("find-links", "").split()):
        if not is_absent(place):
            flags += ["--find-links", place]
    for file in settings.get("constraint", "").split():
        flags += ["-c", file]
    if settings.get("no-index", "").lower() in ("1", "y", "yes", "t", "true", "on"):
        flags.append("--no-index")
    if "no-cache-dir" in settings:
        flags.append("--no-cache")
    return flags, variables


def likely_cause(log: str) -> str:
    """Put pip's complaint in plain words."""
    for signs, cause in CAUSES:
        if any(sign.lower() in log.lower() for sign in signs):
            return cause
    return "The lines above are pip's own account of what went wrong."


def pip_install(pip: list[str], wanted: list[str]) -> tuple[bool, str]:
    """Install at the tested versions."""
    flags = ["--disable-pip-version-check", "--prefer-binary", "--retries", "2"]
    return call([*pip, "install", *flags, "-c", "constraints.txt", *wanted])


def install_with_uv(target: str) -> bool:
    """Fetch uv with pip, and let it install the course. Return whether that worked."""
    pip, settings = pip_and_its_settings()
    if set(settings) - set(UV_VARIABLES) - UV_FLAGS - HARMLESS:
        return False
    fetched, _ = pip_install(pip, ["--only-binary", "uv", "uv"])
    if not fetched:
        return False
    flags, variables = for_uv(settings)
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):
        flags.append("--compile-bytecode")  # or else every import would stay slow
    command = [str(venv_python()), "-m", "uv", "pip", "install", "--python", str(venv_python())]
    command += ["--reinstall-package", "regression-course", "-c", "constraints.txt", *flags]
    worked, _ = call([*command, "pip", "-e", target], variables)  # pip is for %pip in a notebook
    return worked


def install(target: str) -> None:
    """Install the course into .venv. If uv cannot, pip tries, and explains any failure."""
    if UNFINISHED.exists() or not venv_runs("pass"):
        make_venv()
    if not install_with_uv(target):
        print("\nUsing pip, which can take a few minutes. ", end="", flush=True)
        if UNFINISHED.exists():
            make_venv()  # pip would take a half-unpacked package for a whole one
        worked, said = pip_install(own_pip(), ["-e", target])
        if not worked:
            last_lines = "\n".join(said.splitlines()[-12:])
            raise SetupError(f"{last_lines}\n\n{likely_cause(said)}")
    UNFINISHED.unlink(missing_ok=True)
    print(flush=True)


def set_up(extra: str) -> bool:
    """Bring .venv up to date, and return whether it had to be. If not, no network is touched."""
    done = STAMP.read_text(encoding="utf-8").split() if STAMP.exists() else []
    if fingerprint() not in done or not venv_runs("pass"):
        news = "Updating .venv" if done else "Installing the course into .venv. This is done once"
        done = [fingerprint()]
    elif not extra or extra in done or "dev" in done:  # dev includes the others
        return False
    else:
        news = "Adding the tools for this command to .venv"
    print(f"{news}. ", end="", flush=True)
    install(f".[{extra}]" if extra else ".")
    STAMP.write_text(" ".join([*done, extra]), encoding="utf-8")
    return True


def warm_up() -> None:
    """Start compiling what the first notebook needs, and do not wait for it."""
    quiet = subprocess.DEVNULL
    subprocess.Popen([str(venv_python()), "-c", WARM_UP], cwd=ROOT, stdout=quiet, stderr=quiet)


def run(arguments: list[str], folder: Path = ROOT) -> int:
    """Run the Python in .venv and wait for it. Ctrl+C is for the child to handle."""
    # With .venv first on the path, `course` and `!pip` work from inside JupyterLab too.
    path = os.pathsep.join([str(venv_python().parent), os.environ.get("PATH", "")])
    environment = dict(os.environ, PATH=path)
    child = subprocess.Popen([str(venv_python()), *arguments], cwd=folder, env=environment)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue


def main(arguments: list[str]) -> int:
    """Do what the command line asks, and return the exit status."""
    command = arguments[0] if arguments and not arguments[0].startswith("-") else "lab"
    if command not in EXTRAS or arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0 if command == "lab" else 2
    rest = arguments[1:] if arguments[:1] == [command] else arguments
    if sys.version_info[:2] < OLDEST_PYTHON:
        found = sys.version.split()[0]
        print(f"The course needs Python 3.11 or newer, and this is {found}. See python.org.")
        return 1
    if command in IN_A_CLONE and not (ROOT / IN_A_CLONE[command]).is_dir():
        print(f"This is the students' copy of the course. `{command}` needs a clone of all of it.")
        print("To open the course, run: python start.py lab my-course")
        return 1
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows console cannot show every name
    try:
        installed = set_up(EXTRAS[command])
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\n{error}\n\nThe set-up did not finish. Run the same command to try again.")
        return 1
    if command == "test":
        return run(["-m", "pytest", "--nbval", "-n", "auto", "--maxprocesses", "4", *rest])
    if command == "book":
        return run(["-m", "book", *rest])
    if command == "export":
        # -P, or a student's own random.py in this folder would be imported in place of Python's.
        return run(["-P", "-m", "course_tools.cli", "export", *rest], Path.cwd())
    if command == "lab":
        if installed and "--no-launch" not in rest:
            warm_up()
        return run(["-m", "course_tools.cli", "lab", *rest])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
