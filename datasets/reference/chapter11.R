# ANOVA and ANCOVA.
source("common.R")
library(emmeans)
chicks <- lm(weight ~ feed, load_set("chicks"))
gaps <- function(fit, factor, adjust) {
  table <- summary(contrast(emmeans(fit, factor), "revpairwise", adjust = adjust))
  k <- nlevels(fit$model[[factor]])
  table[order(sequence(1:(k - 1))), ]  # b - a, c - a, ..., then c - b, ...
}
looms <- load_set("looms")
looms$tension <- factor(looms$tension, c("low", "medium", "high"))
looms$score <- as.numeric(looms$tension)
rats <- lm(weight ~ litter * mother, load_set("rats"), contrasts = list(litter = contr.sum, mother = contr.sum))
poisons <- load_set("poisons")
e <- residuals(lm(time ~ poison * treatment, poisons))
w <- 1 / ave(e, poisons$poison, FUN = var) / ave(e, poisons$treatment, FUN = var)
cell_w <- 1 / ave(e, poisons$poison, poisons$treatment, FUN = var)
weighted_f <- function(w) car::Anova(lm(time ~ poison * treatment, poisons, weights = w))$F[1:3]
women <- load_set("anorexia")
women$therapy <- factor(women$therapy, c("control", "cognitive", "family"))
ancova <- lm(after ~ before + therapy, women)
means <- summary(emmeans(ancova, "therapy"))
trends <- summary(emtrends(lm(after ~ before * therapy, women), "therapy", "before"))

save_values(list(
  one_way = list(f = anova(chicks)$F[1], se = gaps(chicks, "feed", "tukey")$SE,
                 tukey = round(gaps(chicks, "feed", "tukey")$p.value, 5),
                 bonferroni = gaps(chicks, "feed", "bonferroni")$p.value),
  trend = list(f = anova(lm(breaks ~ score + tension, looms))$F[1:2]),
  types = list(one = anova(rats)$"Sum Sq"[1:3], two = car::Anova(rats)$"Sum Sq"[1:3],
               three = car::Anova(rats, type = 3)$"Sum Sq"[2:4]),
  weighted = list(row_and_column = weighted_f(w), cell = weighted_f(cell_w)),
  ancova = list(means = means$emmean, se = means$SE, tukey = round(gaps(ancova, "therapy", "tukey")$p.value, 5),
                slopes = trends$before.trend)
), "chapter11", c("car", "emmeans"))
