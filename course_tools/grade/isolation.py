"""A throwaway home and Python environment for one submission.

It can import all that the grader can. What it installs or configures goes with its folder, and pip
will not remove a package from outside it. This guards against accidents, and is not a sandbox.
"""

import os
import shutil
import site
import sysconfig
import venv
from pathlib import Path

FONT_CACHE = "COURSE_FONT_CACHE"
_HOMES = (
    "HOME",
    "USERPROFILE",
    "APPDATA",
    "LOCALAPPDATA",
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "XDG_CACHE_HOME",
    "IPYTHONDIR",
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "MPLCONFIGDIR",
    "TMPDIR",
    "TEMP",
    "TMP",
)
_POINT_ELSEWHERE = (
    "CONDA_PREFIX",
    "CONDA_EXE",
    "PIP_TARGET",
    "PIP_PREFIX",
    "PIP_USER",
    "PYTHONUSERBASE",
)


def font_cache() -> str:
    """The folder with matplotlib's list of fonts, which would take each submission seconds to make."""
    import matplotlib.font_manager

    return matplotlib.get_cachedir()


def _borrow_packages(purelib: Path) -> None:
    folders = site.getsitepackages()
    if site.ENABLE_USER_SITE:
        folders.insert(0, site.getusersitepackages())
    lines = [f"import site; site.addsitedir({folder!a})" for folder in folders]
    (purelib / "borrowed.pth").write_text("\n".join(lines), encoding="ascii")


def _add_pip(scripts: Path) -> None:
    """So that `!pip` means this environment's."""
    for name in ("pip", "pip3"):
        if os.name == "nt":
            (scripts / f"{name}.bat").write_text('@"%~dp0python.exe" -m pip %*')
        else:
            (scripts / name).write_text('#!/bin/sh\nexec "$(dirname "$0")/python" -m pip "$@"\n')
            (scripts / name).chmod(0o755)


def private_environment(folder: Path) -> tuple[str, dict[str, str]]:
    """Make one in an empty folder. Returns its Python, and the variables to run that with."""
    prefix = folder / "python"
    venv.create(prefix, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": prefix, "platbase": prefix})
    scripts = Path(paths["scripts"])
    python = str(scripts / ("python.exe" if os.name == "nt" else "python"))
    _borrow_packages(Path(paths["purelib"]))
    _add_pip(scripts)

    home = folder / "home"
    home.mkdir()
    if FONT_CACHE in os.environ:
        for fonts in Path(os.environ[FONT_CACHE]).glob("fontlist-*.json"):
            shutil.copy(fonts, home)
    variables = {name: value for name, value in os.environ.items() if name not in _POINT_ELSEWHERE}
    variables |= dict.fromkeys(_HOMES, str(home))
    variables["VIRTUAL_ENV"] = str(prefix)
    variables["PATH"] = os.pathsep.join([str(scripts), os.environ.get("PATH", "")])
    return python, variables
