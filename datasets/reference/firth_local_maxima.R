# One point of a Firth profile that has two local maxima: 2 abstentions among 75 people.
# The rows are from the 1988 Chilean plebiscite survey (FLACSO/Chile), as carData has them.
source("common.R")
people <- na.omit(subset(carData::Chile, region == "M", c(vote, sex, age, education, income)))
X <- model.matrix(~ age + sex + education + scale(income), people)
y <- people$vote == "A"

penalized <- function(b) {
  eta <- drop(X %*% b)
  information <- crossprod(X * sqrt(dlogis(eta)))
  value <- sum(plogis(ifelse(y, eta, -eta), log.p = TRUE)) + determinant(information)$modulus[1] / 2
  if (is.finite(value)) value else -1e6
}
best_of_many <- function(objective, size) {
  max(replicate(300, {
    rough <- optim(rnorm(size, 0, 8), objective, control = list(fnscale = -1, maxit = 800))
    optim(rough$par, objective, method = "BFGS", control = list(fnscale = -1, reltol = 1e-12))$value
  }))
}

set.seed(1)
age <- log(0.5)
full <- best_of_many(function(b) penalized(replace(b, 2, b[2] / 50)), ncol(X))
restricted <- best_of_many(function(b) penalized(append(b, age, 1)), ncol(X) - 1)
data <- as.list(transform(people, vote = as.numeric(y)))
save_values(list(data = data, age = age, statistic = 2 * (full - restricted)), "firth_local_maxima", "carData")
