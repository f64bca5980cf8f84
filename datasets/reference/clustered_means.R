# Means, slopes and comparisons with clustered standard errors, for Galton's children.
# The three bands of the mother's height are constructed.
source("common.R")
library(emmeans)

galton <- load_set("galton")
galton$band <- cut(galton$mother, c(0, 63, 65, 99), c("a", "b", "c"))
clustered <- function(fit) sandwich::vcovCL(fit, cluster = galton$family, type = "HC1")
means_of <- function(fit, ...) emmeans(fit, ..., vcov. = clustered(fit), df = 204)
values <- function(grid, ...) {
  table <- summary(grid, infer = TRUE, ...)
  list(
    estimate = table[[attr(table, "estName")]], se = table$SE,
    lower = table$lower.CL, upper = table$upper.CL, p = table$p.value
  )
}
comparisons <- function(fit) {
  means <- means_of(fit, "band", at = list(father = 72))
  set.seed(1)
  list(
    means = values(means, type = "response"),
    tukey = values(contrast(means, "revpairwise")),
    dunnett = values(contrast(means, "trt.vs.ctrl"), adjust = "mvt"),
    contrast = values(contrast(means, list(c(1, -0.5, -0.5))))
  )
}

linear <- lm(height ~ father * band + sex, galton, weights = mother)
logit <- tight_glm(I(height > 67) ~ father * band + sex, binomial, galton)
save_values(list(
  linear = comparisons(linear),
  logit = comparisons(logit),
  slopes = values(emtrends(linear, "band", "father", vcov. = clustered(linear), df = 204))
), "clustered_means", c("emmeans", "sandwich"))
