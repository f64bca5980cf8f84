"""Read the objects in an R file with rdata, but handle each distinct string of a column only once.

rdata is slow on strings. The methods that are replaced here are private to it, so a version that
has not been tested is used unchanged.
"""

import struct
from types import ModuleType
from typing import Any

_TESTED_VERSION = "1.1."
_XDR_STARTS = (b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")  # R's usual format, in .rds and .rda files
_INTEGER = struct.Struct(">i")
_STRING_TYPE = 9  # in the last byte of an object's flags


def read_r_objects(rdata: ModuleType, raw: bytes, classes: dict[Any, Any], encoding: str) -> Any:
    """The file's content as Python objects. `classes` has the function that converts each R class."""
    if not raw.startswith(_XDR_STARTS) or not rdata.__version__.startswith(_TESTED_VERSION):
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
