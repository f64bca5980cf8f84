# Welch's test, and exp(b) in models with the log link.
source("common.R")

welch <- function(formula, name) {
  test <- oneway.test(formula, load_set(name))
  list(statistic = unname(test$statistic), df = unname(test$parameter), p = test$p.value)
}

# Wald limits at 90%. They use t when the dispersion is estimated, as the p-values of summary do.
ratios <- function(fit, df = Inf) {
  table <- unname(coef(summary(fit)))[-1, , drop = FALSE]
  margin <- qt(0.95, df) * table[, 2]
  list(estimate = exp(table[, 1]), lower = exp(table[, 1] - margin), upper = exp(table[, 1] + margin), p = table[, 4])
}

ships <- subset(load_set("ships"), months > 0)
poisson <- tight_glm(incidents ~ type + offset(log(months)), poisson, ships)
quasi <- tight_glm(incidents ~ type + offset(log(months)), quasipoisson, ships)
gamma <- tight_glm(distance ~ speed, Gamma("log"), load_set("cars"))
risk <- tight_glm(low ~ smoker, binomial("log"), load_set("births"))
quine <- transform(load_set("quine"), ethnicity = relevel(ethnicity, 2)) # in the order that cl.load gives
negative <- MASS::glm.nb(days ~ ethnicity, quine, control = glm.control(1e-13, 100))

save_values(list(
  welch = list(
    looms = welch(breaks ~ tension, "looms"),
    chicks = welch(weight ~ feed, "chicks"),
    sprays = welch(sqrt(count) ~ spray, "sprays"),
    penguins = welch(body_mass ~ sex, "penguins")
  ),
  ratios = list(
    poisson = ratios(poisson),
    quasipoisson = ratios(quasi, df.residual(quasi)),
    gamma = ratios(gamma, df.residual(gamma)),
    binomial = ratios(risk),
    negative_binomial = ratios(negative)
  ),
  profile = unname(exp(suppressMessages(confint(poisson)))[-1, ])
), "welch_and_ratios", "MASS")
