# Shared by the scripts in this folder. Run each from here, as in: Rscript linear.R
# Each writes the JSON file of its own name, so that tests and notebooks need no R.

load_set <- function(name) {
  read.csv(file.path("..", paste0(name, ".csv")), na.strings = "", stringsAsFactors = TRUE)
}

save_values <- function(values, name, packages = character()) {
  versions <- sapply(packages, function(p) paste(p, packageVersion(p)))
  values$made_with <- paste(c(paste("R", getRversion()), versions), collapse = ", ")
  text <- jsonlite::toJSON(values, digits = I(15), auto_unbox = TRUE, na = "null", pretty = TRUE)
  writeLines(text, paste0(name, ".json"))
}

# The coefficient table of an lm or glm, in the order of its design matrix.
coefs <- function(fit) {
  table <- unname(coef(summary(fit)))
  list(coef = table[, 1], se = table[, 2], p = table[, 4])
}

# glm, converged far more tightly than by default. The second pass refreshes the weights that the
# standard errors come from.
tight_glm <- function(...) {
  call <- match.call()
  call[[1]] <- quote(glm)
  call$control <- glm.control(epsilon = 1e-15, maxit = 200)
  for (pass in 1:4) {
    fit <- suppressWarnings(eval.parent(call))
    call$start <- coef(fit)
  }
  fit
}

likelihood <- function(fit) c(coefs(fit)[c("coef", "se")], loglik = c(logLik(fit)))
