# Rate ratios for the ships, with Wald limits.
source("common.R")
ships <- subset(load_set("ships"), months > 0)
fit <- tight_glm(incidents ~ type + built + period + offset(log(months)), poisson, ships)
ratios <- unname(exp(cbind(coef(fit), confint.default(fit)))[-1, ])
save_values(list(
  ships = list(estimate = ratios[, 1], lower = ratios[, 2], upper = ratios[, 3])
), "chapter12_ratios")
