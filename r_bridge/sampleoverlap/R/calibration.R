# Each stratum's total size is the same in every sample. Calibrating to it changes no weight, and
# lets survey leave the part of a variable that follows the size out of the variance.
with_known_sizes <- function(design, units) {
  sizes <- indicators(units$stratum) * units$size
  variables <- design$variables
  design$variables <- list2DF(list(row = units$place))
  design$variables$sizes <- sizes
  design <- survey::calibrate(design, ~ 0 + sizes, unname(colSums(sizes * units$weight)),
                              variance = rep(1, ncol(sizes)))
  design$variables <- variables
  design
}

indicators <- function(groups) {
  outer(as.integer(groups), unique(as.integer(groups)), `==`)
}

# survey notes each adjustment in `postStrata`, and takes residuals from them in turn. Two things
# are put right as it does so. After rake() it would take unweighted means, which with unequal
# probabilities can make an error many times too large, so the margins are noted as a calibration.
# And residuals have to be taken from the latest adjustment first, so that goes to the front.
#' @export
`$<-.sampleoverlap_sample` <- function(x, name, value) { # nolint: object_name_linter.
  if (name == "postStrata" && length(value) > 0 && !identical(value, x$postStrata)) {
    latest <- value[[length(value)]]
    if (inherits(latest, "raking")) latest <- as_calibration(latest, 1 / x$prob)
    value <- c(list(latest), value[-length(value)])
  }
  x[[name]] <- value
  x
}

as_calibration <- function(margins, weights) {
  root <- sqrt(as.vector(weights))
  fit <- qr(do.call(cbind, lapply(margins, indicators)) * root)
  structure(list(qr = fit, w = replace(root, root == 0, 1), stage = 0), class = "greg_calibration")
}
