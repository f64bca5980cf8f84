# Generalized linear models.
source("common.R")
ships <- subset(load_set("ships"), months > 0)
damage <- incidents ~ type + built + period + offset(log(months))
counts <- tight_glm(damage, poisson, ships)
quasi <- tight_glm(damage, quasipoisson, ships)
gamma <- tight_glm(time ~ poison + treatment, Gamma, load_set("poisons"))
save_values(list(
  poisson = c(likelihood(counts), list(
    deviance = deviance(counts), null_deviance = counts$null.deviance,
    pearson = sum(residuals(counts, "pearson")^2), terms = car::Anova(counts)$"LR Chisq",
    largest_cooks = max(cooks.distance(counts))
  )),
  quasi = list(dispersion = summary(quasi)$dispersion, se = coefs(quasi)$se, f = car::Anova(quasi, test = "F")$F[1:3]),
  gamma = c(likelihood(gamma), dispersion = summary(gamma)$dispersion)
), "chapter12", "car")
