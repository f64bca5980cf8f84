# Simple effects, Dunnett's method, nested factors and two-valued covariates.
source("common.R")
suppressMessages({library(emmeans); library(multcomp)})
emm_options(msg.interaction = FALSE, msg.nesting = FALSE)

rows <- function(x, ...) {
  s <- summary(x, infer = TRUE, ...)
  j <- which(names(s) == "SE")
  s <- s[!is.na(s$SE), ]
  list(estimate = s[[j - 1]], se = s$SE, lower = s[[j + 2]], upper = s[[j + 3]], p = s$p.value)
}
later_minus_earlier <- function(means, ...) {
  k <- length(levels(means)[[1]])
  pairs <- apply(combn(k, 2), 2, function(ij) (1:k == ij[2]) - (1:k == ij[1]), simplify = FALSE)
  rows(contrast(means, setNames(pairs, seq_along(pairs))), ...)
}
simple <- function(fit, factor, by) {
  means <- emmeans(fit, factor, by = by)
  k <- length(levels(means)[[1]])
  list(means = rows(means, type = "response"), holm = later_minus_earlier(means, adjust = "holm"),
       tukey_p = sapply(split(summary(pairs(means))$p.value, summary(pairs(means))[[by]]), c),
       contrast = rows(contrast(means, list(c(1, rep(-1 / (k - 1), k - 1))))))
}
dunnett <- function(fit, factor) {
  set.seed(1)
  exact <- GenzBretz(maxpts = 1e5, abseps = 5e-5)
  tests <- glht(fit, do.call(mcp, setNames(list("Dunnett"), factor)))
  s <- summary(tests, test = adjusted(algorithm = exact))$test
  limits <- confint(tests, calpha = adjusted_calpha(algorithm = exact, ptol = 2e-4, maxiter = 30))$confint
  list(estimate = unname(s$coefficients), se = unname(s$sigma), p = c(s$pvalues),
       multiplier = attr(limits, "calpha"))
}

rats <- load_set("rats")
poisons <- load_set("poisons")
birds <- na.omit(read.csv("../penguins.csv", na.strings = c("", "NA"), stringsAsFactors = TRUE))
women <- transform(load_set("anorexia"), therapy = factor(therapy, c("control", "cognitive", "family")))
ships <- subset(load_set("ships"), months > 0)
births <- load_set("births")
rate <- tight_glm(incidents ~ type + offset(log(months)), poisson, ships)

# Constructed: feed is nested in group, and pen is crossed with both.
feeds <- data.frame(group = rep(c("control", "treated"), c(3, 9)),
                    feed = rep(c("none", "a", "b", "c"), each = 3), x = 0:11 %% 5,
                    pen = c("p", "q"), y = c(9:11, 5:7, 13:15, 15:17), stringsAsFactors = TRUE)
nested <- lm(y ~ group + feed + pen + x, feeds)

values <- list(
  by = list(
    rats = simple(lm(weight ~ litter * mother, rats), "mother", "litter"),
    penguins = simple(lm(bill_length ~ body_mass * sex + species * sex, birds), "species", "sex"),
    gamma = simple(tight_glm(time ~ poison * treatment, Gamma("log"), poisons), "treatment", "poison")),
  dunnett = list(
    chicks = dunnett(lm(weight ~ feed, load_set("chicks")), "feed"),
    anorexia = dunnett(lm(after ~ before + therapy, women), "therapy"),
    penguins = dunnett(lm(bill_length ~ body_mass + flipper_length + species, birds), "species"),
    rats = dunnett(lm(weight ~ litter + mother, rats), "mother"),
    ships = dunnett(rate, "type")),
  exposure = rows(emmeans(rate, "type", offset = log(1000)), type = "response"),
  nested = list(group = rows(emmeans(nested, "group")), pen = rows(emmeans(nested, "pen"))),
  rare = rows(emmeans(tight_glm(low ~ age + smoker + hypertension + irritable, binomial, births),
                      "smoker"), type = "response"),
  zero_one = rows(emmeans(lm(body_mass ~ species + male, transform(birds, male = 1 * (sex == "male"))),
                          "species")))
save_values(values, "means", c("emmeans", "multcomp"))
