"""pandas tables that keep full precision and round only when they are displayed."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from . import numbers
from .arguments import kind_of, whole
from .errors import CourseError
from .explain import SentenceMaker, StepMaker
from .markup import as_html

MOST_ROWS = 40

# No colours are set, so the notebook's theme supplies them, light or dark.
_TABLE = (
    "border-collapse:collapse;margin:.3em 0;font-variant-numeric:tabular-nums;table-layout:auto"
)
_CELL = "padding:.15em .7em;max-width:none"
_RULE = "border-bottom:1px solid #888"


def html_title(title: str) -> str:
    return f'<div style="font-weight:600">{as_html(title)}</div>' if title else ""


def html_notes(notes: Iterable[str]) -> str:
    style = "font-size:.9em;line-height:1.5;opacity:.85;max-width:56em"
    return "".join(f'<div style="{style}">{as_html(note)}</div>' for note in notes)


def html_grid(header: list[str], rows: Iterable[list[str]], left: Iterable[int] = (0,)) -> str:
    """A compact HTML table of text. The columns in `left` are words, the rest numbers."""
    left = set(left)

    def line(cells: list[str], tag: str, style: str) -> str:
        return "".join(
            f'<{tag} style="{style};text-align:{"left" if j in left else "right"}">'
            f"{as_html(cell)}</{tag}>"
            for j, cell in enumerate(cells)
        )

    head = f"<thead><tr>{line(header, 'th', f'{_CELL};{_RULE}')}</tr></thead>" * any(header)
    body = "".join(f"<tr>{line(row, 'td', _CELL)}</tr>" for row in rows)
    return f'<table style="{_TABLE}">{head}<tbody>{body}</tbody></table>'


def text_grid(header: list[str], rows: Iterable[list[str]], left: Iterable[int] = (0,)) -> str:
    """The same table for a terminal."""
    left, lines = set(left), [header] * any(header) + list(rows)
    widths = [max(map(len, cells)) for cells in zip(*lines)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if j in left else cell.rjust(width)
            for j, (cell, width) in enumerate(zip(line, widths))
        ).rstrip()
        for line in lines
    )


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(_cell(item, digits) for item in value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else numbers.number(float(value), digits)
    return str(value)


class Shown:
    """What a Table and a Column share: a title, notes, and a way to explain themselves."""

    _title: str = ""
    _notes: tuple[str, ...] = ()
    _digits: int = 4
    _work: StepMaker | None = None
    _meaning: SentenceMaker | None = None

    def described(
        self,
        title: str = "",
        notes: Iterable[str] = (),
        work: StepMaker | None = None,
        meaning: SentenceMaker | None = None,
        digits: int = 4,
    ) -> Any:
        """Attach the words. A slice or a copy does not keep them, as they may no longer be true."""
        settings = {"_title": title, "_notes": tuple(filter(None, notes)), "_digits": digits}
        settings |= {"_work": work, "_meaning": meaning}
        for name, value in settings.items():
            object.__setattr__(self, name, value)
        return self

    def _texts(self, name: object, values: pd.Series) -> list[str]:
        if not pd.api.types.is_float_dtype(values):
            return [_cell(value, self._digits) for value in values]
        floats = values.to_numpy(dtype=float, na_value=np.nan)
        if str(name).split("_")[0] == "p" and not ((floats < 0) | (floats > 1)).any():
            return [numbers.p_value(p) for p in floats]
        return numbers.column(floats, self._digits)

    def _grid(self) -> tuple[list[str], list[list[str]], list[int]]:
        frame = pd.DataFrame(self)
        long = len(frame) > MOST_ROWS
        part = frame.iloc[np.r_[:5, -5:0]] if long else frame
        columns = [self._texts(name, values) for name, values in part.items()]
        rows = [[_cell(label, 6), *cells] for label, *cells in zip(part.index, *columns)]
        if long:
            rows.insert(5, [f"… {len(frame) - 10:,} more", *[""] * len(columns)])
        unnamed = isinstance(self, pd.Series) and self.name is None
        header = [_cell(name, 6) for name in ([""] if unnamed else frame.columns)]
        words = [not pd.api.types.is_numeric_dtype(kind) for kind in frame.infer_objects().dtypes]
        left = [0, *(j + 1 for j, is_text in enumerate(words) if is_text)]
        return [_cell(tuple(filter(None, frame.index.names)), 6), *header], rows, left

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self._title, text_grid(*self._grid()), *self._notes]))

    def _repr_html_(self) -> str:
        return html_title(self._title) + html_grid(*self._grid()) + html_notes(self._notes)


class Table(Shown, pd.DataFrame):
    """A pandas DataFrame with a tidy display."""

    @property
    def _constructor(self) -> Any:
        return Table

    @property
    def _constructor_sliced(self) -> Any:
        return Column


class Column(Shown, pd.Series):
    """A pandas Series with a tidy display."""

    @property
    def _constructor(self) -> Any:
        return Column

    @property
    def _constructor_expanddim(self) -> Any:
        return Table


def show(values: Any, digits: int = 4) -> Table | Column:
    """Display a dict of numbers, an array or a pandas table, rounded to significant digits.

    >>> cl.show({"a third": 1 / 3, "a lot": 12345.678})
    a third  0.3333
    a lot     12346
    """
    digits = whole("digits", digits, 1, 15)
    if (
        isinstance(values, Mapping)
        and values
        and all(isinstance(v, Mapping) for v in values.values())
    ):
        values = pd.DataFrame(list(values.values()), index=list(values))  # one row for each dict
    if isinstance(values, Mapping) and all(np.isscalar(v) or v is None for v in values.values()):
        return Column(dict(values), dtype=object).described(digits=digits)
    try:
        flat = not isinstance(values, Mapping) and np.ndim(values) <= 1
        if values is None or isinstance(values, str):
            raise TypeError
        shown = Column([values] if isinstance(values, Real) else values) if flat else Table(values)
    except (TypeError, ValueError):
        raise CourseError(
            f"show takes a dict of numbers or of equally long columns, an array or a table. "
            f"It cannot make a table of {kind_of(values)}."
        ) from None
    return shown.described(digits=digits)
