# Exact Durbin-Watson p-values, on both sides of 2.
source("common.R")
cases <- list(c("cement", "y ~ x1 + x2"), c("stack_loss", "loss ~ air + water + acid"),
              c("body_fat", "bodyfat ~ 0 + thigh"), c("cars", "distance ~ speed"), c("looms", "breaks ~ wool * tension"))
save_values(list(durbin_watson = lapply(cases, function(case) {
  test <- lmtest::dwtest(as.formula(case[2]), data = load_set(case[1]), exact = TRUE, iterations = 200)
  list(data = case[1], formula = case[2], dw = unname(test$statistic), p = test$p.value)
})), "series", "lmtest")
