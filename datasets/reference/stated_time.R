# Lags and tests within the units of a panel that has gaps. Rows are matched by unit and time.
source("common.R")
previous <- function(d) match(paste(d$subject, d$session - 1), paste(d$subject, d$session))
series <- read.csv("../../tests/design/inputs/series.csv")
panel <- read.csv("../../tests/design/inputs/panel.csv")
e <- resid(lm(y ~ session, panel))
gap <- series[-7, ]
lagged <- lm(y ~ last, data.frame(y = series$y[-1], last = series$x[-10]))
lake <- load_set("huron")
save_values(list(
  difference = unname(coef(lm(y[-1] ~ diff(x), series))),
  difference_with_gap = unname(coef(lm(y ~ I(x - x[match(session - 1, session)]), gap))),
  panel_lag = unname(coef(lm(y ~ y[previous(panel)], panel))),
  panel_dw = sum((e - e[previous(panel)])^2, na.rm = TRUE) / sum(e^2),
  forecast = unname(predict(lagged, data.frame(last = c(38, 40)))),
  lake_dw = unname(lmtest::dwtest(level ~ year, data = lake)$statistic)
), "stated_time", "lmtest")
