# Binomial and quasibinomial fits to a share, and Pearson's dispersion of two overdispersed fits.
source("common.R")
seeds <- transform(load_set("seeds"), share = germinated / seeds)
quine <- load_set("quine")
dispersion <- function(fit) summary(fit)$dispersion

save_values(list(
  binomial = coefs(tight_glm(share ~ extract, binomial, seeds, weights = seeds)),
  weighted = coefs(tight_glm(share ~ extract, quasibinomial, seeds, weights = seeds)),
  unweighted = coefs(tight_glm(share ~ extract, quasibinomial, seeds)),
  dispersion = list(
    quine = dispersion(tight_glm(days ~ ethnicity + form, quasipoisson, quine)),
    seeds = dispersion(tight_glm(share ~ extract, quasibinomial, seeds, weights = seeds))
  )
), "shares")
