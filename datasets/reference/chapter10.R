# Heteroskedasticity.
source("common.R")
engel <- load_set("engel"); sprays <- load_set("sprays")
fit <- lm(food ~ income, engel); counts <- lm(count ~ spray, sprays)
variance <- lm(log(residuals(fit)^2) ~ log(income), engel)
weighted <- lm(food ~ income, engel, weights = 1 / exp(fitted(variance)))
new <- data.frame(income = c(500, 2500))
by_group <- lm(count ~ spray, sprays, weights = 1 / ave(residuals(counts), spray, FUN = var))
grid <- MASS::boxcox(lm(count + 1 ~ spray, sprays), seq(0, 1, 0.001), plotit = FALSE, interp = FALSE)

save_values(list(
  tests = list(
    levene = anova(lm(abs(rstandard(fit)) ~ income, engel))$F[1],
    breusch_pagan = unname(lmtest::bptest(fit)$statistic),
    brown_forsythe = car::leveneTest(count ~ spray, sprays)$F[1]
  ),
  box_cox = list(power = grid$x[which.max(grid$y)]),
  weighted = c(coefs(weighted)[c("coef", "se")], list(
    largest_cooks = max(cooks.distance(weighted)),
    limits = unname(predict(weighted, new, interval = "prediction", weights = 1 / exp(predict(variance, new)))[, 2:3])
  )),
  groups = coefs(by_group)["se"],
  hc3 = list(se = unname(sqrt(diag(sandwich::vcovHC(fit, "HC3")))))
), "chapter10", c("car", "lmtest", "MASS", "sandwich"))
