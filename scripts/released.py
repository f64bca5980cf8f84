"""Add a release's files to course_tools/lab/released.json: python scripts/released.py COMMIT

With these digests `course lab` can tell an unedited file in a folder that has no record of its own.
"""

import subprocess
import sys
from pathlib import Path

from course_tools.lab import updating

ROOT = Path(__file__).resolve().parents[1]


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def files_at(commit: str) -> dict[str, bytes]:
    """The files that a student got from this commit."""
    listing = git("ls-tree", "-r", "-z", "--name-only", commit, *updating.FOLDERS).decode()
    names = [name for name in listing.split("\0") if name.count("/") == 1]
    return {name: git("show", f"{commit}:{name}") for name in names}


def main(commit: str) -> None:
    released = updating.read_versions(updating.RELEASED)
    for name, content in files_at(commit).items():
        version = updating.version_of(name, content)
        if version not in released.setdefault(name, []):
            released[name].append(version)
    updating.RELEASED.write_bytes(updating.as_json(released))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
