# Every family with its links, and the row-by-row diagnostics.
source("common.R")
cars <- load_set("cars"); seeds <- load_set("seeds")
families <- list(gaussian = c("identity", "log", "inverse"), poisson = c("log", "identity", "sqrt"),
                 gamma = c("inverse", "log", "identity"), quasipoisson = "log",
                 binomial = c("logit", "probit", "cloglog", "log", "identity"), quasibinomial = "logit")
fits <- list()
for (name in names(families)) for (link in families[[name]]) {
  family <- get(sub("gamma", "Gamma", name))(link = link)
  fit <- if (grepl("binomial", name)) {
    tight_glm(cbind(germinated, seeds - germinated) ~ variety + extract, family, seeds)
  } else {
    tight_glm(distance ~ speed, family, cars, mustart = distance)
  }
  fits[[length(fits) + 1]] <- c(coefs(fit), list(
    family = name, link = link, aic = AIC(fit), deviance = deviance(fit), null_deviance = fit$null.deviance,
    dispersion = summary(fit)$dispersion, leverage = unname(hatvalues(fit))[1:6],
    standardized = unname(rstandard(fit))[1:6], cooks = unname(cooks.distance(fit))[1:6]
  ))
}
save_values(list(fits = fits), "generalized")
