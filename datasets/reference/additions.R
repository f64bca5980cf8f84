# Contrasts, resampling, the lasso, splines, profile intervals, and diagnostics of GLMs.
# tests/reference_models.py fits the same models under the same names.
source("common.R")
suppressMessages(library(emmeans))
library(splines)

in_order <- function(x, ...) factor(x, c(...))
cars <- load_set("cars")
cement <- load_set("cement")
diabetes <- load_set("diabetes")
births <- load_set("births")
seeds <- load_set("seeds")
menarche <- load_set("menarche")
poisons <- load_set("poisons")
belts <- load_set("seatbelts")
airline <- load_set("airline")
ice <- load_set("ice_cream")
voters <- load_set("election")
voters$party <- in_order(voters$party, "Democrat", "independent", "Republican")
ships <- subset(load_set("ships"), months > 0)
enzyme <- load_set("enzyme")
enzyme$treated <- as.numeric(enzyme$state == "treated")
looms <- load_set("looms")
looms$tension <- in_order(looms$tension, "low", "medium", "high")
anorexia <- load_set("anorexia")
anorexia$therapy <- in_order(anorexia$therapy, "control", "cognitive", "family")
admissions <- load_set("admissions")
admissions$sex <- in_order(admissions$sex, "male", "female")
homes <- load_set("housing")
homes$satisfaction <- in_order(homes$satisfaction, "low", "medium", "high")
homes$influence <- in_order(homes$influence, "low", "medium", "high")
homes$contact <- in_order(homes$contact, "low", "high")

tight_nb <- function(...) {
  call <- match.call()
  call[[1]] <- quote(MASS::glm.nb)
  call$control <- glm.control(epsilon = 1e-14, maxit = 200)
  fit <- suppressWarnings(eval.parent(call))
  call$start <- coef(fit)
  call$init.theta <- fit$theta
  suppressWarnings(eval.parent(call))
}
tight_nls <- function(formula, start) {
  do.call(nls, list(formula, quote(enzyme), start, nls.control(200, 1e-7, 1e-12, nDcentral = TRUE)))
}

m <- list(
  cars = lm(distance ~ speed, cars),
  cars_weighted = lm(distance ~ speed, cars, weights = 1 / speed),
  chicks = lm(weight ~ feed, load_set("chicks")),
  anorexia = lm(after ~ before + therapy, anorexia),
  anorexia_weighted = lm(after ~ before + therapy, anorexia, weights = 1 / before),
  anorexia_crossed = lm(after ~ before * therapy, anorexia),
  rats = lm(weight ~ litter * mother, load_set("rats")),
  poisons = lm(time ~ poison + treatment, poisons),
  huron = lm(level ~ year, load_set("huron")),
  ice = lm(consumption ~ income + price + temperature, ice),
  ice_weighted = lm(consumption ~ income + price + temperature, ice, weights = 1 / temperature),
  births = tight_glm(low ~ age + weight + smoker, binomial, births),
  births_probit = tight_glm(low ~ age + weight + smoker, binomial("probit"), births),
  births_curved = tight_glm(low ~ age + I(age^2) + weight * smoker, binomial, births),
  menarche = tight_glm(cbind(reached, girls - reached) ~ age, binomial, menarche),
  seeds = tight_glm(cbind(germinated, seeds - germinated) ~ variety * extract, binomial, seeds),
  admissions = tight_glm(admitted ~ sex + department, binomial, admissions, weights = count),
  ships = tight_glm(incidents ~ type + period + offset(log(months)), poisson, ships),
  ships_quasi = tight_glm(incidents ~ type + period + offset(log(months)), quasipoisson, ships),
  belts = tight_glm(drivers ~ t + petrol + law, poisson, belts),
  gamma = tight_glm(time ~ poison + treatment, Gamma, poisons),
  gamma_log = tight_glm(distance ~ speed, Gamma("log"), cars),
  looms_nb = tight_nb(breaks ~ wool * tension, looms),
  looms_nb_reduced = tight_nb(breaks ~ wool, looms),
  ships_nb = tight_nb(incidents ~ period + offset(log(months)), ships),
  ships_nb_reduced = tight_nb(incidents ~ 1 + offset(log(months)), ships),
  enzyme = tight_nls(rate ~ top * conc / (half + conc), c(top = 190, half = 0.06)),
  enzyme_top = tight_nls(rate ~ (top + gain * treated) * conc / (half + conc), c(top = 160, gain = 40, half = 0.06)),
  enzyme_both = tight_nls(rate ~ (top + gain * treated) * conc / (half + shift * treated + conc),
                          c(top = 160, gain = 50, half = 0.05, shift = 0.01))
)

