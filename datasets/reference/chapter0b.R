# Primer 0b's four rows, fitted by lm.
source("common.R")

fit <- lm(y ~ x, data.frame(x = c(0, 2, 4, 6), y = c(1, 5, 3, 5)))

out <- list(four = list(
  coef = coefs(fit)$coef, inverse = c(summary(fit)$cov.unscaled), sse = deviance(fit)
))
save_values(out, "chapter0b")
