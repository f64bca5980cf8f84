"""The first release's import path for the explorers of chapters 12 to 14, kept working."""

from .latent import cutpoints
from .logistic_curve import likelihood
from .reweighting import irls
from .thresholds import threshold

__all__ = ["cutpoints", "irls", "likelihood", "threshold"]
