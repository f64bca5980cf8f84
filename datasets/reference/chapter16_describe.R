# The living area of the houses in chapter 16's report: all, without a fireplace, and with one.
source("common.R")
ames <- subset(load_set("ames"), building == "1Fam" & sale == "Normal" & neighbourhood != "Blmngtn" & !is.na(basement))
groups <- c(list(ames$area), unname(split(ames$area, ames$fireplaces > 0)))
save_values(list(area = list(mean = sapply(groups, mean), sd = sapply(groups, sd))), "chapter16_describe")
