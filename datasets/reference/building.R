# Collinearity, selection, diagnostics, robust and nonlinear fits (chapters 4 to 7).
source("common.R")
set.seed(1)
body <- load_set("body_fat"); crime <- load_set("crime"); stack <- load_set("stack_loss")[-1]
penguins <- na.omit(load_set("penguins")); stars <- load_set("stars"); hbk <- load_set("hbk")[-1]

pca <- prcomp(body[1:3], scale. = TRUE)
two <- c(pca$rotation[, 1:2] %*% coef(lm(body$bodyfat ~ pca$x[, 1:2]))[-1]) / pca$scale
collinearity <- list(
  vif = unname(car::vif(lm(body_mass ~ ., penguins))[, 1]),
  standardized = coefs(lm(bodyfat ~ ., data.frame(scale(body))))[c("coef", "se")],
  eigenvalues = pca$sdev^2, pcr = unname(two),
  ridge = unname(coef(MASS::lm.ridge(bodyfat ~ ., body, lambda = 0.02 * 20)))
)

subsets <- summary(leaps::regsubsets(crime ~ ., crime, nbest = 2, nvmax = 15))
kept <- function(fit) attr(terms(fit), "term.labels")
full <- lm(crime ~ ., crime)
selection <- list(
  sse = subsets$rss, cp = subsets$cp, r2_adj = subsets$adjr2,
  terms = lapply(seq_along(subsets$rss), function(i) I(names(which(subsets$which[i, -1])))),
  backward_aic = kept(step(full, direction = "backward", trace = 0)),
  both_bic = kept(step(lm(crime ~ 1, crime), formula(full), k = log(47), trace = 0)),
  factors = kept(step(lm(body_mass ~ (species + sex + island + bill_depth)^2 - species:island, penguins),
                      direction = "backward", trace = 0))
)

measures <- function(fit) lapply(list(
  leverage = hatvalues(fit), standardized = rstandard(fit), studentized = rstudent(fit),
  deleted = residuals(fit) / (1 - hatvalues(fit)), cooks = cooks.distance(fit),
  dffits = dffits(fit), dfbetas = dfbetas(fit)
), unname)
huber <- MASS::rlm(loss ~ ., stack, acc = 1e-12, maxit = 500)
trimmed_sum <- function(formula, data) {
  fit <- robustbase::ltsReg(formula, data, mcd = FALSE, nsamp = 5000)
  e <- model.response(model.frame(formula, data)) - model.matrix(formula, data) %*% fit$raw.coefficients
  sum(sort(e^2)[1:fit$quan])
}
diagnostics <- list(
  plain = measures(lm(loss ~ ., stack)), weighted = measures(lm(loss ~ ., stack, weights = 1 / air)),
  huber = list(coef = unname(coef(huber)), se = unname(coef(summary(huber))[, 2]), weights = huber$w),
  trimmed = list(stack_loss = trimmed_sum(loss ~ ., stack), hbk = trimmed_sum(y ~ ., hbk),
                 stars = trimmed_sum(light ~ temperature, stars))
)

gas <- load_set("insulation")
lines <- lapply(c(gas ~ temperature, gas ~ temperature + insulation, gas ~ temperature * insulation), lm, gas)
f <- function(i, j) anova(lines[[i]], lines[[j]])$F[2]
brains <- lm(log(brain) ~ log(body), load_set("mammals"))
curve <- nls(rate ~ SSmicmen(conc, top, half), subset(load_set("enzyme"), state == "treated"),
             control = nls.control(tol = 1e-8, minFactor = 1e-12))
shapes <- list(
  groups = c(f(2, 3), f(1, 2), f(1, 3)), nonlinear = c(coefs(curve), aic = AIC(curve)),
  back = c(exp(predict(brains, data.frame(body = 62), interval = "prediction")))
)
save_values(list(collinearity = collinearity, selection = selection, diagnostics = diagnostics, shapes = shapes),
            "building", c("car", "leaps", "MASS", "robustbase"))
