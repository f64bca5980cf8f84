"""pandas tables that keep full precision and round only when they are displayed."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from numbers import Integral, Real
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from .arguments import data_frame, describe_value, integer, is_polars
from .errors import CourseError, unknown
from .explanation import Explanation, Origin, Step, explanation_of
from .export import Destination, Document, deliver, write_html, write_latex, write_markdown
from .suggestions import NoSuchLabel
from .table_layout import html_notes, html_table, html_title, text_table
from .table_text import ROUNDED, all_rows, rows_on_screen

MAX_STEPS_PICKLED = 1000
T = TypeVar("T")

# With one of these options, pandas' exports are given the numbers themselves, not their text.
NUMBER_FORMATS = {"float_format", "formatters", "floatfmt", "decimal", "na_rep"}
# A function such as exp keeps the meaning of an estimate and its limits, but not of these.
TEST_COLUMNS = ["se", "statistic", "df", "p"]
EXPONENTIALS = {"exp", "exp2", "expm1", "expit", "power"}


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

    def round(self, decimals: Any = 0, *args: Any, **named: Any) -> Self:
        """As in pandas. The table remembers it, so that a p of 0.04 is not then shown as <0.0001."""
        rounded = super().round(decimals, *args, **named)  # type: ignore[misc]
        if isinstance(decimals, Integral):
            decimals = dict.fromkeys(pd.DataFrame(self).columns, decimals)
        record = dict(rounded.attrs.get(ROUNDED, {}))
        for name, places in dict(decimals).items():
            record[str(name)] = min(int(places), record.get(str(name), int(places)))
        rounded.attrs = rounded.attrs | {ROUNDED: record}
        return rounded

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

    def __repr__(self) -> str:
        explanation = self._explanation()
        lines = [
            explanation.title,
            text_table(*rows_on_screen(self, explanation)),
            *map(str, explanation.body),
        ]
        return "\n".join(filter(None, lines))

    def _repr_html_(self) -> str:
        explanation = self._explanation()
        notes = [str(note) for note in explanation.body if note]
        return (
            html_title(explanation.title)
            + html_table(*rows_on_screen(self, explanation))
            + html_notes(notes)
        )

    def _for_pandas(self, options: Mapping[str, object]) -> pd.DataFrame:
        """A plain DataFrame of the displayed text, unless the options format the numbers."""
        table = pd.DataFrame(self)
        if NUMBER_FORMATS & set(options):
            return table
        cells = all_rows(self, self._explanation()).without_labels().rows
        return pd.DataFrame(cells, table.index, table.columns)

    def to_latex(
        self,
        buf: Destination = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        index: bool = True,
        **options: Any,
    ) -> str | None:
        r"""The table as it is displayed, with all its rows, in LaTeX that needs no package.

        Parameters
        ----------
        buf
            A file to write. Without one, the text is returned.
        caption
            Your own title, as plain text.
        label
            A name for LaTeX's cross-references.
        index
            Whether to include the rows' labels.
        **options
            With any other option of pandas, pandas lays the table out, without the notes.

        Examples
        --------
        >>> print(cl.ols("y ~ x1", cl.load("cement")).coef.to_latex().splitlines()[7])
        x1 & 1.87 \\
        """
        if options or isinstance(caption, tuple):
            options = {"escape": True, "caption": caption, "label": label} | options
            return self._for_pandas(options).to_latex(buf, index=index, **options)
        return deliver(write_latex(document_of(self, caption, index), label), buf)

    def to_markdown(
        self,
        buf: Destination = None,
        *,
        caption: str | None = None,
        index: bool = True,
        **options: Any,
    ) -> str | None:
        """The table as it is displayed, in Markdown. The arguments are as in `to_latex`."""
        if options:
            options = {"disable_numparse": not NUMBER_FORMATS & set(options)} | options
            return self._for_pandas(options).to_markdown(buf, index=index, **options)
        return deliver(write_markdown(document_of(self, caption, index)), buf)

    def to_html(
        self,
        buf: Destination = None,
        *,
        caption: str | None = None,
        index: bool = True,
        **options: Any,
    ) -> str | None:
        """The table as it is displayed, in HTML for Word. The arguments are as in `to_latex`."""
        if options:
            return self._for_pandas(options).to_html(buf, index=index, **options)
        return deliver(write_html(document_of(self, caption, index)), buf)


def document_of(table: Shown, caption: str | None = None, index: bool = True) -> Document:
    """A table's title, rows and notes, ready to export."""
    explanation = explanation_of(table)
    text = all_rows(table, explanation)
    if not index:
        text = text.without_labels()
    notes = [str(note) for note in explanation.body if note]
    return Document(explanation.title if caption is None else caption, [text, *notes])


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

    def _transform(self, function_name: str, transform: Callable[["Table"], Any]) -> Any:
        """Exponentiating estimates and their limits drops their tests, and keeps the notes."""
        if function_name not in EXPONENTIALS or not {"lower", "upper"} <= set(self.columns):
            return transform(self)
        result = transform(self.drop(columns=TEST_COLUMNS, errors="ignore"))
        explanation = self._explanation()
        notes = [str(note) for note in explanation.body if note]
        if not (notes and isinstance(result, Table)):
            return result
        title = f"Transformed by {function_name}. The notes describe the table before that."
        return result.described(title, notes)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **named: Any) -> Any:
        """`np.exp(fit.intervals())` gives the estimates and limits, and no exponential of p."""
        if inputs[-1] is not self or named:
            return super().__array_ufunc__(ufunc, method, *inputs, **named)
        return self._transform(
            ufunc.__name__,
            lambda t: pd.DataFrame.__array_ufunc__(t, ufunc, method, *inputs[:-1], t),
        )

    def __rpow__(self, base: object) -> Any:
        return self._transform("power", lambda t: pd.DataFrame.__rpow__(t, base))

    def apply(self, func: Any, *args: Any, **named: Any) -> Any:
        """As in pandas, and `table.apply(np.exp)` is `np.exp(table)`."""
        name = getattr(func, "__name__", "")
        return self._transform(name, lambda t: pd.DataFrame.apply(t, func, *args, **named))

    def map(self, func: Any, *args: Any, **named: Any) -> Any:
        """As in pandas, and `table.map(math.exp)` is `np.exp(table)`."""
        name = getattr(func, "__name__", "")
        return self._transform(name, lambda t: pd.DataFrame.map(t, func, *args, **named))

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
    shown.attrs = getattr(values, "attrs", {})
    return shown.described(digits=digits)
