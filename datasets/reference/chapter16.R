# The final model of chapter 16, and its premium for a fireplace with an HC3 interval.
source("common.R")
library(splines)

ames <- read.csv("../ames.csv")
ames$garage[ames$garage == ""] <- "none"
ames$fireplace <- as.numeric(ames$fireplaces > 0)
ames <- subset(ames, building == "1Fam" & sale == "Normal" & neighbourhood != "Blmngtn")
fit <- lm(log(price) ~ fireplace + ns(log(area), 3) + ns(log(lot), 3) + ns(basement, 3) +
  ns(built, 3) + ns(quality, 3) + ns(condition, 3) + garage + neighbourhood + factor(sold), ames)
se <- sqrt(sandwich::vcovHC(fit, "HC3")["fireplace", "fireplace"])
b <- coef(fit)[["fireplace"]] + c(0, -1, 1) * qt(0.975, df.residual(fit)) * se

out <- list(premium = list(n = nobs(fit), sigma = sigma(fit), premium = 100 * (exp(b) - 1)))
save_values(out, "chapter16", "sandwich")
