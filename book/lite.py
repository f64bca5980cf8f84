"""The lab in the browser: JupyterLite, with the course loaded into its kernel as it starts."""

import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from click import ClickException

from course_tools.pack import course_files

from .lite_wheels import LIBRARIES, repack, write_wheel
from .public import student_files

PYODIDE = "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/pyodide.js"
FROM_PYODIDE = ("numpy", "scipy", "pandas", "matplotlib", "pillow", "ipython")
KERNEL = "@jupyterlite/pyodide-kernel-extension"
EXTENSIONS = (KERNEL, "@jupyter-widgets/jupyterlab-manager", "anywidget")

# The kernel's script, in extensions/KERNEL/static, fetches the wheels. An address that is relative
# to it lets the site live in any folder of any host.
WHEELS = "../../../../wheels"

# Files beside this one, by the names that they have in the kernel.
KERNEL_FILES = {
    "course_startup.py": "lite_startup.py",
    "python_calamine.py": "lite_calamine.py",
}
STARTUP = "/lib/python3.12/site-packages/course_startup.py"

SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}},
    # The file list follows the open notebook, or its Download would give the chapter for the exercise.
    "@jupyterlab/filebrowser-extension:browser": {"navigateToCurrentDirectory": True},
    # This Download saves first. The file list's does not, and would hand in a notebook without its answers.
    "@jupyterlab/notebook-extension:panel": {
        "toolbar": [{"name": "download", "command": "docmanager:download", "rank": 45}]
    },
}

# JupyterLite 0.6.4 finds a notebook's kernel by the file's name, which a chapter and its exercises
# share. With both open, neither would run. It must go by the path.
BY_NAME = b"{path:r,name:o}=e,a=this._sessions.find((e=>e.name===o))"
BY_PATH = b"{path:r,name:o}=e,a=this._sessions.find((e=>e.path===r))"


def _write_wheels(folder: Path, course: dict[str, bytes]) -> list[Path]:
    folder.mkdir()
    package = {path: course[path] for path in course if path.startswith("course_lib/")}
    for path, content in student_files(course).items():
        if path.startswith(("datasets/", "exercises/")):  # `cl.load` and `cl.check` read these
            package[f"course_lib/_course/{path}"] = content
    version = tomllib.loads(course["pyproject.toml"].decode())["project"]["version"]
    extras = {}
    for module, source in KERNEL_FILES.items():
        extras[module] = Path(__file__).with_name(source).read_bytes()
    return [
        write_wheel(folder, "regression_course", version, package),
        write_wheel(folder, "course_in_browser", version, extras),
        *[repack(folder, name) for name in LIBRARIES],
    ]


def _extensions() -> list[str]:
    """Only those that a student needs. An instructor's installation also has nbgrader's."""
    missing = ClickException("The lab needs JupyterLite. Build the site with: python start.py book")
    if importlib.util.find_spec("jupyterlite_core") is None:
        raise missing
    from jupyter_core.paths import jupyter_path

    found = []
    for name in EXTENSIONS:
        places = [Path(root, name) for root in jupyter_path("labextensions")]
        present = [place for place in places if place.is_dir()]
        if not present:
            raise missing
        found.append(str(present[0]))
    return found


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2), encoding="utf-8")


def _run_jupyterlite(source: Path, wheels: list[Path], extensions: list[str]) -> Path:
    """Build from the folder `source / "files"`, and return the folder that was built."""
    packages = [*FROM_PYODIDE, *[f"{WHEELS}/{wheel.name}" for wheel in wheels]]
    loading = {"packages": packages, "env": {"PYTHONSTARTUP": STARTUP}}
    kernel = {"pyodideUrl": PYODIDE, "loadPyodideOptions": loading}
    page = {"appName": "Regression course", "litePluginSettings": {f"{KERNEL}:kernel": kernel}}
    options = {
        "apps": ["lab"],
        "federated_extensions": extensions,
        "ignore_sys_prefix": True,
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "output_dir": str(source / "_output"),
    }
    _write_json(
        source / "jupyter-lite.json",
        {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
    )
    _write_json(source / "jupyter_lite_config.json", {"LiteBuildConfig": options})
    _write_json(source / "overrides.json", SETTINGS)
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "jupyterlite_core", "build"],
        cwd=source,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise ClickException(f"JupyterLite could not build the lab:\n{done.stdout[-3000:]}")
    return source / "_output"


def _find_kernels_by_path(built: Path) -> None:
    scripts = [path for path in built.glob("build/*.js") if BY_NAME in path.read_bytes()]
    if not scripts:
        raise ClickException("The lab needs JupyterLite 0.6.4. Build with: python start.py book")
    for path in scripts:
        path.write_bytes(path.read_bytes().replace(BY_NAME, BY_PATH))


def build(out: Path) -> None:
    """Put JupyterLite into the new folder `out / "lab"`.

    Then `lab/lab/index.html?path=notebooks/NAME.ipynb` opens a chapter. Nothing is downloaded.

    Parameters
    ----------
    out
        The site's folder.
    """
    extensions = _extensions()
    course = course_files()
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch).resolve()
        for name, content in student_files(course).items():
            path = source / "files" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        wheels = _write_wheels(source / "wheels", course)
        built = _run_jupyterlite(source, wheels, extensions)
        _find_kernels_by_path(built)
        shutil.move(source / "wheels", built)
        shutil.copytree(built, out / "lab")
