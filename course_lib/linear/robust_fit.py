"""What `huber` and `trimmed` share: their result, and the fit that they start from."""

from dataclasses import dataclass

from ..core.arguments import Data
from ..core.errors import CourseError
from ..core.tables import Column
from .base import Model
from .ols import LinearFit, design_of, require_residual_variance
from .point_fit import PointFit


@dataclass(eq=False, repr=False)
class RobustFit(PointFit):
    """Also has `weights`: the weight of each row in the fit, from 0 to 1."""

    _offered = "weights"

    weights: Column


def unweighted_ols(model: Model, data: Data | None, caller: str) -> LinearFit:
    """The unweighted least-squares fit that a robust method starts from."""
    design = design_of(model, data, caller)
    if design.extras:
        raise CourseError(f"{caller} chooses its own weights, so give it an unweighted model.")
    return require_residual_variance(LinearFit(design), caller)
