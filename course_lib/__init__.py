"""The companion package of the regression course.

>>> import course_lib as cl
>>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
>>> round(fit.r2, 3)
0.979
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import explain, moved
from .checks.against_r import against_r
from .checks.exercises import assignment, check, expect, progress
from .checks.published import published
from .checks.variants import my_data, my_letters, my_number
from .core.errors import CourseError, CourseWarning
from .core.results import TestResult
from .core.suggestions import no_such, wrap_public_functions
from .core.tables import Column, Table, show
from .data.catalogue import datasets, load
from .data.reader.read_table import read_table
from .design.design import model_matrix
from .diagnostics.box_cox import BoxCox, box_cox
from .diagnostics.category_tests import hausman, parallel_test
from .diagnostics.classification import (
    Classification,
    Concordance,
    classification,
    concordance,
    roc,
)
from .diagnostics.collinearity import principal_components, standardize, vif
from .diagnostics.forward_search import forward_search
from .diagnostics.goodness_of_fit import goodness_of_fit, hosmer_lemeshow
from .diagnostics.influence import dfbetas, influence, leave_out, unusual
from .diagnostics.variance_tests import breusch_pagan, brown_forsythe, levene
from .diagnostics.weights import Weighting, group_weights, variance_weights
from .explain.asking import Sentences, Work, interpret, show_work
from .generalized.beta_binomial import BetaBinomialFit, beta_binomial
from .generalized.glm import GeneralizedFit, NegativeBinomialFit, glm
from .generalized.multinomial import MultinomialFit, multinomial
from .generalized.ordinal import OrdinalFit, ordinal
from .inference.anova import anova
from .inference.bootstrap import bootstrap
from .inference.descriptives import describe
from .inference.extra_sums import extra_ss, orderings, partial_r2
from .inference.false_alarms import false_alarms
from .inference.groups import GroupModels, group_models
from .inference.hypothesis import hypothesis
from .inference.lack_of_fit import lack_of_fit
from .inference.margins import marginal_effects
from .inference.means import adjusted_means, contrast, pairwise, slopes
from .inference.nested import compare
from .inference.odds import CaseControl, case_control, empirical_logits, odds_ratios, rate_ratios
from .inference.planning import power, sample_size
from .inference.robust_se import robust_se
from .inference.side_by_side import side_by_side
from .inference.sums_of_squares import intercept_vector, sums_of_squares
from .inference.trend import trend
from .inference.welch import welch
from .linear.base import Fit
from .linear.huber import huber
from .linear.nonlinear import NonlinearFit, nonlinear
from .linear.ols import LinearFit, ols
from .linear.point_fit import PointFit
from .linear.robust_fit import RobustFit
from .linear.transformations import back_transform
from .linear.trimmed import trimmed
from .selection.assistant import Assistance, assistant
from .selection.bagging import Bagged, bagging
from .selection.lasso import LassoFit, lasso
from .selection.shrinkage import pcr, ridge, ridge_trace
from .selection.stepwise import Selection, stepwise
from .selection.subsets import best_subsets
from .selection.validation import Validation, cross_validate, holdout, press
from .series.autocorrelation import acf, breusch_godfrey, durbin_watson, ljung_box, pacf, runs_test
from .series.cochrane_orcutt import CochraneOrcutt, cochrane_orcutt
from .series.imputation import impute, multiple_imputation

if TYPE_CHECKING:
    from . import explore, plots


moved.install()
_PUBLIC = [*wrap_public_functions(globals()), "explore", "plots"]


def __getattr__(name: str) -> ModuleType:
    """`cl.plots` and `cl.explore` load on first use, because matplotlib is slow to import."""
    path = f"{__name__}.{name}"
    if name in ("plots", "explore") or path in moved.MODULES:
        return importlib.import_module(path)
    raise no_such("course_lib function", name, _PUBLIC)


def __dir__() -> list[str]:
    """What tab completion offers."""
    return _PUBLIC