# Apply a function to some of the models, and keep their names.
each <- function(names, f) lapply(m[names], f)
estimates_dispersion <- function(fit) !grepl("^(binomial|poisson|Negative)", family(fit)$family)
wald_df <- function(fit) if (estimates_dispersion(fit)) df.residual(fit) else Inf
f_test <- function(a) list(statistic = a$F[2], df = c(a$Df[2], a$Res.Df[2]), p = a$"Pr(>F)"[2])
chi_test <- function(t) list(statistic = unname(t$statistic), df = unname(t$parameter), p = t$p.value)
out <- list()

# Lack of fit: against a mean for each distinct setting of the predictors.
out$lack_of_fit <- list(
  cars = f_test(anova(m$cars, lm(distance ~ factor(speed), cars))),
  cars_weighted = f_test(anova(m$cars_weighted, lm(distance ~ factor(speed), cars, weights = 1 / speed))),
  poisons = f_test(anova(m$poisons, lm(time ~ poison * treatment, poisons))),
  enzyme = f_test(anova(m$enzyme, lm(rate ~ factor(conc), enzyme))),
  enzyme_top = f_test(anova(m$enzyme_top, lm(rate ~ factor(conc) * state, enzyme)))
)
out$nested_curves <- list(
  enzyme = f_test(anova(m$enzyme, m$enzyme_both)),
  enzyme_top = f_test(anova(m$enzyme_top, m$enzyme_both))
)

# Means and their comparisons. Quasi and gamma models use t.
factors <- c(chicks = "feed", anorexia_weighted = "therapy", anorexia_crossed = "therapy", rats = "mother",
             births = "smoker", seeds = "extract", admissions = "department", ships = "type",
             ships_quasi = "type", gamma = "treatment", looms_nb = "tension")
columns <- function(s) list(estimate = s[[2]], se = s[[3]], lower = pmin(s[[5]], s[[6]]), upper = pmax(s[[5]], s[[6]]))
tested <- function(contrasts, adjust) {
  s <- suppressMessages(summary(contrasts, infer = TRUE, adjust = adjust))
  c(list(names = I(as.character(s$contrast))), columns(s), list(p = s$p.value))
}
for (name in names(factors)) {
  fit <- m[[name]]
  means <- suppressMessages(emmeans(fit, factors[[name]], offset = 0, df = wald_df(fit)))
  levels <- as.character(means@levels[[1]])
  k <- length(levels)
  weights <- c(1, rep(-1 / (k - 1), k - 1))
  pairs <- contrast(means, "revpairwise")
  out$means[[name]] <- list(
    factor = factors[[name]], weights = as.list(setNames(weights, levels)),
    contrast = tested(contrast(means, list(first = weights)), "none"),
    response = columns(summary(means, type = "response")),
    holm = tested(pairs, "holm"), scheffe = tested(pairs, "scheffe"), tukey = tested(pairs, "tukey")
  )
}

# The bootstrap of rows.
resampled <- function(data, statistic, runs) {
  set.seed(1)
  draws <- boot::boot(data, function(d, i) unname(statistic(d[i, ])), runs)$t
  list(se = apply(draws, 2, sd), lower = apply(draws, 2, quantile, 0.025), upper = apply(draws, 2, quantile, 0.975))
}
out$bootstrap <- list(
  cars = resampled(cars, function(d) lm.fit(cbind(1, d$speed), d$distance)$coef, 20000),
  cars_weighted = resampled(cars, function(d) lm.wfit(cbind(1, d$speed), d$distance, 1 / d$speed)$coef, 20000),
  births = resampled(cbind(m$births$y, model.matrix(m$births)),
                     function(d) glm.fit(d[, -1], d[, 1], family = binomial())$coef, 6000),
  menarche = resampled(menarche, function(d) {
    suppressWarnings(glm.fit(cbind(1, d$age), d$reached / d$girls, d$girls, family = binomial())$coef)
  }, 6000),
  enzyme = resampled(enzyme, function(d) coef(nls(formula(m$enzyme), d, coef(m$enzyme), list(warnOnly = TRUE))), 6000)
)

