# Nested models that differ in more than their terms, and sums of squares with an empty cell.
source("common.R")
quine <- load_set("quine")
poisson_fit <- tight_glm(days ~ ethnicity + form, poisson, quine)
wider <- MASS::glm.nb(days ~ ethnicity + form, quine, control = glm.control(1e-13, 200))
wider_and_larger <- MASS::glm.nb(days ~ ethnicity + form + sex, quine, control = glm.control(1e-13, 200))

seeds <- load_set("seeds")
counts <- cbind(germinated, seeds - germinated) ~ extract
beta_binomial <- VGAM::vglm(counts, VGAM::betabinomial, seeds, epsilon = 1e-12)
g_seeds <- 2 * (VGAM::logLik.vlm(beta_binomial) - c(logLik(tight_glm(counts, binomial, seeds))))

ships <- subset(load_set("ships"), months > 0)
rate <- tight_glm(incidents ~ type + offset(log(months)), poisson, ships)
free <- tight_glm(incidents ~ type + log(months), poisson, ships)
offset_test <- anova(rate, free, test = "Chisq")

looms <- subset(load_set("looms"), wool != "B" | tension != "high")
empty_cell <- car::Anova(lm(breaks ~ wool * tension, looms))

# Seizure counts from Thall and Vail (1990), as MASS has them. The course does not bundle them.
epil <- MASS::epil
epil_aic <- sapply(c(y ~ 1, y ~ lbase), function(f) AIC(MASS::glm.nb(f, epil)))

save_values(list(
  epil = list(y = epil$y, base = epil$base, aic = epil_aic),
  negative_binomial = lmtest::lrtest(poisson_fit, wider)$Chisq[2],
  negative_binomial_larger = lmtest::lrtest(poisson_fit, wider_and_larger)$Chisq[2],
  beta_binomial = g_seeds,
  offset = list(statistic = offset_test$Deviance[2], p = offset_test[2, "Pr(>Chi)"]),
  empty_cell = list(ss = empty_cell[1:3, "Sum Sq"], df = empty_cell[1:3, "Df"], f = empty_cell[3, "F value"])
), "comparisons", c("MASS", "VGAM", "car", "lmtest"))
