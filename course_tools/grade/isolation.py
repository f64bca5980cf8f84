"""A temporary home folder and virtual environment for one submission.

The submission can import every package that the grader has. What it installs or configures is
deleted with its folder, and pip does not uninstall a package from outside the environment. This
protects against accidents. It is not a sandbox.
"""

import os
import shutil
import site
import sysconfig
import time
import venv
from contextlib import suppress
from pathlib import Path

import psutil

KERNEL_ID = "COURSE_GRADING"  # every process that a submission starts inherits this variable
KILL_ROUNDS = 5  # a process can start another just before it is killed
SECONDS_BETWEEN_ROUNDS = 0.02

_FOLDER_VARIABLES = (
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
# With these, pip or conda would install outside the environment.
_INSTALL_VARIABLES = (
    "CONDA_PREFIX",
    "CONDA_EXE",
    "PIP_TARGET",
    "PIP_PREFIX",
    "PIP_USER",
    "PYTHONUSERBASE",
)
_THREAD_COUNT_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def private_environment(folder: Path) -> tuple[str, dict[str, str]]:
    """Make the environment in a folder. Returns its Python, and the variables to run that with."""
    prefix = folder / "python"
    venv.create(prefix, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": prefix, "platbase": prefix})
    scripts = Path(paths["scripts"])
    python = str(scripts / ("python.exe" if os.name == "nt" else "python"))
    _link_graders_packages(Path(paths["purelib"]))
    _add_pip_commands(scripts)

    home = folder / "home"
    home.mkdir()
    _copy_font_cache(home)

    variables = {name: text for name, text in os.environ.items() if name not in _INSTALL_VARIABLES}
    variables |= dict.fromkeys(_FOLDER_VARIABLES, str(home))
    variables |= dict.fromkeys(_THREAD_COUNT_VARIABLES, "1")  # the other kernels need the cores
    variables["MPLBACKEND"] = "Agg"  # or plt.show() would wait for a window to close
    variables["VIRTUAL_ENV"] = str(prefix)
    variables["PATH"] = os.pathsep.join([str(scripts), os.environ.get("PATH", "")])
    return python, variables


def _link_graders_packages(site_packages: Path) -> None:
    folders = site.getsitepackages()
    if site.ENABLE_USER_SITE:
        folders.insert(0, site.getusersitepackages())
    lines = [f"import site; site.addsitedir({folder!a})" for folder in folders]
    (site_packages / "grader.pth").write_text("\n".join(lines), encoding="ascii")


def _add_pip_commands(scripts: Path) -> None:
    """Make `!pip` install into this environment."""
    for name in ("pip", "pip3"):
        if os.name == "nt":
            (scripts / f"{name}.bat").write_text('@"%~dp0python.exe" -m pip %*')
        else:
            (scripts / name).write_text('#!/bin/sh\nexec "$(dirname "$0")/python" -m pip "$@"\n')
            (scripts / name).chmod(0o755)


def _copy_font_cache(home: Path) -> None:
    """Without a copy, matplotlib would take seconds to list the fonts for each submission."""
    import matplotlib.font_manager  # this import writes the list, if there is none yet

    for font_list in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(font_list, home)


def kill_processes_of(kernel_id: str) -> None:
    """Kill every process that a kernel started, even one whose parent has ended."""
    for _ in range(KILL_ROUNDS):
        killed_any = False
        for pid in psutil.pids():  # process_iter has a cache, which the threads would share
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                if process.environ().get(KERNEL_ID) == kernel_id:
                    process.kill()
                    killed_any = True
        if not killed_any:
            return
        time.sleep(SECONDS_BETWEEN_ROUNDS)
