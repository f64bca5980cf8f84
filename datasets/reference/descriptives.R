# Descriptive statistics of the penguins, in all rows and by sex. A missing sex is the last group.
source("common.R")
penguins <- load_set("penguins")
groups <- c(list(penguins), unname(split(penguins, addNA(penguins$sex))))
for_groups <- function(statistic) sapply(groups, statistic)

save_values(list(by_sex = list(
  "n" = for_groups(nrow),
  "body_mass, n" = for_groups(function(d) sum(!is.na(d$body_mass))),
  "body_mass, missing" = for_groups(function(d) sum(is.na(d$body_mass))),
  "body_mass, mean" = for_groups(function(d) mean(d$body_mass, na.rm = TRUE)),
  "body_mass, sd" = for_groups(function(d) sd(d$body_mass, na.rm = TRUE)),
  "species: Chinstrap, count" = for_groups(function(d) table(d$species)[["Chinstrap"]]),
  "species: Chinstrap, percent" = for_groups(function(d) 100 * prop.table(table(d$species))[["Chinstrap"]])
)), "descriptives")