# The lasso.
lasso <- function(fit, penalties) {
  X <- model.matrix(fit)[, -1]
  y <- model.response(model.frame(fit))
  w <- if (is.null(weights(fit))) rep(1, length(y)) else weights(fit)
  path <- glmnet::glmnet(X, y, weights = w, lambda = penalties, thresh = 1e-24, maxit = 1e8)
  list(penalties = penalties, coef = unname(t(as.matrix(coef(path)))))
}
out$lasso <- list(
  diabetes = lasso(lm(progression ~ ., diabetes), c(60, 20, 3, 0.2)),
  cement = lasso(lm(y ~ ., cement), c(5, 1, 0.05)),
  anorexia_crossed = lasso(m$anorexia_crossed, c(2, 0.5, 0.02)),
  ice_weighted = lasso(m$ice_weighted, c(0.02, 0.005, 0.001))
)
one_out <- function(penalties) {
  sqrt(glmnet::cv.glmnet(model.matrix(m$ice)[, -1], ice$consumption, lambda = penalties,
                         foldid = seq_len(nrow(ice)), grouped = FALSE, thresh = 1e-24)$cvm)
}
grid <- 10^seq(-1, -6, by = -0.02)
out$lasso_one_out <- list(penalties = signif(grid, 8), rmse = signif(one_out(grid), 8))

# Functions in formulas.
spline_case <- function(fit, new) {
  c(coefs(fit)[c("coef", "se")], list(new = new, predicted = unname(predict(fit, new, type = "response"))))
}
speeds <- list(speed = c(-3, 4, 12.5, 25, 40))
out$splines <- list(
  four = spline_case(lm(distance ~ ns(speed, df = 4), cars), speeds),
  two = spline_case(lm(distance ~ ns(speed, df = 2), cars, weights = 1 / speed), speeds),
  logistic = spline_case(tight_glm(low ~ smoker + ns(weight, df = 3), binomial, births),
                         list(weight = c(20, 100, 300), smoker = c("no", "yes", "no")))
)
earlier <- function(x, g, k = 1) ave(x, g, FUN = function(v) c(rep(NA, k), head(v, -k)))
counted <- function(fit) c(coefs(fit)[c("coef", "se")], n = nobs(fit))
out$formulas <- list(
  waves = counted(lm(log(passengers) ~ t + sin(2 * pi * t / 12) + cos(2 * pi * t / 12), airline)),
  log1p = counted(lm(log1p(incidents) ~ log1p(months), load_set("ships"))),
  lag = counted(lm(passengers ~ earlier(passengers, month), airline)),
  lag_two = counted(lm(passengers ~ earlier(passengers, year, 2), airline)),
  diff = counted(lm(I(drivers - earlier(drivers, month)) ~ I(petrol - earlier(petrol, month)), belts))
)

# Series, and standard errors that allow for them.
out$series <- each(c("huron", "ice"), function(fit) list(
  pacf = c(pacf(resid(fit), 8, plot = FALSE)$acf), limit = qnorm(0.975) / sqrt(nobs(fit)),
  ljung_box = lapply(c("1" = 1, "6" = 6), function(k) chi_test(Box.test(resid(fit), k, "Ljung"))),
  breusch_godfrey = lapply(c("1" = 1, "6" = 6), function(k) chi_test(lmtest::bgtest(fit, order = k)))
))
root <- function(V) unname(sqrt(diag(V)))
out$newey_west <- each(c("huron", "ice", "ice_weighted", "belts", "menarche", "gamma_log"), function(fit) {
  lapply(c("1" = 1, "3" = 3), function(k) root(sandwich::NeweyWest(fit, lag = k, prewhite = FALSE)))
})
out$hc3 <- each(c("births", "births_probit", "seeds", "ships", "ships_quasi", "gamma", "looms_nb"),
                function(fit) root(sandwich::vcovHC(fit, "HC3")))

