"""The fit behind `explore.line` and `explore.sampling`."""

from ...core.arguments import Data
from ...core.errors import CourseError
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of
from ...plots.data import one_predictor


def simple_regression(formula: Model, data: Data | None, caller: str) -> LinearFit:
    """The unweighted least-squares fit of a response on one numeric predictor."""
    design = design_of(formula, data, caller)
    one_predictor(design)
    if "weights" in design.extras:
        raise CourseError(f"{caller} counts every row alike. Give it a model without weights.")
    if design.n < 3:
        raise CourseError(f"{caller} needs at least 3 rows, as a line passes through any 2.")
    return LinearFit(design)
