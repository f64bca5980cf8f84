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
import sysconfig
import threading
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

OLDEST_PYTHON = (3, 11)
OLDEST_PYTHON_ON_WINDOWS_ARM = (3, 13)  # statsmodels has no wheels there for older ones
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PACKAGES = ("course_lib", "course_tools")

# Files in which one start leaves information for the next.
INSTALL_RECORD = VENV / "course-installed.txt"  # the requirements' hash, and the installed extras
UNFINISHED = VENV / "course-unfinished.txt"  # exists until a new .venv holds the whole course
UNCHECKED = VENV / "course-unchecked.txt"  # exists if the imports must be checked before starting

# Each command, and the extra of pyproject.toml that it needs.
EXTRAS = {"lab": "", "export": "", "book": "book", "test": "dev", "setup": "dev"}

# The folders that a command needs, and that the students' zip leaves out.
CLONE_ONLY_FOLDERS = {"book": "book", "test": "tests"}

# Flags for pytest-xdist.
PARALLEL_TESTS = ["-n", "auto", "--maxprocesses", "4"]

# uv does not read pip's settings. These are passed to it as environment variables.
UV_VARIABLES = {
    "index-url": ["UV_DEFAULT_INDEX"],
    "extra-index-url": ["UV_INDEX"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"],
}
# These are passed to it as flags.
UV_FLAGS = {"find-links", "no-index", "constraint", "no-cache-dir"}
# These do not affect what is installed, or from where. With any other setting, pip does the install.
IGNORED_SETTINGS = {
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

# Fails if the Python in .venv would use, and install into, the system's packages.
VENV_CHECK = "import sys; sys.exit(sys.prefix == sys.base_prefix)"

# Finds the main packages without importing them, which takes a few hundredths of a second.
# A folder that has lost its code is found as a namespace package, whose origin is None.
QUICK_CHECK = """
from importlib.util import find_spec
names = "course_lib course_tools jupyterlab ipykernel anywidget numpy pandas scipy matplotlib"
for name in names.split():
    if find_spec(name).origin is None:
        raise ImportError(name)
"""

# Imports what JupyterLab and the chapters need, which takes seconds.
IMPORT_CHECK = """
import jupyterlab.labapp, ipykernel.kernelapp, course_tools.cli
import course_lib as cl, course_lib.plots, anywidget, statsmodels.api
"""

# uv does not compile bytecode, so the first use of each module is slow. This is that first use.
WARM_UP = "cl.explore.workbench()._repr_mimebundle_()"

# The text of site-packages/course_lib.py and site-packages/course_tools.py.
REDIRECT_MODULE = """\
# Written by start.py. Imports the package of this name from the course's folder.
import sys
from importlib.util import module_from_spec, spec_from_file_location

spec = spec_from_file_location(__name__, {path!a})
sys.modules[__name__] = module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""

# The text of the .pth file, in ASCII. It puts the course's folder just before site-packages, because
# tab completion reads source files and cannot follow the modules above.
PTH_LINE = "import sys; sys.path.insert(-1, {path!a})\n"

# Phrases in the output of pip or of a failed import, and what they mean for a student.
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
        "A package has no build for this Python. The course is tested on Python 3.11 to 3.14.",
    ),
    (
        ("Application Control policy", "blocked by group policy"),
        "This computer's security policy blocks a package. Ask its administrator to allow .venv.",
    ),
    (
        ("DLL load failed",),
        "Windows could not load a package. Install the Microsoft Visual C++ Redistributable, "
        "and check that a virus scanner has not removed files from .venv.",
    ),
    (
        ("incompatible architecture",),
        "The packages are for another kind of processor. Delete the folder .venv.",
    ),
]


class SetupError(Exception):
    """The set-up failed, for the reason given."""


def venv_python() -> Path:
    """The Python inside .venv."""
    return VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def requirements_hash() -> str:
    """Changes whenever an install is needed: for new requirements, or a moved folder."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def error_from(code: str) -> str:
    """Run this code in .venv. Return its error message, which is empty if it worked."""
    # -P keeps the current folder off the import path, as a notebook runs in another folder.
    command = [str(venv_python()), "-P", "-c", code]
    try:
        child = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        return str(error)
    if child.returncode == 0:
        return ""
    return child.stderr.strip() or f"Python stopped with exit status {child.returncode}."


def run_with_progress(
    command: list[str], variables: dict[str, str] | None = None
) -> tuple[bool, str]:
    """Run a command, with a dot for each second. Return whether it worked, and its output."""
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
                output = child.communicate(timeout=1)[0]
                return child.returncode == 0, output
            except subprocess.TimeoutExpired:
                print(".", end="", flush=True)


def check_platform() -> None:
    """Refuse a Python for which some packages have no wheels. Compiling them would fail slowly."""
    platform = sysconfig.get_platform()
    if platform == "win32":
        raise SetupError("This Python is 32-bit. Install the 64-bit Python 3.14 from python.org.")
    if platform == "win-arm64" and sys.version_info[:2] < OLDEST_PYTHON_ON_WINDOWS_ARM:
        raise SetupError(
            "On Windows on ARM, the course needs Python 3.13 or newer. "
            "Install Python 3.14 from python.org."
        )


def make_venv() -> None:
    """Create an empty .venv, replacing a broken one."""
    check_platform()
    shutil.rmtree(VENV, ignore_errors=True)
    worked, output = run_with_progress([sys.executable, "-m", "venv", "--without-pip", str(VENV)])
    if not worked:
        raise SetupError(
            f"{output}\nPython could not create .venv. Check that you may write to this folder."
        )
    UNFINISHED.touch()


def venv_pip() -> list[str]:
    """The command for the pip in .venv, which is installed if it is missing."""
    if error_from("import pip"):
        worked, output = run_with_progress([str(venv_python()), "-m", "ensurepip", "--default-pip"])
        if not worked:
            raise SetupError(
                f"{output}\nThis Python came without pip. On Debian or Ubuntu, first run: "
                "sudo apt install python3-venv"
            )
    return [str(venv_python()), "-m", "pip"]


def pip_and_its_settings() -> tuple[list[str], dict[str, str]]:
    """A pip that installs into .venv, and its settings. This Python's pip is ready soonest."""
    pip = [sys.executable, "-m", "pip", "--python", str(venv_python())]
    worked, listing = run_with_progress([*pip, "config", "list"])
    if not worked:
        pip = venv_pip()
        worked, listing = run_with_progress([*pip, "config", "list"])
    if not worked:
        raise SetupError(f"{listing}\npip cannot read its settings. Correct the file named above.")
    return pip, parse_pip_settings(listing)


def parse_pip_settings(listing: str) -> dict[str, str]:
    """The settings that apply to `pip install`, given the output of `pip config list`."""
    settings = {}
    for section in ("global.", "install.", ":env:."):  # each overrides those before it
        for line in listing.splitlines():
            if line.startswith(section):
                name, _, quoted = line[len(section) :].partition("=")
                value = ast.literal_eval(quoted)
                if value:
                    settings[name] = value
    settings.pop("config-file", None)  # pip has read it
    return settings


def is_missing_path(location: str) -> bool:
    """Whether this is a local path that does not exist. pip ignores those, and uv fails."""
    if location.startswith("file:///"):
        return not os.path.exists(url2pathname(urlsplit(location).path))
    return "://" not in location and not (ROOT / location).exists()


def uv_flags_and_variables(settings: dict[str, str]) -> tuple[list[str], dict[str, str]]:
    """pip's settings as uv's flags and variables. Variables keep passwords off the command line."""
    flags = ["--index-strategy", "unsafe-best-match"]  # look in every index, as pip does
    variables = {"UV_SYSTEM_CERTS": "1"}
    for name, names_in_uv in UV_VARIABLES.items():
        if name in settings:
            value = os.path.expanduser(settings[name])
            if name == "extra-index-url":
                value = " ".join(
                    location for location in value.split() if not is_missing_path(location)
                )
            elif name == "trusted-host":
                value = " ".join(value.split())
            if value:
                variables.update(dict.fromkeys(names_in_uv, value))
    for location in map(os.path.expanduser, settings.get("find-links", "").split()):
        if not is_missing_path(location):
            flags += ["--find-links", location]
    for file in settings.get("constraint", "").split():
        flags += ["-c", file]
    if settings.get("no-index", "").lower() in ("1", "y", "yes", "t", "true", "on"):
        flags.append("--no-index")
    if "no-cache-dir" in settings:
        flags.append("--no-cache")
    return flags, variables


def explain(output: str, otherwise: str) -> str:
    """The last lines of an error's output, and its likely cause in plain words."""
    last_lines = "\n".join(output.splitlines()[-12:])
    for phrases, cause in CAUSES:
        if any(phrase.lower() in output.lower() for phrase in phrases):
            return f"{last_lines}\n\n{cause}"
    return f"{last_lines}\n\n{otherwise}"


def pip_install(pip: list[str], wanted: list[str]) -> tuple[bool, str]:
    """Install at the tested versions."""
    flags = ["--disable-pip-version-check", "--prefer-binary", "--retries", "2"]
    return run_with_progress([*pip, "install", *flags, "-c", "constraints.txt", *wanted])


def install_with_uv(target: str, reinstall: bool) -> bool:
    """Fetch uv with pip, and let it install the course. Return whether that worked."""
    pip, settings = pip_and_its_settings()
    if set(settings) - set(UV_VARIABLES) - UV_FLAGS - IGNORED_SETTINGS:
        return False
    fetched, _ = pip_install(pip, ["--only-binary", "uv", "uv"])
    if not fetched:
        return False
    flags, variables = uv_flags_and_variables(settings)
    if reinstall:
        flags.append("--reinstall")
    if reinstall and "--no-cache" not in flags:
        flags.append("--no-cache")  # installed files are hard links to it, so it shares any damage
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):
        flags.append("--compile-bytecode")  # or else every import would stay slow
    command = [str(venv_python()), "-m", "uv", "pip", "install", "--python", str(venv_python())]
    command += ["--reinstall-package", "regression-course", "-c", "constraints.txt", *flags]
    worked, _ = run_with_progress(
        [*command, "pip", "-e", target], variables
    )  # pip is for %pip in a notebook
    return worked


def install(extra: str, reinstall: bool = False) -> None:
    """Install the course into .venv. If uv cannot, pip tries, and explains any failure."""
    target = f".[{extra}]" if extra else "."
    if UNFINISHED.exists() or error_from(VENV_CHECK):
        make_venv()
    if not install_with_uv(target, reinstall):
        print("\nUsing pip, which can take a few minutes. ", end="", flush=True)
        if UNFINISHED.exists():
            make_venv()  # pip would treat a half-unpacked package as installed
        flags = ["--force-reinstall"] if reinstall else []
        worked, output = pip_install(venv_pip(), [*flags, "-e", target])
        if not worked:
            raise SetupError(explain(output, "The lines above are pip's error message."))
    make_course_importable()
    UNFINISHED.unlink(missing_ok=True)
    print(flush=True)


def write_if_different(path: Path, text: str) -> None:
    """Give a file this ASCII text."""
    content = text.encode("ascii")
    if not os.access(path, os.R_OK) or path.read_bytes() != content:
        path.unlink(missing_ok=True)  # it may be hidden, or a hard link to uv's cache
        path.write_bytes(content)


def make_course_importable() -> None:
    """Let .venv import the course from any folder, even if Python skips its .pth file.

    An editable install writes the course's path in a .pth file. Python skips that file if macOS
    has marked it hidden. Before 3.12.4, Python on Windows misreads a path in it that is not ASCII,
    and may then fail to start at all. Ordinary modules have neither problem.
    """
    for site_packages in [*VENV.glob("lib/*/site-packages"), *VENV.glob("Lib/site-packages")]:
        for name in PACKAGES:
            source = REDIRECT_MODULE.format(path=str(ROOT / name / "__init__.py"))
            write_if_different(site_packages / f"{name}.py", source)
        for pth_file in site_packages.glob("*regression_course.pth"):
            write_if_different(pth_file, PTH_LINE.format(path=str(ROOT)))


def installed_extras() -> list[str] | None:
    """The extras that .venv has, or None if it was not installed for the present requirements."""
    if not INSTALL_RECORD.exists() or UNFINISHED.exists():
        return None
    words = INSTALL_RECORD.read_text(encoding="utf-8", errors="replace").split()
    if words[:1] != [requirements_hash()]:
        return None
    return words[1:]


def install_if_needed(extra: str) -> bool:
    """Bring .venv up to date. Return whether anything was installed. If not, no network is used."""
    extras = installed_extras()
    if extras is None or error_from(VENV_CHECK):
        extras = []
        if INSTALL_RECORD.exists():
            print("Updating .venv. ", end="", flush=True)
        else:
            print("Installing the course into .venv. This is done once. ", end="", flush=True)
    elif not extra or extra in extras or "dev" in extras:  # dev includes the other extras
        return False
    else:
        print("Adding the tools for this command to .venv. ", end="", flush=True)
    install(extra)
    INSTALL_RECORD.write_text(" ".join([requirements_hash(), *extras, extra]), encoding="utf-8")
    return True


def explain_import_error(error: str) -> str:
    """The error, and what a student can do about it."""
    advice = (
        "A package cannot be imported. The lines above name it. If this happens again, download "
        "the course again into a new folder, and use Python 3.11 to 3.14 from python.org."
    )
    return explain(error, advice)


def check_imports_and_repair(extra: str) -> None:
    """If an import fails, install every package again. Packages that the student added are kept."""
    UNCHECKED.touch()
    if error_from(IMPORT_CHECK):
        print("A package in .venv cannot be imported. Installing it again. ", end="", flush=True)
        install(extra, reinstall=True)
        error = error_from(IMPORT_CHECK)
        if error:
            raise SetupError(explain_import_error(error))
    UNCHECKED.unlink(missing_ok=True)


def set_up(extra: str, opens_lab: bool) -> bool:
    """Make .venv ready to use. Return whether it had to be installed or updated."""
    needed = ["pyproject.toml", "constraints.txt", *(f"{name}/__init__.py" for name in PACKAGES)]
    for name in needed:
        if not (ROOT / name).is_file():
            raise SetupError(f"{name} is missing. Unzip the whole course, and run start.py there.")
    make_course_importable()
    installed = install_if_needed(extra)
    check_now = installed and not opens_lab  # open_lab checks while JupyterLab starts
    if check_now or UNCHECKED.exists() or error_from(QUICK_CHECK):
        check_imports_and_repair(extra)
    return installed


def report_import_error(code: str) -> None:
    """Run this code. If it fails, say why, and have the next start repair .venv."""
    ignore_ctrl_c = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    error = error_from(f"{ignore_ctrl_c}\n{code}")
    if error:
        print(f"\n{explain_import_error(error)}\n")
        print("To repair it, stop JupyterLab and run the same command again.", flush=True)
        UNCHECKED.touch()


def open_lab(arguments: list[str], warm_up: bool) -> int:
    """Run JupyterLab. The imports are checked at the same time, so the student does not wait."""
    code = IMPORT_CHECK + WARM_UP if warm_up else IMPORT_CHECK
    check = threading.Thread(target=report_import_error, args=[code])
    check.start()
    status = run(["-m", "course_tools.cli", "lab", *arguments])
    check.join()
    return status


def run(arguments: list[str], folder: Path = ROOT) -> int:
    """Run the Python in .venv and wait for it. The child process handles Ctrl+C."""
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
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if not arguments or arguments[0].startswith("-"):
        arguments = ["lab", *arguments]
    command, *rest = arguments
    if command not in EXTRAS:
        print(__doc__)
        return 2
    if sys.version_info[:2] < OLDEST_PYTHON:
        found = sys.version.split()[0]
        print(f"The course needs Python 3.11 or newer, and this is {found}. See python.org.")
        return 1
    if command in CLONE_ONLY_FOLDERS and not (ROOT / CLONE_ONLY_FOLDERS[command]).is_dir():
        print(f"This is the students' copy of the course. `{command}` needs a clone of all of it.")
        print("To open the course, run: python start.py lab my-course")
        return 1
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows console cannot show every name
    opens_lab = command == "lab" and "--no-launch" not in rest
    try:
        installed = set_up(EXTRAS[command], opens_lab)
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\n{error}\n\nThe set-up did not finish. Run the same command to try again.")
        return 1
    if command == "test":
        return run(["-m", "pytest", "--nbval", *PARALLEL_TESTS, *rest])
    if command == "book":
        return run(["-m", "book", *rest])
    if command == "export":
        # -P, or a student's own random.py in this folder would be imported in location of Python's.
        return run(["-P", "-m", "course_tools.cli", "export", *rest], Path.cwd())
    if opens_lab:
        return open_lab(rest, warm_up=installed)
    if command == "lab":
        return run(["-m", "course_tools.cli", "lab", *rest])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
