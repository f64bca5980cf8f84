"""Pictures that were pasted into text cells, such as the photograph of a written answer."""

import base64
import re
from contextlib import suppress
from typing import Any

from course_lib.checks.keys import digest

LINK = re.compile(r"!\[[^\]\n]*\]\(([^)\n]*)\)")
_FORMATS = ("png", "jpeg", "gif", "webp")


def _media_type_and_base64(target: str, cell: dict[str, Any]) -> tuple[str, str]:
    """Jupyter stores a picture as an attachment of the cell, and Colab as a data URL in the link."""
    if target.startswith("attachment:"):
        return next(iter(cell["attachments"][target.removeprefix("attachment:")].items()))
    media_type, encoded = target.removeprefix("data:").split(";base64,")
    return media_type, encoded


def extract_pictures(cell: dict[str, Any]) -> dict[str, bytes]:
    """The cell's pictures, by file name. Its links are changed to those names."""
    pictures = {}
    for target in LINK.findall(cell["source"]):
        with suppress(LookupError, ValueError, TypeError, AttributeError, StopIteration):
            media_type, encoded = _media_type_and_base64(target, cell)
            extension = media_type.removeprefix("image/")
            if extension in _FORMATS:
                name = f"picture-{digest(encoded)[:6]}.{extension}"
                pictures[name] = base64.b64decode("".join(encoded))
                cell["source"] = cell["source"].replace(f"({target})", f"({name})")
    return pictures
