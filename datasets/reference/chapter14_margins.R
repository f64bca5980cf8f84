# Marginal effects and leave-one-out cross-validation, for models with several categories or with
# an estimated theta or rho.
source("common.R")
suppressMessages(library(VGAM))
tight_vglm <- function(formula, family, data) {
  vglm(formula, family, data, weights = count, epsilon = 1e-12, maxit = 200, criterion = "coefficients")
}
tight_clm <- function(formula, data, link = "logit") {
  do.call(ordinal::clm, list(formula, data = data, weights = data$count, link = link, gradTol = 1e-11))
}

gators <- subset(load_set("alligators"), count > 0)
gators$food <- factor(gators$food, c("fish", "invertebrate", "reptile", "bird", "other"))
gators$size <- relevel(gators$size, "small")
voters <- transform(load_set("election"), count = 1)
voters$party <- ordered(voters$party, c("Democrat", "independent", "Republican"))
homes <- load_set("housing"); three <- c("low", "medium", "high")
homes <- transform(homes, satisfaction = ordered(satisfaction, three), influence = factor(influence, three),
                   type = factor(type, c("tower", "apartment", "atrium", "terrace")), contact = relevel(contact, "low"))

# The packages' own predictions, with other values for the parameters.
predictions <- function(fit, theta, data) {
  if (inherits(fit, "clm")) {
    fit$coefficients[] <- theta
    fit$alpha[] <- theta[seq_along(fit$alpha)]
    fit$beta[] <- theta[-seq_along(fit$alpha)]
    return(predict(fit, data[all.vars(formula(fit))[-1]])$fit)
  }
  fit@coefficients[] <- theta
  predict(fit, data, type = "response")
}

# Each predictor's effect on each category, with the delta method by central differences.
marginal <- function(fit, data) {
  effects <- function(theta) {
    average <- function(column, values) {
      data[[column]][] <- values
      colSums(data$count * predictions(fit, theta, data)) / sum(data$count)
    }
    unname(unlist(lapply(all.vars(formula(fit))[-1], function(column) {
      x <- data[[column]]
      if (is.factor(x)) return(lapply(levels(x)[-1], function(l) average(column, l) - average(column, levels(x)[1])))
      h <- 1e-4 * sd(x)
      (average(column, x + h) - average(column, x - h)) / (2 * h)
    })))
  }
  theta <- coef(fit); V <- vcov(fit)
  G <- sapply(seq_along(theta), function(j) {
    h <- replace(0 * theta, j, 2e-4 * sqrt(V[j, j]))
    (effects(theta + h) - effects(theta - h)) / (2 * h[j])
  })
  list(estimate = effects(theta), se = unname(sqrt(diag(G %*% V %*% t(G)))))
}

# The mean of -2 ln P(the observed category), when each case in turn is left out.
left_out <- function(data, response, probabilities) {
  losses <- sapply(seq_len(nrow(data)), function(i) {
    others <- data
    others$count[i] <- others$count[i] - 1
    P <- probabilities(subset(others, count > 0), data[i, names(data) != response])
    -2 * log(unlist(P)[as.integer(data[[response]][i])])
  })
  list(loss = weighted.mean(losses, data$count))
}

f <- satisfaction ~ influence + type + contact
curved <- party ~ ideology * income + I(income^2)
out <- list(
  nominal = marginal(tight_vglm(food ~ size + lake, multinomial(refLevel = 1), gators), gators),
  logit = marginal(tight_clm(f, homes), homes),
  adjacent = marginal(tight_vglm(f, acat(parallel = TRUE), homes), homes),
  curved_nominal = marginal(suppressWarnings(tight_vglm(curved, multinomial(refLevel = 1), voters)), voters),
  curved_probit = marginal(tight_clm(curved, voters, "probit"), voters),
  left_out_nominal = left_out(gators, "food", function(d, new) {
    predict(tight_vglm(food ~ size, multinomial(refLevel = 1), d), new, type = "response")
  }),
  left_out_logit = left_out(subset(homes, type == "atrium"), "satisfaction", function(d, new) {
    predict(tight_clm(satisfaction ~ influence + contact, d), new)$fit
  })
)

quine <- load_set("quine")
negative_binomial <- function(formula) {
  mean(sapply(seq_len(nrow(quine)), function(i) {
    fit <- MASS::glm.nb(formula, quine[-i, ], control = glm.control(1e-12, 100))
    -2 * dnbinom(quine$days[i], size = fit$theta, mu = predict(fit, quine[i, ], type = "response"), log = TRUE)
  }))
}
out$left_out_negative_binomial <- list(loss = c(negative_binomial(days ~ 1), negative_binomial(days ~ ethnicity + form)))

seeds <- load_set("seeds")
out$left_out_beta_binomial <- list(loss = mean(sapply(seq_len(nrow(seeds)), function(i) {
  fit <- vglm(cbind(germinated, seeds - germinated) ~ extract, betabinomial, seeds[-i, ], epsilon = 1e-12, maxit = 200,
              criterion = "coefficients")
  p <- plogis(predict(fit, seeds[i, ]))
  -2 * dbetabinom(seeds$germinated[i], seeds$seeds[i], p[1], p[2], log = TRUE)
})))

# The chapter checks the first file, and the tests check the second.
packages <- c("VGAM", "MASS", "ordinal")
save_values(out[c("nominal", "logit", "left_out_nominal")], "chapter14_margins", packages)
save_values(out, "margins_and_validation", packages)
