# Primer 0a's line through all of Galton's sons, which needs no random choice of rows.
source("common.R")

boys <- subset(load_set("galton"), sex == "male")
fit <- lm(height ~ father, boys)

out <- list(sons = list(
  r = cor(boys$father, boys$height), coef = coefs(fit)$coef, se = coefs(fit)$se,
  sigma = sigma(fit), interval = unname(confint(fit)["father", ])
))
save_values(out, "chapter0a")
