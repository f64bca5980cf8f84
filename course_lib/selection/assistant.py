"""A regression assistant after Minitab's white paper: choose a model, then report on it (chapter 8)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.explanation import Origin
from ..core.results import Report
from ..core.tables import Table
from ..design.columns import get_column
from ..design.design import Design, build
from ..design.expressions import quote
from ..diagnostics.influence import unusual
from ..inference.planning import sample_size
from ..linear.ols import LinearFit, require_residual_variance
from ..linear.submodels import submodel
from .stepwise import Selection, stepwise

# All three are the white paper's.
ENOUGH_FOR_NORMALITY = 15  # with this many rows, the tests do not depend much on normal errors
MAX_PREDICTORS = 5
ALPHA = 0.10  # to enter and to stay


@dataclass(frozen=True, repr=False)
class Assistance(Report):
    """`fit` is the final model in the original units, `steps` the search, `report_card` the checks."""

    _offered = "fit steps unusual report_card"

    fit: LinearFit
    selection: Selection

    @property
    def steps(self) -> Table:
        return self.selection.steps.drop(columns="terms")

    @property
    def unusual(self) -> Table:
        return unusual(self.fit, "minitab")

    @property
    def rows_wanted(self) -> int:
        """The recommended number of rows for a model of this size."""
        return int(sample_size(max(self.fit.df_model, 1))["recommended"].iloc[0])

    @property
    def report_card(self) -> Table:
        return Origin("report card").write(self)


def assistant(data: Data, response: str, predictors: Names, model: str = "linear") -> Assistance:
    """Choose a "linear" or "quadratic" model from up to five predictors, one of them categorical.

    The search is stepwise at the 10% level, on standardized predictors.

    Parameters
    ----------
    data
        A table, or a dict of columns.
    response
        The numeric column to explain.
    predictors
        One to five columns.
    model
        "linear", or "quadratic" to consider squares and interactions too.

    Returns
    -------
    Assistance
        With the final `fit`, the `steps`, the `unusual` rows and a `report_card`.

    Examples
    --------
    >>> cl.assistant(cl.load("cement"), "y", ["x1", "x2", "x3", "x4"]).fit.formula
    'y ~ x1 + x2'
    """
    table = arguments.data_frame(data)
    names = arguments.names("predictors", predictors)
    model = arguments.one_of("model", model, ("linear", "quadratic"))
    linear, numeric = _linear_design(table, response, names)

    terms = [quote(name) for name in names]
    if model == "quadratic":
        squares = [f"{quote(name)}^2" for name, x in numeric.items() if len(np.unique(x)) > 2]
        interactions = [f"{a}:{b}" for a, b in combinations(terms, 2)]
        terms += squares + interactions

    formula = f"{quote(response)} ~ {' + '.join(terms)}"
    selection = stepwise(formula, _standardized(linear, numeric), enter=ALPHA, together=True)
    chosen = selection.fit.design.formula.terms
    fit = LinearFit(submodel(build(formula, table), chosen))
    fit.selected = True
    return Assistance(require_residual_variance(fit, "the assistant"), selection)


def _standardized(design: Design, numeric: dict[str, Vector]) -> pd.DataFrame:
    """The data, with each of these columns as z-scores over the rows in use."""
    data = design.source.copy()
    for name, x in numeric.items():
        z = np.full(len(data), np.nan)
        z[design.rows] = (x - x.mean()) / x.std(ddof=1)
        data[name] = z
    return data


def _linear_design(
    table: pd.DataFrame, response: str, names: list[str]
) -> tuple[Design, dict[str, Vector]]:
    """The design with these predictors, once they are checked, and the numeric ones' values."""
    for name in (response, *names):
        get_column(table, name)
    if not 1 <= len(names) <= MAX_PREDICTORS:
        raise CourseError(
            f"The assistant takes 1 to {MAX_PREDICTORS} predictors, not {len(names)}. "
            "For more, use cl.stepwise."
        )

    terms = [quote(name) for name in names]
    linear = build(f"{quote(response)} ~ {' + '.join(terms)}", table)
    factors = [variable.label for variable in linear.factors]
    if len(factors) > 1:
        raise CourseError(
            f"Only one predictor may be categorical, and {listing(factors)} are. Use cl.stepwise."
        )
    numeric = {name: linear.column(name) for name in names if name not in factors}
    constant = [quote(name) for name, x in numeric.items() if np.ptp(x) == 0]
    if constant:
        raise CourseError(f"{listing(constant)} is constant. Leave it out of the predictors.")
    return linear, numeric
