"""pandas tables that keep full precision and round only when they are displayed."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from numbers import Real
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from . import numbers
from .arguments import data_frame, describe_value, integer, is_polars
from .errors import CourseError, unknown
from .explanation import Explanation, Origin, Step, explanation_of
from .suggestions import NoSuchLabel
from .table_layout import html_notes, html_table, html_title, text_table

MAX_ROWS = 40  # a longer table displays only its first and last five rows
MAX_STEPS_PICKLED = 1000
T = TypeVar("T")


def _cell(value: object, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(_cell(item, digits) for item in value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else numbers.number(float(value), digits)
    return str(value)


def _cells(name: object, values: pd.Series, digits: int) -> list[str]:
    """One column as text."""
    if not pd.api.types.is_float_dtype(values):
        return [_cell(value, digits) for value in values]
    floats = values.to_numpy(dtype=float, na_value=np.nan)
    if str(name).split("_")[0] == "p" and not ((floats < 0) | (floats > 1)).any():
        return [numbers.p_value(p) for p in floats]
    return numbers.column(floats, digits)


def _cell_rounded_alone(x: object, digits: int) -> str:
    """A number that is rounded by itself. One that is exactly whole, such as a count, stays so."""
    if not isinstance(x, float) or np.isnan(x) or x.is_integer():
        return _cell(x, digits)
    return numbers.padded(x, digits)


def _lazily(make: Callable[[], Iterable[T]]) -> Iterator[T]:
    yield from make()


def _no_such(kind: str, key: object, labels: pd.Index, other_axis: pd.Index) -> NoSuchLabel:
    """A short error in place of pandas' long traceback."""
    wanted = key if isinstance(key, list) else [key]
    absent = next((label for label in wanted if label not in labels), key)
    message = unknown(kind, absent, labels[:1000])
    if isinstance(absent, str) and absent in other_axis:
        right = f".loc[{absent!r}]" if kind == "column" else f"[{absent!r}]"
        message = f"There is no {kind} {absent!r}. You may want table{right}."
    elif isinstance(absent, int) and not pd.api.types.is_numeric_dtype(labels):
        message += " To pick by position, use .iloc, which counts from 0."
    return NoSuchLabel(message)


