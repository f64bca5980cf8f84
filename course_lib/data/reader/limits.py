"""Limits on size and memory, which are checked before the work starts, and optional imports."""

import importlib
import mmap
from types import ModuleType

from ...core.errors import CourseError

MAX_BYTES = 2**30
MAX_COLUMNS = 5000
SAVE_LESS_ADVICE = "Save only the rows and columns that you need, as CSV."
_ALWAYS_AVAILABLE_BYTES = 200_000_000  # for less memory than this, no check is made
_MEMORY_PER_TYPED_CELL = 60  # bytes
_MEMORY_PER_FILE_BYTE = 4  # reading needs up to this many times the size of the file


def import_optional(module: str, package: str, purpose: str) -> ModuleType:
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


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too large, judged by the size that its file declares."""
    check_width(columns)
    check_memory(_MEMORY_PER_TYPED_CELL * rows * columns, "this table")


def check_size(size: int, name: str) -> None:
    """Refuse a file that is too large, judged by its size when unpacked."""
    if size > MAX_BYTES:
        raise CourseError(f"{name} holds over 1 GB, which is the limit. {SAVE_LESS_ADVICE}")
    check_memory(_MEMORY_PER_FILE_BYTE * size, name)


def check_memory(needed: int, name: str) -> None:
    """Refuse early, since some libraries end Python itself when memory runs out."""
    if needed > _ALWAYS_AVAILABLE_BYTES and not _is_memory_available(needed):
        raise CourseError(
            f"Reading {name} takes about {needed / 1e9:.1f} GB of memory, which is more than is "
            f"free. {SAVE_LESS_ADVICE}"
        )


def _is_memory_available(needed: int) -> bool:
    try:
        mmap.mmap(-1, needed).close()  # fails under a memory limit, and uses no memory
    except (OSError, OverflowError, MemoryError):
        return False
    try:
        import psutil
    except ImportError:  # not available in a browser, where the test above is enough
        return True
    return needed < psutil.virtual_memory().available
