"""Pictures that were pasted into text cells, such as the photograph of a written answer."""

import base64
import re
from contextlib import suppress
from typing import Any

from course_lib.checks.keys import digest

LINK = re.compile(r"!\[[^\]\n]*\]\(([^)\n]*)\)")
_KINDS = ("png", "jpeg", "gif", "webp")


def _content(target: str, cell: dict[str, Any]) -> tuple[str, str]:
    """A picture's media type and base64. Jupyter attaches it to the cell, and Colab to the link."""
    if target.startswith("attachment:"):
        return next(iter(cell["attachments"][target.removeprefix("attachment:")].items()))
    media_type, encoded = target.removeprefix("data:").split(";base64,")
    return media_type, encoded


def take_pictures(cell: dict[str, Any]) -> dict[str, bytes]:
    """The cell's pictures, by file name. Its links are changed to those names."""
    found = {}
    for target in LINK.findall(cell["source"]):
        with suppress(LookupError, ValueError, TypeError, AttributeError, StopIteration):
            media_type, encoded = _content(target, cell)
            kind = media_type.removeprefix("image/")
            if kind in _KINDS:
                name = f"picture-{digest(encoded)[:6]}.{kind}"
                found[name] = base64.b64decode("".join(encoded))
                cell["source"] = cell["source"].replace(f"({target})", f"({name})")
    return found