class Shown:
    """What a Table and a Column share: a title, notes, and a way to explain themselves.

    A slice or a copy does not keep the explanation, as it may no longer be true.
    """

    _origin: Origin | None = None
    _original: "Shown | None" = None
    _title: str = ""
    _notes: tuple[str, ...] = ()
    _digits: int = 4
    _mixed: bool = False
    _work: Callable[[], Iterable[Step]] | None = None
    _meaning: Callable[[], Iterable[str]] | None = None

    def explained_as(self, topic: str, **facts: object) -> Self:
        """Record which calculation made this table, so that `explain/` can explain it."""
        # The explanation is written later, by when you may have renamed or added columns.
        original = copy.copy(self)
        vars(self).update(_origin=Origin(topic, facts), _original=original)
        return self

    def described(
        self,
        title: str = "",
        notes: Iterable[str] = (),
        work: Callable[[], Iterable[Step]] | None = None,
        meaning: Callable[[], Iterable[str]] | None = None,
        digits: int = 4,
    ) -> Self:
        """Replace the title and notes with your own, or with none."""
        vars(self).update(
            _origin=None,
            _original=None,
            _title=title,
            _notes=tuple(filter(None, notes)),
            _work=work,
            _meaning=meaning,
            _digits=digits,
        )
        return self

    def _explanation(self) -> Explanation:
        if self._origin is not None:
            return self._origin.write(self._original)
        return Explanation(
            title=self._title,
            body=self._notes,
            work=_lazily(self._work) if self._work else None,
            meaning=_lazily(self._meaning) if self._meaning else None,
            digits=self._digits,
            mixed=self._mixed,
        )

    def __dir__(self) -> list[str]:
        """Tab offers what pandas does, without the two methods that the course itself uses."""
        return [name for name in super().__dir__() if name not in ("explained_as", "described")]

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle a plain table and its explanation as text, without the fit and its data."""
        explanation = self._explanation()
        display: dict[str, object] = {
            "_title": explanation.title,
            "_notes": tuple(explanation.body),
            "_digits": explanation.digits,
            "_mixed": explanation.mixed,
        }
        if explanation.work is not None:
            display["_work"] = partial(tuple, list(islice(explanation.work, MAX_STEPS_PICKLED)))
        if explanation.meaning is not None:
            display["_meaning"] = partial(tuple, list(explanation.meaning))
        plain = pd.Series(self) if isinstance(self, pd.Series) else pd.DataFrame(self)
        plain.attrs = self.attrs  # type: ignore[attr-defined]
        return _unpickle, (type(self), plain, display)

    def _as_text(self, explanation: Explanation) -> tuple[list[str], list[list[str]], list[int]]:
        """The header, the rows as text, and which columns hold words."""
        table = pd.DataFrame(self)
        too_long = len(table) > MAX_ROWS and not explanation.mixed
        part = table.iloc[np.r_[:5, -5:0]] if too_long else table
        if explanation.mixed:
            columns = [
                [_cell_rounded_alone(x, explanation.digits) for x in values]
                for _, values in part.items()
            ]
        else:
            columns = [_cells(name, values, explanation.digits) for name, values in part.items()]
        rows = [[_cell(label, 6), *cells] for label, *cells in zip(part.index, *columns)]
        if too_long:
            rows.insert(5, [f"… {len(table) - 10:,} more", *["" for _ in columns]])

        corner = _cell(tuple(filter(None, table.index.names)), 6)
        header = [_cell(name, 6) for name in table.columns]
        if isinstance(self, pd.Series) and self.name is None:
            header = [""]

        left = [0]
        for j, kind in enumerate(table.infer_objects().dtypes, start=1):
            if not pd.api.types.is_numeric_dtype(kind):
                left.append(j)
        return [corner, *header], rows, left

    def __repr__(self) -> str:
        explanation = self._explanation()
        lines = [
            explanation.title,
            text_table(*self._as_text(explanation)),
            *map(str, explanation.body),
        ]
        return "\n".join(filter(None, lines))

    def _repr_html_(self) -> str:
        explanation = self._explanation()
        notes = [str(note) for note in explanation.body if note]
        return (
            html_title(explanation.title)
            + html_table(*self._as_text(explanation))
            + html_notes(notes)
        )


def _unpickle(kind: Any, plain: pd.DataFrame | pd.Series, display: dict[str, object]) -> Shown:
    table = kind(plain)
    table.attrs = plain.attrs
    vars(table).update(display)
    return table


class Table(Shown, pd.DataFrame):
    """A pandas DataFrame with a tidy display."""

    def __getitem__(self, key: object) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError:
            raise _no_such("column", key, self.columns, self.index) from None

    def xs(self, key: object, axis: int | str = 0, *args: object, **named: object) -> Any:
        """As in pandas. `.loc` with one label comes here."""
        try:
            return super().xs(key, axis, *args, **named)
        except KeyError:
            if axis not in (0, "index"):
                raise
            raise _no_such("row", key, self.index, self.columns) from None

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    @property
    def _constructor_sliced(self) -> type["Column"]:
        return Column


class Column(Shown, pd.Series):
    """A pandas Series with a tidy display."""

    def __getitem__(self, key: object) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError:
            raise _no_such("row", key, self.index, pd.Index([])) from None

    @property
    def _constructor(self) -> type["Column"]:
        return Column

    @property
    def _constructor_expanddim(self) -> type[Table]:
        return Table


explanation_of.register(Shown, Shown._explanation)


def _as_table(values: object) -> Table | Column:
    if values is None or isinstance(values, str):
        raise TypeError
    if is_polars(values):
        return Table(data_frame(values))
    if isinstance(values, Real):
        return Column([values])
    if not isinstance(values, Mapping):
        return Column(values) if np.ndim(values) <= 1 else Table(values)  # type: ignore[arg-type]
    if all(np.isscalar(value) or value is None for value in values.values()):
        return Column(dict(values), dtype=object)
    if all(isinstance(value, Mapping) for value in values.values()):
        return Table(list(values.values()), index=list(values))  # one row for each dict
    return Table(values)


def show(values: object, digits: int = 4) -> Table | Column:
    """Display a dict of numbers, an array or a pandas table, rounded to significant digits.

    Parameters
    ----------
    values
        A number, a list, an array or a table. Or a dict of numbers, of columns, or of dicts,
        which become rows.
    digits
        How many significant digits to show, from 1 to 15.

    Returns
    -------
    Table or Column
        The same values at full precision. Only their display is rounded.

    Examples
    --------
    >>> cl.show({"a third": 1 / 3, "a lot": 12345.678})
    a third  0.3333
    a lot     12346
    """
    digits = integer("digits", digits, 1, 15)
    try:
        shown = _as_table(values)
    except (TypeError, ValueError):
        raise CourseError(
            f"show takes a dict of numbers or of equally long columns, an array or a table. "
            f"It cannot make a table of {describe_value(values)}."
        ) from None
    return shown.described(digits=digits)
