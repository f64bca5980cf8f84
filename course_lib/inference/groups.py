"""One line for all groups, parallel lines, or a line each? (chapter 7)"""

from dataclasses import dataclass

from ..core import arguments
from ..core.arguments import Data
from ..core.errors import CourseError
from ..core.results import Report, TestResult
from ..core.tables import Table
from ..design.columns import get_column
from ..design.design import build
from ..design.expressions import quote
from ..design.formula import parse
from ..linear.ols import LinearFit
from .nested import compare


@dataclass(frozen=True, repr=False)
class GroupModels(Report):
    """The `pooled`, constant-`shift` and `full` fits, and the `tests` between them."""

    _offered = "pooled shift full tests"

    pooled: LinearFit
    shift: LinearFit
    full: LinearFit
    by: str

    @property
    def comparisons(self) -> dict[str, TestResult]:
        """Each of the three tests in full."""
        return {
            "shift against full": compare(self.shift, self.full),
            "pooled against shift": compare(self.pooled, self.shift),
            "pooled against full": compare(self.pooled, self.full),
        }

    @property
    def tests(self) -> Table:
        """The three tests, a row each."""
        rows = {}
        for name, test in self.comparisons.items():
            assert isinstance(test.df, tuple)
            rows[name] = (test.ss, *test.df, test.statistic, test.p)
        return Table.from_dict(rows, orient="index", columns=["ss", "df", "df_error", "f", "p"])


def group_models(formula: str, data: Data, by: str) -> GroupModels:
    """Fit the pooled, constant-shift and full models for the groups of `by`, on the same rows.

    They are y ~ x, y ~ x + g and y ~ x * g.

    Parameters
    ----------
    formula
        The pooled model, such as "y ~ x".
    data
        A table, or a dict of columns.
    by
        The column that holds the groups.

    Returns
    -------
    GroupModels
        With the fits `pooled`, `shift` and `full`, and the F `tests` between them.

    Examples
    --------
    >>> models = cl.group_models("gas ~ temperature", cl.load("insulation"), by="insulation")
    >>> models.full.terms
    ['temperature', 'insulation', 'temperature:insulation']
    """
    table = arguments.data_frame(data)
    get_column(table, by)
    pooled = parse(formula, table.columns, [by])
    uses_groups = any(by in variable.columns for variable in pooled.predictors)
    if not pooled.terms or not pooled.intercept or uses_groups:
        raise CourseError(f'Give the pooled model, with an intercept and without {by}: "y ~ x".')
    predictors = " + ".join(term.code for term in pooled.terms)
    design = build(f"{pooled.response.code} ~ ({predictors}) * C({quote(by)})", table)
    terms = design.formula.terms  # the pooled model's, then the groups, then the interactions
    p = len(pooled.terms)
    return GroupModels(
        pooled=LinearFit(design.with_terms(terms[:p])),
        shift=LinearFit(design.with_terms(terms[: p + 1])),
        full=LinearFit(design),
        by=by,
    )
