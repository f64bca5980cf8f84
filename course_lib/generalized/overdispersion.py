"""Do counts vary more than their Poisson or binomial model allows? (chapter 12)"""

from ..core.distributions import chi2_p
from .glm import GeneralizedFit

MIN_DISPERSION = 1.2  # below this, the standard errors are less than 10% too small
SIGNIFICANCE_LEVEL = 0.05


def is_overdispersed(fit: GeneralizedFit) -> bool:
    """Whether X² / df is far enough above 1 to matter, and too far to be chance."""
    is_grouped_binomial = fit.family.name == "binomial" and fit.trials.max() > 1
    if not (fit.family.name == "poisson" or is_grouped_binomial) or fit.df_resid < 1:
        return False
    if fit.pearson / fit.df_resid < MIN_DISPERSION:
        return False
    return bool(chi2_p(_farrington_statistic(fit), fit.df_resid) < SIGNIFICANCE_LEVEL)


def _farrington_statistic(fit: GeneralizedFit) -> float:
    """X² - Σ (y - μ) V'(μ) / V(μ), from Farrington (1996).

    One event where μ is tiny can make X² very large by chance. The second term removes that.
    """
    variance_slope = 1 - 2 * fit.mu if fit.family.is_binomial else 1
    correction = (fit.y - fit.mu) * variance_slope / fit.family.variance(fit.mu)
    return max(fit.pearson - float(fit.counts @ correction), 0)
