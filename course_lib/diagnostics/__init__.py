"""Can the fit be trusted? Influence, collinearity, variance and goodness of fit."""
