# Chapter 15's estimates of the effect of training, with HC3 intervals: the experiment, its
# observational twin, the twin trimmed by its propensity score, and the placebo test.
source("common.R")

trial <- load_set("job_training")
twin <- rbind(subset(trial, trained == 1), transform(load_set("job_survey"), trained = 0))

effect <- function(formula, men) {
  fit <- lm(formula, men)
  se <- sqrt(sandwich::vcovHC(fit, "HC3")["trained", "trained"])
  coef(fit)[["trained"]] + c(0, -1, 1) * qt(0.975, df.residual(fit)) * se
}

flexible <- earn78 ~ trained + age + school + black + hispanic + married + earn74 + earn75 +
  I(age^2) + I(school^2) + I(earn74 == 0) + I(earn75 == 0)
score <- fitted(tight_glm(update(flexible, trained ~ . - trained), binomial, twin))

out <- list(effects = list(
  experiment = effect(earn78 ~ trained, trial),
  twin = effect(earn78 ~ trained, twin),
  adjusted = effect(flexible, twin),
  trimmed = effect(flexible, twin[score > 0.1, ]),
  placebo = effect(earn75 ~ trained + age + school + black + hispanic + married + earn74, twin)
))
save_values(out, "chapter15", "sandwich")
