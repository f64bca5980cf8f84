"""Estimate weights from the residuals, when the variance is not constant (chapter 10)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.explanation import explanation_of
from ..core.results import Report
from ..core.tables import Column, Table
from ..design.columns import as_categories, get_column
from ..design.design import Design
from ..linear.base import by_row
from ..linear.ols import LinearFit, require_residual_variance
from .variance_tests import auxiliary_design, auxiliary_regression

# Both are shares of the fit's s. Anything smaller is rounding error.
ZERO_RESIDUAL = 1e-10
ZERO_SD = 1e-9


@dataclass(frozen=True)
class VarianceModel:
    """A weight is 1 / exp(the fitted ln e²)."""

    first: LinearFit  # the unweighted fit
    auxiliary: LinearFit  # the auxiliary regression of ln e²

    def weights(self, new: pd.DataFrame) -> Vector:
        design = self.auxiliary.design
        if "fitted" in design.source.columns and "fitted" not in self.first.design.source.columns:
            new = new.assign(fitted=self.first.predict(new).to_numpy())
        return np.exp(-design.matrix_for(new) @ self.auxiliary.b)


@dataclass(frozen=True)
class GroupVariances:
    """A weight is looked up for each way of grouping the rows, and those are multiplied."""

    groupings: list[list[str]]
    by_group: pd.Series

    def weights(self, new: pd.DataFrame) -> Vector:
        w = np.ones(len(new))
        for columns in self.groupings:
            groups = _group_names(new, columns)
            for group in groups:
                if group not in self.by_group.index:
                    raise CourseError(
                        f"The fit has no rows with {group}, so there is no weight for it."
                    )
            w *= self.by_group[groups].to_numpy()
        return w


@dataclass(frozen=True, repr=False)
class Weighting(Report):
    """Estimated `weights`, the weighted `fit` that uses them, and `for_rows` for new rows."""

    _offered = "weights fit table for_rows"

    first: LinearFit  # the unweighted fit
    table: Table
    w: Vector
    rule: VarianceModel | GroupVariances

    @property
    def title(self) -> str:
        return explanation_of(self).title

    @property
    def weights(self) -> Column:
        return by_row(self.first.design, self.w, "weight")

    @property
    def fit(self) -> LinearFit:
        return LinearFit(replace(self.first.design, extras={"weights": self.w}))

    def for_rows(self, new: Data) -> Column:
        """The weights of new rows, which a prediction interval needs."""
        table = arguments.data_frame(new, "new")
        return Column(self.rule.weights(table), table.index, name="weight")


def variance_weights(fit: LinearFit, on: Names | None = None) -> Weighting:
    """Model the variance by regressing ln(e²) on some variables, and weight by its inverse.

    w = 1 / exp(fitted ln e²).

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`.
    on
        What the spread may depend on: columns, expressions such as "log(x)", or "fitted".
        The default is the fit's own terms.

    Returns
    -------
    Weighting
        With `weights`, the weighted `fit`, and `for_rows` for new rows' weights.

    Examples
    --------
    >>> cl.variance_weights(cl.ols("food ~ income", cl.load("engel")), "log(income)").fit.n
    235
    """
    size = np.abs(_require_unweighted(fit, "variance_weights").e)
    size[size <= ZERO_RESIDUAL * fit.sigma] = np.nan  # 0 has no logarithm
    design = auxiliary_design(fit, on)
    auxiliary = auxiliary_regression(design, 2 * np.log(size))  # ln e² = 2 ln |e|
    log_variance = design.X @ auxiliary.b
    return Weighting(
        first=fit,
        table=auxiliary.coefficients[["estimate", "se", "p"]],
        w=np.exp(-log_variance),
        rule=VarianceModel(fit, auxiliary),
    )


def group_weights(fit: LinearFit, by: Names, cells: bool = True) -> Weighting:
    """Weight each row by 1 over the variance of its group's residuals.

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`.
    by
        The column that holds the groups, or a list of columns.
    cells
        With several columns, True gives each cell a weight of its own, and False multiplies
        the weights for each column.

    Returns
    -------
    Weighting
        With `weights`, the weighted `fit`, the groups' `table`, and `for_rows` for new rows.

    Examples
    --------
    >>> cl.group_weights(cl.ols("count ~ spray", cl.load("sprays")), "spray").table.shape
    (6, 3)
    """
    design = _require_unweighted(fit, "group_weights").design
    columns = arguments.names("by", by)
    data = _rows_with_groups(design, columns)

    groupings = [columns] if cells else [[name] for name in columns]
    spreads = []
    for grouping in groupings:
        groups = np.array(_group_names(data, grouping))
        spreads.append(pd.Series(fit.e).groupby(groups).agg(n="size", sd="std"))
    table = Table(pd.concat(spreads))
    constant = table.index[~(table["sd"] > ZERO_SD * fit.sigma)]
    if len(constant):
        raise CourseError(
            f"{constant[0]} has no spread to estimate. Merge groups, or use fewer columns."
        )
    table["weight"] = 1 / table["sd"] ** 2
    rule = GroupVariances(groupings, table["weight"])
    return Weighting(first=fit, table=table, w=rule.weights(data), rule=rule)


def _require_unweighted(fit: LinearFit, caller: str) -> LinearFit:
    if require_residual_variance(fit, caller).weighted:
        raise CourseError(f"{caller} starts from the unweighted fit. Leave out the weights.")
    return fit


def _group_names(data: pd.DataFrame, columns: list[str]) -> list[str]:
    """Each row's group, as in "wool A, tension low"."""
    rows = zip(*(as_categories(get_column(data, name)) for name in columns))
    return [", ".join(f"{name} {level}" for name, level in zip(columns, row)) for row in rows]


def _rows_with_groups(design: Design, columns: list[str]) -> pd.DataFrame:
    """The fitted rows of the data, each of which must have a group in every one of these columns."""
    if not columns:
        raise CourseError('Name the column that holds the groups, as in by="g".')
    data = design.source.iloc[design.rows]
    if any(as_categories(get_column(data, name)).isna().any() for name in columns):
        raise CourseError(
            f"{listing(columns)} is missing in some rows of the fit. Drop those rows first."
        )
    return data
