# Standard errors for Galton's children, clustered by family.
source("common.R")
fit <- lm(height ~ father + mother + sex, load_set("galton"))
V <- sandwich::vcovCL(fit, cluster = ~family, type = "HC1")
limits <- lmtest::coefci(fit, vcov. = V, df = 205 - 1)
means <- summary(emmeans::emmeans(fit, "sex", vcov. = V, df = 205 - 1))
save_values(list(
  galton = list(se = unname(sqrt(diag(V))), lower = unname(limits[, 1]), upper = unname(limits[, 2])),
  means = list(estimate = means$emmean, se = means$SE, lower = means$lower.CL, upper = means$upper.CL)
), "chapter10_clusters", c("emmeans", "lmtest", "sandwich"))
