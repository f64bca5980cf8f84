"""The one result type that every test returns, and the display that other results share."""

import inspect
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from .. import moved
from .distributions import chi2_p, f_p
from .explanation import Origin, Step, explanation_of
from .export import Destination, Document, deliver, write_html, write_latex, write_markdown
from .suggestions import TabCompletion, no_such, with_call_errors
from .table_layout import html_notes, html_title
from .tables import Shown, Table, document_of


class Report(TabCompletion):
    """A result displayed as a title, then tables and lines of text."""

    _offered = "to_latex to_markdown to_html"

    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, with_call_errors(member))

    if not TYPE_CHECKING:  # so that mypy still sees misspelt members

        def __getattr__(self, name: str) -> object:
            if name.startswith("_"):
                raise AttributeError(name)
            if hasattr(type(self), name):
                return object.__getattribute__(self, name)  # it exists, so show why it failed
            if present := moved.present_name(self, name):
                return getattr(self, present)
            raise no_such("member", name, dir(self))

    def __repr__(self) -> str:
        explanation = explanation_of(self)
        lines = [part if isinstance(part, str) else repr(part) for part in explanation.body]
        return "\n".join(filter(None, [explanation.title, *lines]))

    def _repr_html_(self) -> str:
        explanation = explanation_of(self)
        page = html_title(explanation.title)
        for part in explanation.body:
            if isinstance(part, Shown | Report):
                page += part._repr_html_()
            elif isinstance(part, pd.DataFrame):
                page += Table(part)._repr_html_()
            elif part:
                page += html_notes([str(part)])
        return page

    def to_latex(
        self, buf: Destination = None, *, caption: str | None = None, label: str | None = None
    ) -> str | None:
        """All that is displayed, in LaTeX. `buf` is a file to write, and `caption` your own title."""
        return deliver(write_latex(_document(self, caption), label), buf)

    def to_markdown(self, buf: Destination = None, *, caption: str | None = None) -> str | None:
        """The same in Markdown."""
        return deliver(write_markdown(_document(self, caption)), buf)

    def to_html(self, buf: Destination = None, *, caption: str | None = None) -> str | None:
        """The same in HTML, which Word opens."""
        return deliver(write_html(_document(self, caption)), buf)


def _document(result: Report, caption: str | None = None) -> Document:
    """The title, and the tables and notes of the result and of the results inside it."""
    explanation = explanation_of(result)
    document = Document(explanation.title if caption is None else caption, [])
    for part in explanation.body:
        if isinstance(part, Report):
            inner = _document(part)
        elif isinstance(part, pd.DataFrame | Shown):
            inner = document_of(part if isinstance(part, Shown) else Table(part))
        else:
            inner = Document(str(part or ""), [])
        document.parts.extend(filter(None, [inner.title, *inner.parts]))
    return document


@dataclass(frozen=True, repr=False)
class TestResult(Report):
    """A hypothesis test: `statistic`, `df` and `p`. For an F test `df` is a pair, and `ss` is set.

    Examples
    --------
    >>> fit = cl.ols("y ~ x1 + x2 + x3", cl.load("cement"))
    >>> test = cl.hypothesis(fit, "x3 = 0")
    >>> round(test.statistic, 2), test.df, round(test.p, 3)
    (1.83, (1, 9), 0.209)
    """

    _offered = "statistic df p ss table"

    __test__ = False  # tells pytest that, despite the name, this is not one of its tests

    title: str
    null: str
    finding: str  # what a small p-value shows, as a clause
    symbol: str
    statistic: float
    df: int | tuple[int, float] | None
    p: float
    steps: tuple[Step, ...]
    ss: float | None = None
    table: pd.DataFrame | None = field(default=None, compare=False)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Statistic:
    """The numbers of a test, without its explanation."""

    symbol: str
    statistic: float
    p: float
    df: int | tuple[int, float] | None = None
    ss: float | None = None

    def explained_as(self, topic: str, **facts: object) -> TestResult:
        """The whole test, with the explanation that `explain/` has for this topic."""
        return Origin(topic, facts).write(self)


def chi_square_test(statistic: float, df: int) -> Statistic:
    """The test of a statistic that is chi-square under the null hypothesis."""
    return Statistic("χ²", statistic, p=float(chi2_p(statistic, df)), df=df)


def f_test(f: float, df: int, df_error: float, ss: float | None = None) -> Statistic:
    """The test of a statistic that is F under the null hypothesis."""
    return Statistic("F", f, p=float(f_p(f, df, df_error)), df=(df, df_error), ss=ss)
