"""The companion package of the regression course.

>>> import course_lib as cl
>>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
>>> round(fit.r2, 3)
0.979
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from .classroom.checks import assignment, check, expect, my_data, progress
from .classroom.published import published
from .classroom.reference import against_r
from .core.errors import CourseError, CourseWarning
from .core.explain import interpret, show_work
from .core.results import TestResult
from .core.slips import make_forgiving, no_such
from .core.tables import show
from .data.catalogue import datasets, load
from .data.reading import read_table
from .design.design import model_matrix
from .generalized.beta_binomial import beta_binomial
from .generalized.category_tests import hausman, parallel_test
from .generalized.classification import classification, concordance, roc
from .generalized.diagnostics import goodness_of_fit, hosmer_lemeshow
from .generalized.glm import glm
from .generalized.multinomial import multinomial
from .generalized.odds import case_control, empirical_logits, odds_ratios
from .generalized.ordinal import ordinal
from .linear.anova import anova
from .linear.assistant import assistant
from .linear.autocorrelation import acf, durbin_watson, runs_test
from .linear.cochrane_orcutt import cochrane_orcutt
from .linear.collinearity import principal_components, standardize, vif
from .linear.extra_sums import extra_ss, orderings, partial_r2
from .linear.groups import group_models
from .linear.hypothesis import hypothesis
from .linear.imputation import impute, multiple_imputation
from .linear.influence import dfbetas, influence, leave_out, unusual
from .linear.means import adjusted_means, pairwise, slopes, trend
from .linear.nested import compare
from .linear.nonlinear import nonlinear
from .linear.ols import ols
from .linear.planning import false_alarms, power, sample_size
from .linear.robust import forward_search, huber, trimmed
from .linear.shrinkage import pcr, ridge, ridge_trace
from .linear.stepwise import stepwise
from .linear.subsets import best_subsets
from .linear.sums_of_squares import intercept_vector, sums_of_squares
from .linear.transformations import back_transform
from .linear.validation import bagging, cross_validate, holdout, press
from .linear.variance_remedies import box_cox, group_weights, robust_se, variance_weights
from .linear.variance_tests import breusch_pagan, brown_forsythe, levene

if TYPE_CHECKING:
    from . import explore, plots


_PUBLIC = [*make_forgiving(globals()), "explore", "plots"]


def __getattr__(name: str) -> ModuleType:
    """`cl.plots` and `cl.explore` load on first use, because matplotlib is slow to import."""
    if name in ("plots", "explore"):
        return importlib.import_module(f"{__name__}.{name}")
    raise no_such("course_lib function", name, _PUBLIC)


def __dir__() -> list[str]:
    """What tab completion offers."""
    return _PUBLIC
