# Firth's fit, found by maximizing the penalized likelihood itself, and by brglm2.
source("common.R")
shuttle <- load_set("shuttle")
firth_slope <- function(x, y) {
  X <- cbind(1, (x - mean(x)) / sd(x))
  penalized <- function(b) {
    p <- plogis(drop(X %*% b))
    sum(dbinom(y, 1, p, log = TRUE)) + log(det(crossprod(X, p * (1 - p) * X))) / 2
  }
  b <- optim(c(0, 0), penalized, control = list(fnscale = -1, reltol = 1e-14))$par
  for (step in 1:5) b <- b - solve(numDeriv::hessian(penalized, b), numDeriv::grad(penalized, b))
  b[2] / sd(x)
}
damage <- as.numeric(shuttle$damaged == "yes")
cold <- as.numeric(shuttle$temperature < 65)
by_brglm2 <- glm(damage ~ cold, binomial, method = brglm2::brglmFit, type = "AS_mean", epsilon = 1e-12)

save_values(list(
  cold = coefs(by_brglm2)[c("coef", "se")],
  slopes = list(constructed = firth_slope(shuttle$temperature, cold), cold = firth_slope(cold, damage),
                real = firth_slope(shuttle$temperature, damage))
), "chapter13_firth", c("numDeriv", "brglm2"))
