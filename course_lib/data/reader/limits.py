"""What a file may ask of the computer, checked before the work starts."""

import importlib
import mmap
from types import ModuleType

from ...core.errors import CourseError

MAX_BYTES = 2**30
MAX_COLUMNS = 5000
SAVE_LESS = "Save only the rows and columns that you need, as CSV."
_NO_STRAIN = 200_000_000  # bytes of memory that are taken for granted


def library(module: str, package: str, purpose: str) -> ModuleType:
    """Import a library that only some files need."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise CourseError(
            f"Reading {purpose} needs the package {package}, which is not installed here. "
            f"Save the table as CSV. Or, unless this is the lab in the browser, run %pip install {package}"
        ) from None


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise CourseError(
            f"The table has over {MAX_COLUMNS:,} columns, which is the limit. Is it on its side?"
        )


def check_size(size: int, name: str) -> None:
    """Refuse a file that is too large, going by its size when unpacked."""
    if size > MAX_BYTES:
        raise CourseError(f"{name} holds over 1 GB, which is the limit. {SAVE_LESS}")
    check_memory(4 * size, name)


def check_memory(needed: int, name: str) -> None:
    """Refuse early, since some libraries end Python itself when memory runs out."""
    if needed > _NO_STRAIN and not _can_spare(needed):
        raise CourseError(
            f"Reading {name} takes about {needed / 1e9:.1f} GB of memory, which is more than is "
            f"free. {SAVE_LESS}"
        )


def _can_spare(needed: int) -> bool:
    try:
        mmap.mmap(-1, needed).close()  # this fails under a cap, and touches no memory
    except (OSError, OverflowError, MemoryError):
        return False
    try:
        import psutil
    except ImportError:  # a browser has none, and there the test above decides
        return True
    return needed < psutil.virtual_memory().available
