"""Every word and line of LaTeX behind `show_work`, `interpret`, and results' titles and notes.

Importing a file registers its writers. `core/words.py` says how a result finds its own.
"""

from . import (
    anova,
    categories,
    classification,
    coefficients,
    collinearity,
    extra_sums,
    glm,
    goodness_of_fit,
    influence,
    likelihood,
    margins,
    means,
    nested,
    odds,
    ols,
    planning,
    point_fits,
    searches,
    series,
    shapes,
    sums_of_squares,
    testing,
    validation,
    variance,
)
