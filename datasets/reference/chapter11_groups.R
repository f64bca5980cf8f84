# Welch's test, Dunnett's multiplier, and ANCOVA with weights or two factors.
source("common.R")
welch <- oneway.test(breaks ~ tension, load_set("looms"))

chicks <- lm(weight ~ feed, load_set("chicks"))  # each slope is a feed minus casein
set.seed(1)
dunnett <- mvtnorm::qmvt(0.95, tail = "both.tails", df = 65, corr = cov2cor(vcov(chicks)[-1, -1]),
                         algorithm = mvtnorm::GenzBretz(maxpts = 5e5, abseps = 1e-5), ptol = 1e-4)$quantile

women <- load_set("anorexia")
w <- 1 / ave(residuals(lm(after ~ before * therapy, women)), women$therapy, FUN = var)
birds <- na.omit(read.csv("../penguins.csv", na.strings = c("", "NA")))

save_values(list(
  welch = list(f = unname(welch$statistic), df = unname(welch$parameter[2]), p = welch$p.value),
  dunnett = list(multiplier = round(dunnett, 2)),
  ancova = list(weighted = car::Anova(lm(after ~ before * therapy, women, weights = w))$F[1:3],
                two_factors = car::Anova(lm(bill_length ~ body_mass + species * sex, birds))$F[1:4])
), "chapter11_groups", c("car", "mvtnorm"))
