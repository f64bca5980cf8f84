"""Every use of another library's private parts, which a new version may change without notice.

Each function here tells its caller if the private part no longer works, and the caller then uses a
public API. tests/course/test_compat.py fails on such a change. This file imports no library.
"""

import traceback
from types import TracebackType
from typing import Any


def svg_style(renderer: Any, gc: Any, face_colour: Any) -> dict[str, str] | None:
    """The CSS properties that matplotlib's SVG renderer gives to a shape, or None on failure."""
    try:
        return dict(renderer._get_style_dict(gc, face_colour))
    except Exception:  # a changed method could raise anything
        return None


def write_svg_paths(renderer: Any, gc: Any, css_class: str, paths: list[dict[str, str]]) -> bool:
    """Write a group of <path> elements, clipped to the axes. Return whether that worked."""
    try:
        clip = renderer._get_clip_attrs(gc)
        writer = renderer.writer  # its class is private
        writer.start("g", attrib={"class": css_class}, **clip)
        for attributes in paths:
            writer.element("path", **attributes)
        writer.end("g")
    except Exception:
        return False
    return True


def failed_lookup(trace: TracebackType) -> tuple[Any, Any]:
    """The table and the key of a `table[key]` that raised, from the local variables of pandas' method.

    If pandas renames them, the result is (None, None), and the usual traceback is shown.
    """
    for frame, _ in traceback.walk_tb(trace):
        if frame.f_code.co_name == "__getitem__" and {"self", "key"} <= set(frame.f_locals):
            return frame.f_locals["self"], frame.f_locals["key"]
    return None, None
