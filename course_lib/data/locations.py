"""Where the course's files are: in a checkout, or inside the installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

INSTALLED = (_PACKAGE / "_course").is_dir()
COURSE = _PACKAGE / "_course" if INSTALLED else _PACKAGE.parent
DATASETS = COURSE / "datasets"