# The negative binomial.
out$negative_binomial <- each(c("looms_nb", "ships_nb"), function(fit) {
  terms <- suppressWarnings(anova(fit))[-1, ]
  c(likelihood(fit), list(
    # glm.nb's own SE.theta comes from the step before its last, so it has only five digits.
    theta = fit$theta, theta_se = attr(MASS::theta.ml(fit$y, fitted(fit), limit = 50, eps = 1e-11), "SE"),
    deviance = deviance(fit), null_deviance = fit$null.deviance,
    aic = AIC(fit), anova = list(df = I(terms$Df), deviance = I(terms$Deviance), p = I(terms$"Pr(>Chi)"))
  ))
})
for (name in names(out$negative_binomial)) {
  row <- anova(m[[paste0(name, "_reduced")]], m[[name]])[2, ]
  out$negative_binomial[[name]]$compare <- list(statistic = row[[7]], df = row[[6]], p = row[[8]])
}

# Profile limits. confint interpolates, so each limit is also solved for: `excess(j, value)` is
# how far the profile has passed its cut-off with coefficient j held at that value.
profile_limits <- function(fit, excess, level) {
  rough <- unname(suppressWarnings(suppressMessages(confint(fit, level = level))))
  exact <- rough
  for (j in seq_len(nrow(rough))) for (side in 1:2) {
    reach <- diff(rough[j, ]) / 50
    exact[j, side] <- uniroot(function(v) excess(j, v), rough[j, side] + c(-reach, reach), tol = reach * 1e-10)$root
  }
  list(exact = exact, confint = signif(rough, 7))
}
glm_profile <- function(fit, level = 0.95) {
  X <- model.matrix(fit)
  offset <- if (is.null(fit$offset)) 0 else fit$offset
  profile_limits(fit, function(j, value) {
    held <- suppressWarnings(glm.fit(X[, -j, drop = FALSE], fit$y, fit$prior.weights, etastart = fit$linear.predictors,
                                     offset = offset + value * X[, j], family = family(fit),
                                     control = glm.control(1e-13, 100)))
    (held$deviance - deviance(fit)) / summary(fit)$dispersion - qchisq(level, 1)
  }, level)
}
nls_profile <- function(fit, level = 0.95) {
  profile_limits(fit, function(j, value) {
    formula <- as.formula(do.call(substitute, list(formula(fit), as.list(setNames(value, names(coef(fit))[j])))))
    held <- nls(formula, enzyme, coef(fit)[-j], nls.control(200, 1e-6, 1e-12, nDcentral = TRUE))
    (deviance(held) - deviance(fit)) / sigma(fit)^2 - qf(level, 1, df.residual(fit))
  }, level)
}
polr_profile <- function(fit, level = 0.95) {
  X <- model.matrix(fit)[, -1]
  y <- model.response(fit$model)
  w <- if (is.null(model.weights(fit$model))) rep(1, length(y)) else model.weights(fit$model)
  profile_limits(fit, function(j, value) {
    held <- MASS::polr(y ~ X[, -j] + offset(value * X[, j]), weights = w, start = c(coef(fit)[-j], fit$zeta),
                       method = fit$method, control = list(reltol = 1e-15))
    deviance(held) - deviance(fit) - qchisq(level, 1)
  }, level)
}
out$profile <- c(
  each(c("births", "births_probit", "menarche", "admissions", "ships", "ships_quasi", "gamma", "gamma_log",
         "looms_nb", "ships_nb"), glm_profile),
  each(c("enzyme", "enzyme_top"), nls_profile)
)
out$profile_80 <- list(births = glm_profile(m$births, 0.8), enzyme = nls_profile(m$enzyme, 0.8))
out$profile_polr <- list(
  homes = polr_profile(MASS::polr(satisfaction ~ influence + contact, homes, weights = count, Hess = TRUE,
                                  control = list(reltol = 1e-15))),
  voters = polr_profile(MASS::polr(party ~ ideology + income, voters, method = "probit", Hess = TRUE,
                                   control = list(reltol = 1e-15)))
)

