# Logistic regression.
source("common.R")
births <- load_set("births"); girls <- load_set("menarche"); seeds <- load_set("seeds")
fit <- tight_glm(low ~ weight + smoker + premature + hypertension, binomial, births)
p <- round(fitted(fit), 12); low <- births$low == "yes"
tenth <- cut(p, unique(quantile(p, 0:10 / 10)), include.lowest = TRUE)
observed <- xtabs(cbind(!low, low) ~ tenth); expected <- xtabs(cbind(1 - p, p) ~ tenth)
links <- lapply(c(logit = "logit", probit = "probit", cloglog = "cloglog"), function(link) {
  deviance(tight_glm(cbind(reached, girls - reached) ~ age, binomial(link), girls))
})
beta <- VGAM::vglm(cbind(germinated, seeds - germinated) ~ variety * extract, VGAM::betabinomial(zero = 2), seeds,
                   epsilon = 1e-10, maxit = 500, criterion = "coefficients")
# VGAM reports expected information. Ours is the observed curvature, so take that numerically.
X <- model.matrix(~ variety * extract, seeds); b <- VGAM::coef(beta)[c(1, 3:5, 2)]
misfit <- function(b) -sum(VGAM::dbetabinom(seeds$germinated, seeds$seeds, plogis(X %*% b[1:4]), plogis(b[5]), log = TRUE))
curvature <- numDeriv::hessian(misfit, b, method.args = list(d = 0.2, r = 5))
cancer <- load_set("cancer")
cancer$alcohol <- factor(cancer$alcohol, c("0-39", "40-79", "80-119", "120+"))

save_values(list(
  births = c(likelihood(fit), list(
    g = fit$null.deviance - deviance(fit), somers_d = mean(sign(outer(p[low], p[!low], "-"))),
    hosmer_lemeshow = sum((observed - expected)^2 / expected),
    largest_delta_chi2 = max(rstandard(fit, type = "pearson")^2)
  )),
  links = links,
  beta_binomial = list(coef = unname(b[1:4]), se = sqrt(diag(solve(curvature)))[1:4], rho = unname(plogis(b[5])), loglik = -misfit(b)),
  cancer = likelihood(tight_glm(cbind(cases, people - cases) ~ age + alcohol, binomial, cancer))
), "chapter13", c("VGAM", "numDeriv"))
