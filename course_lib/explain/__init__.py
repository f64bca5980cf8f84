"""The text and LaTeX for `show_work`, `interpret`, and results' titles and notes.

Importing a file registers its writers. `core/explanation.py` says how a result finds its own.
"""

from . import (
    anova,
    back_transform,
    categories,
    classification,
    coefficients,
    collinearity,
    descriptives,
    extra_sums,
    glm,
    goodness_of_fit,
    hypothesis_tests,
    influence,
    likelihood,
    marginal_effects,
    means,
    nested,
    nonlinear,
    odds,
    ols,
    planning,
    point_fits,
    robust_se,
    selection,
    series,
    side_by_side,
    sums_of_squares,
    validation,
    variance,
    welch,
)
