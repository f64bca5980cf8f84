# Primer 11a's tests, intervals and deviances for the visits, and its log-likelihood for the cars.
source("common.R")

births <- load_set("births")
few <- subset(births, hypertension == "yes")
fit <- tight_glm(visits ~ 1, poisson("identity"), few)
null <- glm(visits ~ 0, poisson, few)  # ln(mean) = 0, so the mean is 1

# confint interpolates the profile, which is not good to six digits. So solve for its limits.
beyond <- function(mu) {
  2 * (c(logLik(fit)) - sum(dpois(few$visits, mu, log = TRUE))) - qchisq(0.95, 1)
}
limit <- function(range) uniroot(beyond, range, tol = 1e-14)$root

out <- list(visits = list(
  se = coefs(fit)$se, G = deviance(null) - deviance(fit),
  profile = c(limit(c(0.01, coef(fit))), limit(c(coef(fit), 5))),
  deviance_one = deviance(tight_glm(visits ~ 1, poisson, births)),
  deviance_two = deviance(tight_glm(visits ~ smoker, poisson, births))
), cars = list(loglik = c(logLik(lm(distance ~ speed, load_set("cars"))))))
save_values(out, "chapter11a")
