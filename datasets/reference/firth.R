# Firth's fits. Estimates and standard errors are brglm2's. Tests and profile limits follow Heinze
# and Schemper (2002), as logistf does: a smaller model keeps the full model's penalty. They are
# found here by maximizing the penalized likelihood with a general optimizer.
source("common.R")
library(brglm2)

firth <- function(...) {
  call <- match.call()
  call[[1]] <- quote(glm)
  call$method <- "brglmFit"
  call$control <- list(type = "AS_mean", epsilon = 1e-12, maxit = 5000, slowit = 0.5)
  eval.parent(call)
}

# The largest penalized log-likelihood with the coefficients `fixed` held at `values`.
best <- function(fit, fixed = integer(), values = 0) {
  X <- model.matrix(fit)
  offset <- if (is.null(fit$offset)) 0 else fit$offset
  b <- coef(fit)
  b[fixed] <- values
  free <- setdiff(seq_along(b), fixed)
  root <- t(chol(solve(solve(vcov(fit))[free, free])))  # puts the parameters on one scale
  penalized <- function(u) {
    b[free] <- b[free] + root %*% u
    mu <- fit$family$linkinv(drop(X %*% b) + offset)
    w <- fit$prior.weights * fit$family$variance(mu)
    deviance <- sum(fit$family$dev.resids(fit$y, mu, fit$prior.weights))
    (c(determinant(crossprod(X, w * X))$modulus) - deviance) / 2
  }
  nearest <- -solve(solve(vcov(fit))[free, free], solve(vcov(fit))[free, ] %*% (b - coef(fit)))
  start <- drop(solve(root, nearest))
  -nlminb(start, function(u) -penalized(u), control = list(rel.tol = 1e-14))$objective
}

results <- function(fit) {
  top <- best(fit)
  statistic <- function(fixed, values = 0) 2 * (top - best(fit, fixed, values))
  b <- coef(fit)
  se <- sqrt(diag(vcov(fit)))
  limit <- function(j, side) {
    excess <- function(t) statistic(j, b[j] + side * t * se[j]) - qchisq(0.95, 1)
    b[[j]] + side * se[[j]] * uniroot(excess, c(0.5, 2), extendInt = "upX", tol = 1e-11)$root
  }
  term <- attr(model.matrix(fit), "assign")
  c(likelihood(fit), list(
    deviance = deviance(fit), null_deviance = fit$null.deviance,
    lower = sapply(seq_along(b), limit, side = -1), upper = sapply(seq_along(b), limit, side = 1),
    chi2 = sapply(seq_along(b), statistic),
    terms = I(sapply(1:max(term), function(k) statistic(which(term == k)))),
    overall = statistic(which(term > 0))
  ))
}

shuttle <- load_set("shuttle")
ships <- subset(load_set("ships"), months > 0)
# Constructed: level c has no events.
zeros <- data.frame(g = rep(c("a", "b", "c"), each = 3), x = c(1, 2, 4, 1, 3, 4, 2, 3, 5),
                    y = c(1, 3, 6, 2, 5, 9, 0, 0, 0), n = c(1, 2, 1, 3, 1, 1, 2, 1, 4))

save_values(list(
  shuttle = results(firth(damaged ~ temperature, binomial, shuttle)),
  complete = results(firth(I(temperature < 65) ~ temperature, binomial, shuttle)),
  quasi_complete = results(firth(damaged ~ I(temperature < 65), binomial, shuttle)),
  trials = results(firth(cbind(germinated, seeds - germinated) ~ variety + extract, binomial,
                         load_set("seeds"))),
  offset = results(firth(incidents ~ type + period + offset(log(months)), poisson, ships)),
  counts = results(firth(y ~ g + x, poisson, zeros, weights = n)),
  everything = results(firth(cbind(y, 9 - y) ~ g + offset(x / 2), binomial, zeros, weights = n))
), "firth", "brglm2")
