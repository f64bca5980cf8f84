"""The types in which a JSON file's schema is stated. Each reads a JSON value, and writes one.

A schema gives each JSON field's name apart from the Python attribute that holds it. So an attribute
can be renamed without changing the file.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

MAX_SHOWN = 40  # characters of a wrong value, in an error


class SchemaError(Exception):
    """A value does not fit the schema. `path` leads to it from the top of the file."""

    def __init__(self, problem: str, *path: str | int) -> None:
        self.problem = problem
        self.path = list(path)

    def __str__(self) -> str:
        where = "/".join(map(str, self.path)) or "it"
        return f"{where} {self.problem}"


class JsonType(Protocol):
    def read(self, value: Any) -> Any: ...

    def write(self, value: Any) -> Any: ...


def _read_item(json_type: JsonType, value: Any, key: str | int) -> Any:
    try:
        return json_type.read(value)
    except SchemaError as error:
        error.path.insert(0, key)
        raise


@dataclass(frozen=True)
class Plain:
    """A value that is the same in Python and in JSON."""

    description: str
    types: tuple[type, ...]

    def read(self, value: Any) -> Any:
        if type(value) not in self.types:  # isinstance would take true for an integer
            raise SchemaError(f"is {json.dumps(value)[:MAX_SHOWN]}, and must be {self.description}")
        return value

    def write(self, value: Any) -> Any:
        return value


TEXT = Plain("text", (str,))
INTEGER = Plain("an integer", (int,))
NUMBER = Plain("a number", (int, float))
BOOLEAN = Plain("true or false", (bool,))
LIST = Plain("a list", (list,))  # its items are not checked
OBJECT = Plain("an object", (dict,))  # its values are not checked


@dataclass(frozen=True)
class Nullable:
    inner: JsonType

    def read(self, value: Any) -> Any:
        return None if value is None else self.inner.read(value)

    def write(self, value: Any) -> Any:
        return None if value is None else self.inner.write(value)


@dataclass(frozen=True)
class ListOf:
    item: JsonType

    def read(self, value: Any) -> list[Any]:
        return [_read_item(self.item, item, i) for i, item in enumerate(LIST.read(value))]

    def write(self, value: Any) -> list[Any]:
        return [self.item.write(item) for item in value]


@dataclass(frozen=True)
class DictOf:
    item: JsonType

    def read(self, value: Any) -> dict[str, Any]:
        return {key: _read_item(self.item, item, key) for key, item in OBJECT.read(value).items()}

    def write(self, value: Any) -> dict[str, Any]:
        return {key: self.item.write(item) for key, item in value.items()}


@dataclass(frozen=True)
class EncodedAsText:
    """A Python value that the file holds as text."""

    decode: Callable[[str], Any]
    encode: Callable[[Any], str]

    def read(self, value: Any) -> Any:
        try:
            return self.decode(TEXT.read(value))
        except ValueError:
            raise SchemaError("cannot be decoded") from None

    def write(self, value: Any) -> str:
        return self.encode(value)


class Record:
    """An instance of a class. Each field is a JSON name, a Python attribute and a type."""

    def __init__(self, python_class: type, *fields: tuple[str, str, JsonType]) -> None:
        self.python_class = python_class
        self.fields = fields
        self.names = {name for name, _, _ in fields}

    def read(self, value: Any) -> Any:
        found = OBJECT.read(value)
        attributes = {}
        for name, attribute, json_type in self.fields:
            if name not in found:
                raise SchemaError(f"lacks the field {name!r}")
            attributes[attribute] = _read_item(json_type, found[name], name)
        unknown = found.keys() - self.names
        if unknown:  # the next save would lose it
            raise SchemaError(f"has the unknown field {min(unknown)!r}")
        return self.python_class(**attributes)

    def write(self, value: Any) -> dict[str, Any]:
        return {
            name: json_type.write(getattr(value, attribute))
            for name, attribute, json_type in self.fields
        }


def parse_object(raw: bytes) -> dict[str, Any]:
    """The JSON object that is the whole of a file."""
    try:
        return OBJECT.read(json.loads(raw))
    except ValueError as error:
        raise SchemaError(f"is not valid JSON ({error})") from None


def pop_format(fields: dict[str, Any]) -> int:
    """Remove the file's format number from its fields, and return it."""
    if "format" not in fields:
        raise SchemaError("lacks the field 'format'")
    version = _read_item(INTEGER, fields.pop("format"), "format")
    if version < 1:
        raise SchemaError(f"is {version}, and must be at least 1", "format")
    return version
