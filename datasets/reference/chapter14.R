# Multinomial and ordinal models.
source("common.R")
suppressMessages(library(VGAM))
tight_vglm <- function(formula, family, data) {
  vglm(formula, family, data, weights = count, epsilon = 1e-12, maxit = 200, criterion = "coefficients")
}
by_equation <- function(values, equations) c(t(matrix(values, equations)))
gators <- subset(load_set("alligators"), count > 0)
gators$food <- factor(gators$food, c("fish", "invertebrate", "reptile", "bird", "other"))
gators$size <- relevel(gators$size, "small")
diet <- tight_vglm(food ~ size + lake, multinomial(refLevel = 1), gators)
nnet_deviance <- function(f) deviance(nnet::multinom(f, gators, weights = count, trace = FALSE, reltol = 1e-15, maxit = 1000))

voters <- transform(load_set("election"), count = 1)
voters$party <- factor(voters$party, c("Democrat", "independent", "Republican"))
all <- tight_vglm(party ~ ideology + income, multinomial(refLevel = 1), voters)
two <- tight_glm(party ~ ideology + income, binomial, droplevels(subset(voters, party != "independent")))
change <- coef(two) - coef(all)[c(2, 4, 6)]

homes <- load_set("housing"); three <- c("low", "medium", "high")
homes <- transform(homes, satisfaction = ordered(satisfaction, three), influence = factor(influence, three),
                   type = factor(type, c("tower", "apartment", "atrium", "terrace")), contact = relevel(contact, "low"))
f <- satisfaction ~ influence + type + contact
# clm, like polr, subtracts its slopes from the cutpoints. The course adds them.
cumulative_fit <- function(link) {
  fit <- ordinal::clm(f, data = homes, weights = count, link = link, gradTol = 1e-12)
  check <- MASS::polr(f, homes, weights = count, method = sub("logit", "logistic", link), control = list(reltol = 1e-15))
  stopifnot(all.equal(coef(check), fit$beta, tolerance = 1e-5))
  list(coef = -unname(fit$beta), se = unname(sqrt(diag(vcov(fit)))[-(1:2)]), cutpoints = unname(fit$alpha), loglik = fit$logLik)
}
adjacent <- tight_vglm(f, acat(parallel = TRUE), homes)

save_values(list(
  nominal = list(coef = by_equation(coef(diet), 4), se = by_equation(sqrt(diag(vcov(diet))), 4), loglik = -deviance(diet) / 2,
                 terms = c(nnet_deviance(food ~ lake), nnet_deviance(food ~ size)) - nnet_deviance(food ~ size + lake)),
  hausman = list(statistic = c(change %*% solve(vcov(two) - vcov(all)[c(2, 4, 6), c(2, 4, 6)], change))),
  logit = cumulative_fit("logit"), probit = cumulative_fit("probit"),
  parallel = list(statistic = deviance(tight_vglm(f, cumulative(parallel = TRUE), homes)) - deviance(tight_vglm(f, cumulative(), homes))),
  adjacent = list(coef = unname(coef(adjacent)[-(1:2)]), se = unname(sqrt(diag(vcov(adjacent)))[-(1:2)]), loglik = -deviance(adjacent) / 2)
), "chapter14", c("VGAM", "nnet", "MASS", "ordinal"))
