"""Check that no student must compile a package: python -m scripts.check_wheels

For each supported platform and Python, uv resolves the course's dependencies at the versions in
constraints.txt, with wheels only. It reads the package index, and installs nothing.
"""

import os
import subprocess
import sys

from start import OLDEST_PYTHON_ON_WINDOWS_ARM, ROOT, parse_pip_settings, uv_flags_and_variables

PYTHONS = [(3, 11), (3, 12), (3, 13), (3, 14)]
OLDEST_MACOS = "12.0"

# Each platform, and uv's name for it. manylinux_2_28 means glibc 2.28 or newer.
PLATFORMS = {
    "Windows x64": "x86_64-pc-windows-msvc",
    "Windows ARM": "aarch64-pc-windows-msvc",
    "macOS Intel": "x86_64-apple-darwin",
    "macOS Apple silicon": "aarch64-apple-darwin",
    "Linux x64": "x86_64-manylinux_2_28",
    "Linux ARM": "aarch64-manylinux_2_28",
}


def pip_settings() -> dict[str, str]:
    """So that uv uses the same package index as it does for start.py."""
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    return parse_pip_settings(listing)


def resolution_error(platform: str, python: str, settings: dict[str, str], offline: bool) -> str:
    """uv's explanation of why the pins cannot be installed from wheels. Empty if they can."""
    flags, variables = uv_flags_and_variables(settings)
    if offline:
        flags.append("--offline")
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", *flags]
    command += ["-c", "constraints.txt", "--only-binary", ":all:"]
    command += ["--python-platform", PLATFORMS[platform], "--python-version", python]
    command.append("pyproject.toml")
    child = subprocess.run(
        command,
        input="uv\npip\n",  # start.py installs these too
        cwd=ROOT,
        env=os.environ | variables | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
        capture_output=True,
        encoding="utf-8",
    )
    if child.returncode == 0:
        return ""
    return child.stderr or f"uv stopped with exit status {child.returncode}."


def main() -> int:
    settings = pip_settings()
    status = 0
    for platform in PLATFORMS:
        for major, minor in PYTHONS:
            python = f"{major}.{minor}"
            if platform == "Windows ARM" and (major, minor) < OLDEST_PYTHON_ON_WINDOWS_ARM:
                print(f"{platform}, Python {python}: not supported")
                continue
            # The platforms share most packages, so uv's cache of the index is usually enough.
            error = resolution_error(platform, python, settings, offline=True)
            if error:
                error = resolution_error(platform, python, settings, offline=False)
            print(f"{platform}, Python {python}: {error or 'ok'}", flush=True)
            if error:
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
