# Simple effects, and Dunnett's p-values.
source("common.R")
suppressMessages({library(emmeans); library(multcomp)})

looms <- transform(load_set("looms"), tension = factor(tension, c("low", "medium", "high")))
simple <- summary(pairs(emmeans(lm(log(breaks) ~ wool * tension, looms), ~ wool | tension)))
birds <- na.omit(read.csv("../penguins.csv", na.strings = c("", "NA")))
means <- summary(emmeans(lm(bill_length ~ body_mass + species * sex, birds), ~ sex | species))

set.seed(1)
dunnett <- summary(glht(lm(weight ~ feed, load_set("chicks")), mcp(feed = "Dunnett")))

save_values(list(
  effects = list(se = simple$SE, p = simple$p.value, means = means$emmean),
  dunnett = list(p = round(c(dunnett$test$pvalues), 2))
), "chapter11_simple", c("emmeans", "multcomp"))
