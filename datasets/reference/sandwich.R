# HC0 to HC3 and clustered standard errors, for each kind of fit. The clusters are constructed:
# row i, counted from 0, is in cluster i mod 7.
source("common.R")

with_clusters <- function(data) transform(data, g = (seq_len(nrow(data)) - 1) %% 7)
cars <- with_clusters(load_set("cars"))
penguins <- with_clusters(load_set("penguins"))
births <- with_clusters(load_set("births"))
menarche <- with_clusters(load_set("menarche"))
ships <- subset(with_clusters(load_set("ships")), months > 0)
looms <- with_clusters(load_set("looms"))
admissions <- with_clusters(load_set("admissions"))
applicants <- admissions[rep(seq_len(nrow(admissions)), admissions$count), ]

fits <- list(
  plain = lm(distance ~ speed, cars),
  weighted = lm(distance ~ speed, cars, weights = 1 / speed),
  dropped_rows = lm(body_mass ~ flipper_length + sex, penguins),
  logit = tight_glm(low ~ age + smoker, binomial, births),
  probit = tight_glm(low ~ age + smoker, binomial("probit"), births),
  trials = tight_glm(cbind(reached, girls - reached) ~ age, binomial, menarche),
  counts = tight_glm(admitted == "yes" ~ I(sex == "male"), binomial, applicants),
  offset = tight_glm(incidents ~ I(type == "B") + offset(log(months)), poisson, ships),
  quasi = tight_glm(incidents ~ I(type == "B") + offset(log(months)), quasipoisson, ships),
  firth = glm(low ~ age + smoker, binomial, births, method = brglm2::brglmFit, type = "AS_mean", epsilon = 1e-12),
  gamma = tight_glm(distance ~ speed, Gamma("log"), cars),
  negative_binomial = MASS::glm.nb(breaks ~ wool, looms, control = glm.control(1e-13, 100))
)

se <- function(V) unname(sqrt(diag(V)))
values <- lapply(fits, function(fit) {
  g <- eval(fit$call$data)[rownames(model.frame(fit)), "g"]
  V <- sandwich::vcovCL(fit, cluster = g, type = "HC1")
  list(
    hc = sapply(paste0("HC", 0:3), function(type) se(sandwich::vcovHC(fit, type)), simplify = FALSE),
    clustered = list(HC0 = se(sandwich::vcovCL(fit, cluster = g, type = "HC0")), HC1 = se(V)),
    p = unname(lmtest::coeftest(fit, V, df = 6)[, 4]),
    limits = unname(lmtest::coefci(fit, level = 0.9, vcov. = V, df = 6))
  )
})
save_values(list(fits = values), "sandwich", c("brglm2", "lmtest", "MASS", "sandwich"))
