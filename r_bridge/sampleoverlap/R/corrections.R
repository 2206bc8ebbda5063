# Where the survey package would give a wrong figure for our designs, these methods correct it.
with_corrections <- function(design, class) {
  # readRDS() loads a package that an object refers to, and with it the methods for this class.
  if (isNamespace(topenv())) design$made_by <- topenv()
  class(design) <- c(class, class(design))
  design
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
    # A subset keeps the other units with weight 0, by which a calibration must not divide.
    if (inherits(latest, "greg_calibration") && latest$stage == 0) latest$w[latest$w == 0] <- 1
    value <- c(list(latest), value[-length(value)])
  }
  x[[name]] <- value
  x
}

as_calibration <- function(margins, weights) {
  root <- sqrt(as.vector(weights))
  fit <- qr(do.call(cbind, lapply(margins, indicators)) * root)
  structure(list(qr = fit, w = root, stage = 0), class = "greg_calibration")
}

# The units outside a subset must neither form strata of their own nor get a weight.
#' @exportS3Method survey::postStratify
postStratify.sampleoverlap_sample <- function(design, strata, population, ...) { # nolint
  if (inherits(strata, "formula")) {
    strata <- stats::model.frame(strata, design$variables, na.action = stats::na.pass)
  }
  inside <- is.finite(design$prob)
  strata <- as.data.frame(strata)[ifelse(inside, seq_along(inside), which.max(inside)), ,
                                  drop = FALSE]
  strata <- as.data.frame(as.list(stats::na.fail(strata)), optional = TRUE)
  plain <- utils::getS3method("postStratify", "survey.design", envir = asNamespace("survey"))
  plain(design, strata, population, ...)
}

#' @exportS3Method survey::trimWeights
trimWeights.sampleoverlap_sample <- function(design, upper = Inf, lower = -Inf, # nolint
                                             strict = FALSE, ...) {
  before <- 1 / design$prob
  after <- trimmed(before, matrix(1, length(before)), upper, lower, strict)[, 1]
  if (any(after != before)) {
    notice("The standard errors take the trimmed weights as fixed, and can be half of the true ",
           "ones. Trim the design from as_svrepdesign() instead.")
  }
  design$prob[] <- 1 / after
  design
}

# survey's own method leaves the sample's weights as they are, and cuts each replicate by itself.
#' @exportS3Method survey::trimWeights
trimWeights.sampleoverlap_replicates <- function(design, upper = Inf, lower = -Inf, # nolint
                                                 strict = FALSE, ...) {
  before <- as.vector(stats::weights(design, "sampling"))
  factors <- cbind(1, stats::weights(design, "analysis") / ifelse(before == 0, 1, before))
  # Stacked samples are trimmed one by one, so that each keeps its sum of weights.
  parts <- if (isTRUE(design$is_stacked)) design$variables$design
  for (rows in split(seq_along(before), if (is.null(parts)) 1 else parts, drop = TRUE)) {
    factors[rows, ] <- trimmed(before[rows], factors[rows, , drop = FALSE], upper, lower, strict)
  }
  design$pweights[] <- factors[, 1]
  design$repweights <- survey::compressWeights(factors[, -1, drop = FALSE])
  design$combined.weights <- TRUE
  design
}

# Cuts the weights to their limits, and shares what was cut equally among the other units. Each
# column of `factors` says how often a replicate counts each unit, and the first is the sample. All
# trim the same units to the same weights, and share out their own sum of what was cut.
trimmed <- function(weights, factors, upper, lower, strict) {
  if (!isTRUE(lower <= upper)) abort("`lower` and `upper` must be two numbers, in that order.")
  inside <- weights != 0
  all <- matrix(weights, length(weights), ncol(factors))
  cut <- logical(length(weights))
  while (any(beyond <- inside & !cut & (all[, 1] > upper | all[, 1] < lower))) {
    cut <- cut | beyond
    if (!any(others <- inside & !cut)) {
      abort("No weights within these limits have the same sum. Widen the limits.")
    }
    limits <- pmax(lower, pmin(all[beyond, 1], upper))
    excess <- colSums(((all - replace(all[, 1], beyond, limits)) * factors)[beyond, , drop = FALSE])
    all[beyond, ] <- limits
    share <- excess / colSums(factors[others, , drop = FALSE])
    all[others, ] <- all[others, ] + rep(share, each = sum(others))
    if (!strict) break
  }
  all * factors
}
