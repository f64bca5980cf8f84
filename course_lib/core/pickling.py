"""A fit that another version of the course pickled is refused, since its fields may differ."""

from typing import Self

from .errors import CourseError

PICKLE_VERSION = 3  # raise it in a release that changes what a fit stores


class SameVersionOnly:
    """Checks the version as the object is created, before pickle reads any of its fields."""

    def __getnewargs__(self) -> tuple[int]:
        return (PICKLE_VERSION,)

    def __new__(cls, *arguments: object, **fields: object) -> Self:
        is_from_pickle = len(arguments) <= 1 and not fields
        if is_from_pickle and arguments != (PICKLE_VERSION,):
            raise CourseError("Another version of the course pickled this. Fit the model again.")
        return super().__new__(cls)
