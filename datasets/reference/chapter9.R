# Time series.
source("common.R")
roads <- load_set("seatbelts")
roads$month <- factor(roads$month, month.abb)
fit <- lm(log(drivers) ~ t + month + log(petrol) + law, roads)
e <- residuals(fit); X <- model.matrix(fit); y <- log(roads$drivers); n <- nrow(X)

rho <- acf(e, plot = FALSE)$acf[2]
one_step <- lm(y[-1] - rho * y[-n] ~ 0 + I(X[-1, ] - rho * X[-n, ]))
# Iterating to the end minimises the transformed SSE. Find the root of its slope directly.
at <- function(r, rows = n) lm.fit(X[2:rows, ] - r * X[2:rows - 1, ], y[2:rows] - r * y[2:rows - 1])
slope <- function(r) { f <- at(r); sum(f$residuals * (y - X %*% f$coefficients)[-n]) }
best <- uniroot(slope, c(0, 0.9), tol = 1e-13)$root
# An AR(1) model with its coefficients fixed at the one-step values gives the forecasts.
early <- 1:180
rho_early <- acf(lm.fit(X[early, ], y[early])$residuals, plot = FALSE)$acf[2]
ar1 <- arima(y[early], c(1, 0, 0), xreg = X[early, -1], transform.pars = FALSE,
             fixed = c(rho_early, at(rho_early, 180)$coefficients))
lagged <- lm(y[-1] ~ t + month + log(petrol) + law + y[-n], roads[-1, ])

save_values(list(
  tests = list(
    dw = unname(lmtest::dwtest(fit)$statistic),
    runs_z = unname(tseries::runs.test(factor(e > 0))$statistic),
    acf = c(acf(e, 12, plot = FALSE)$acf)[-1]
  ),
  lagged = coefs(lagged)[c("coef", "se")],
  cochrane_orcutt = c(coefs(one_step)[c("coef", "se")], list(rho = rho, iterated_rho = best, iterated = unname(at(best)$coefficients))),
  forecast = list(fit = c(predict(ar1, 12, newxreg = X[181:192, -1])$pred))
), "chapter9", c("lmtest", "tseries"))
