# Linear fits with factors, missing values, transformations and weights (chapters 1 to 3).
source("common.R")

describe <- function(ours, data_name, formula, weights = NULL, ...) {
  data <- load_set(data_name)
  data$w <- if (is.null(weights)) 1 else 1 / data[[weights]]
  data <- na.omit(data[c(all.vars(formula), "w")])
  fit <- lm(terms(formula, keep.order = TRUE), data, weights = w, ...)
  new <- data[c(1, 5, 9), ]
  c(coefs(fit), list(
    formula = ours, data = data_name, inverse_weights = if (is.null(weights)) "" else weights,
    n = nobs(fit), sigma = sigma(fit), loglik = c(logLik(fit)), aic = AIC(fit), bic = BIC(fit),
    r2 = summary(fit)$r.squared, r2_adj = summary(fit)$adj.r.squared,
    limits = unname(confint(fit, level = 0.9)),
    type1 = anova(fit)[["Sum Sq"]], type2 = car::Anova(fit)[["Sum Sq"]],
    confidence = unname(predict(fit, new, interval = "confidence")),
    prediction = unname(predict(fit, new, interval = "prediction", weights = new$w))
  ))
}

fits <- list(
  describe("y ~ .", "cement", y ~ x1 + x2 + x3 + x4),
  describe("bodyfat ~ (triceps + thigh + midarm)^2", "body_fat",
           bodyfat ~ triceps + thigh + midarm + triceps:thigh + triceps:midarm + thigh:midarm),
  describe("personal ~ poly(home, 3) + sqrt(outdoor)", "ozone", personal ~ poly(home, 3) + sqrt(outdoor)),
  describe("body_mass ~ species * sex + flipper_length", "penguins", body_mass ~ species * sex + flipper_length),
  describe("log(body_mass) ~ scale(bill_length) * species + island", "penguins",
           log(body_mass) ~ scale(bill_length) * species + island),
  describe("bill_depth ~ species + species:bill_length", "penguins", bill_depth ~ species + species:bill_length),
  describe("bill_depth ~ C(species, coding='effect') * C(sex, coding='effect')", "penguins",
           bill_depth ~ species * sex, contrasts = list(species = contr.sum, sex = contr.sum)),
  describe("bill_length ~ C(species, ref='Gentoo') + bill_depth + bill_depth^2", "penguins",
           bill_length ~ relevel(species, "Gentoo") + bill_depth + I(bill_depth^2)),
  describe("body_mass ~ flipper_length + sex", "penguins", body_mass ~ flipper_length + sex, "bill_length")
)

full <- lm(bodyfat ~ ., load_set("body_fat"))
tested <- lapply(
  list("triceps = thigh", c("triceps + 2*thigh = 1", "midarm = -2"), c("thigh = 0", "midarm = 0")),
  function(equations) {
    result <- car::linearHypothesis(full, equations)
    list(equations = paste(equations, collapse = ", "), f = result$F[2], p = result[2, "Pr(>F)"])
  }
)
save_values(list(fits = fits, hypotheses = tested), "linear", "car")