# Average marginal effects, with standard errors by the delta method.
marginal <- function(fit, data, cases = rep(1, nrow(data))) {
  terms <- delete.response(terms(fit))
  offset <- if (is.null(fit$offset)) 0 else fit$offset
  # The average prediction with one column replaced, followed by its gradient.
  average <- function(column, values) {
    data[[column]][] <- values
    X <- model.matrix(terms, data)
    eta <- drop(X %*% coef(fit)) + offset
    colSums(cases * cbind(family(fit)$linkinv(eta), family(fit)$mu.eta(eta) * X)) / sum(cases)
  }
  rows <- list()
  for (column in setdiff(all.vars(terms), "months")) {
    x <- data[[column]]
    if (is.numeric(x)) {
      h <- 1e-5 * sd(x)
      rows[[column]] <- (average(column, x + h) - average(column, x - h)) / (2 * h)
    }
    for (level in levels(x)[-1]) {
      rows[[sprintf("%s[%s]", column, level)]] <- average(column, level) - average(column, levels(x)[1])
    }
  }
  table <- unname(do.call(rbind, rows))
  estimate <- table[, 1]
  G <- table[, -1, drop = FALSE]
  se <- root(G %*% vcov(fit) %*% t(G))
  reach <- qt(0.975, wald_df(fit)) * se
  list(names = I(names(rows)), estimate = estimate, se = se, lower = estimate - reach, upper = estimate + reach,
       p = 2 * pt(-abs(estimate / se), wald_df(fit)))
}
out$marginal <- list(
  anorexia_crossed = marginal(m$anorexia_crossed, anorexia),
  anorexia_weighted = marginal(m$anorexia_weighted, anorexia),
  births_probit = marginal(m$births_probit, births),
  births_curved = marginal(m$births_curved, births),
  menarche = marginal(m$menarche, menarche, menarche$girls),
  seeds = marginal(m$seeds, seeds, seeds$seeds),
  admissions = marginal(m$admissions, admissions, admissions$count),
  ships = marginal(m$ships, ships),
  gamma = marginal(m$gamma, poisons)
)

# Classification: fit to the odd rows, and classify the even ones.
classified <- function(formula, data, threshold) {
  odd <- seq(1, nrow(data), 2)
  fit <- glm(formula, binomial, data[odd, ])
  above <- predict(fit, data[-odd, ], type = "response") > threshold
  y <- model.response(model.frame(formula, data[-odd, ]))
  observed <- if (is.matrix(y)) y[, 2:1] else cbind(y == "no", y == "yes")
  unname(crossprod(observed, cbind(!above, above)))
}
out$classification <- list(
  births = classified(low ~ age + weight + smoker, births, 0.35),
  menarche = classified(cbind(reached, girls - reached) ~ age, menarche, 0.6)
)

# Diagnostics of a GLM.
out$vif <- each(c("births", "births_curved", "seeds", "admissions", "ships", "belts", "gamma", "looms_nb"),
                function(fit) unname(as.matrix(suppressMessages(car::vif(fit)))[, 1]))
out$dfbetas <- each(c("menarche", "seeds", "ships", "ships_quasi", "gamma_log"), function(fit) signif(unname(dfbetas(fit)), 10))
out$partial_residuals <- lapply(
  c(anorexia = "anorexia", ice = "ice", ice_weighted = "ice_weighted", births = "births", menarche = "menarche",
    gamma_log = "gamma_log"),
  function(name) {
    partial <- as.data.frame(signif(residuals(m[[name]], "partial"), 10))
    list(terms = I(names(partial)), points = as.list(partial[!names(partial) %in% names(m[[name]]$xlevels)]))
  }
)

# Leave one out, by hand. With trials, y and its prediction are proportions.
left_out <- function(fit) {
  X <- model.matrix(fit)
  offset <- if (is.null(fit$offset)) rep(0, nrow(X)) else fit$offset
  mu <- sapply(seq_len(nrow(X)), function(i) {
    b <- suppressWarnings(glm.fit(X[-i, ], fit$y[-i], fit$prior.weights[-i], coef(fit), offset = offset[-i],
                                  family = family(fit), control = glm.control(1e-15, 50)))$coefficients
    family(fit)$linkinv(sum(X[i, ] * b) + offset[i])
  })
  list(loss = mean(family(fit)$dev.resids(fit$y, mu, fit$prior.weights)), errors = signif(unname(fit$y - mu), 10))
}
out$left_out <- each(c("births", "menarche", "ships", "gamma_log"), left_out)
by_boot <- boot::cv.glm(births, glm(formula(m$births), binomial, births), function(y, p) -2 * mean(dbinom(y, 1, p, log = TRUE)))
stopifnot(all.equal(by_boot$delta[1], out$left_out$births$loss, tolerance = 1e-6))

out$side_by_side <- each(c("anorexia", "anorexia_crossed"), function(fit) {
  c(coefs(fit)[c("coef", "se")], n = nobs(fit), r2 = summary(fit)$r.squared)
})

save_values(out, "additions", c("MASS", "boot", "car", "emmeans", "glmnet", "lmtest", "sandwich"))
