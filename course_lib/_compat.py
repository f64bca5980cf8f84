"""Every use of another library's private parts, which a new version may change without notice.

Each function here falls back to a public API, or tells its caller to, if the private part cannot be
used. The tests fail on such a change. Importing this file imports no library.
"""

import struct
import traceback
from types import ModuleType, TracebackType
from typing import Any

_TESTED_RDATA = "1.1."
_XDR_STARTS = (b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")  # R's usual format, in .rds and .rda files
_INTEGER = struct.Struct(">i")
_STRING_TYPE = 9  # in the last byte of an object's flags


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


def read_r_objects(rdata: ModuleType, raw: bytes, classes: dict[Any, Any], encoding: str) -> Any:
    """An R file's content. `classes` has the function that converts each R class.

    rdata is slow on strings, so this handles each distinct string of a column only once. A version
    of rdata that has not been tested is used unchanged.
    """
    if not raw.startswith(_XDR_STARTS) or not rdata.__version__.startswith(_TESTED_RDATA):
        parsed = rdata.parser.parse_data(raw)
        return rdata.conversion.convert(parsed, classes, default_encoding=encoding)
    from rdata.conversion import SimpleConverter
    from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):
        def parse_int(self) -> int:
            return _INTEGER.unpack(self.file.read(_INTEGER.size))[0]

        def _parse_vector_value(self, *references: Any, **_: Any) -> list[Any]:
            return _parse_elements(self, references)

    class Converter(SimpleConverter):
        def _convert_next(self, data: Any) -> Any:
            is_string = isinstance(data, RObject) and data.info.type is RObjectType.CHAR
            if is_string and id(data) in self.references:
                return self.references[id(data)]
            return super()._convert_next(data)

    content = memoryview(raw)[raw.index(b"X\n") + 2 :]
    parser = Parser(content, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
    parsed = parser.parse_all()
    parser.check_complete()
    return Converter(classes, default_encoding=encoding).convert(parsed)


def _parse_elements(parser: Any, references: tuple[Any, ...]) -> list[Any]:
    """The elements of a vector or a list. Equal strings share one object."""
    strings: dict[tuple[int, int, bytes], Any] = {}
    elements = []
    for _ in range(parser.parse_int()):
        start = parser.file.tell()
        flags = parser.parse_int()
        key = None
        if flags & 0xFF == _STRING_TYPE:
            length = parser.parse_int()  # -1 for NA
            key = (flags, length, parser.file.read(max(length, 0)))
        if key in strings:
            elements.append(strings[key])
            continue
        parser.file.seek(start)
        elements.append(parser.parse_R_object(*references))
        if key:
            strings[key] = elements[-1]
    return elements
