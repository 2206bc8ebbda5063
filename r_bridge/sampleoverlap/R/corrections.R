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
    if (inherits(latest, "raking")) {
      latest <- as_calibration(do.call(cbind, lapply(latest, indicators)), 1 / x$prob)
    }
    # A subset keeps the other units with weight 0, by which a calibration must not divide.
    if (inherits(latest, "greg_calibration") && latest$stage == 0) latest$w[latest$w == 0] <- 1
    value <- c(list(latest), value[-length(value)])
  }
  x[[name]] <- value
  x
}

# survey counts a domain's units less their strata. Pairs of neighbours seldom lie within a domain,
# so that would leave none. Here the domain's units less the design's own strata count. That is
# capped at the degrees of freedom of all groups that the domain touches, and is never below what
# survey would count.
#' @exportS3Method survey::degf
degf.sampleoverlap_sample <- function(design, ...) { # nolint: object_name_linter.
  inside <- is.finite(design$prob)
  if (!is.null(design[["variance_units"]])) return(staged_degrees(design))
  if (length(design$own_strata) != length(inside)) return(NextMethod())
  groups <- design$strata[[1]]
  in_groups <- sum(groups %in% groups[inside]) - length(unique(groups[inside]))
  by_chance <- inside & !is.na(design$own_strata)
  by_strata <- sum(by_chance) - length(unique(design$own_strata[by_chance]))
  max(min(in_groups, by_strata), sum(inside) - length(unique(groups[inside])))
}

# The units outside a subset must neither form strata of their own nor get a weight.
#' @exportS3Method survey::postStratify
postStratify.sampleoverlap_sample <- function(design, strata, population, ...) { # nolint
  if (inherits(strata, "formula")) {
    strata <- stats::model.frame(strata, design$variables, na.action = stats::na.pass)
  }
  inside <- is.finite(design$prob)
  # A unit outside borrows the stratum of the first unit inside. Its weight stays 0.
  rows <- replace(seq_along(inside), !inside, which.max(inside))
  strata <- as.data.frame(strata)[rows, , drop = FALSE]
  strata <- as.data.frame(as.list(stats::na.fail(strata)), optional = TRUE)
  plain <- utils::getS3method("postStratify", "survey.design", envir = asNamespace("survey"))
  plain(design, strata, population, ...)
}

#' @exportS3Method survey::trimWeights
trimWeights.sampleoverlap_sample <- function(design, upper = Inf, lower = -Inf, # nolint
                                             strict = FALSE, ...) {
  before <- 1 / design$prob
  after <- trimmed(cbind(before), matrix(1, length(before)), upper, lower, strict)[, 1]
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
  weights <- cbind(as.vector(design$pweights), stats::weights(design, "analysis"))
  rows <- match(row.names(design$variables), rownames(design$counts))
  if (anyNA(rows)) abort("The design's rows were renamed or repeated. Trim it before that.")
  counts <- cbind(1, design$counts[rows, , drop = FALSE])
  # Stacked samples are trimmed one by one, so that each keeps its sum of weights.
  parts <- if (design$is_stacked) design$variables$design
  for (part in split(seq_along(rows), if (is.null(parts)) 1 else parts, drop = TRUE)) {
    weights[part, ] <- trimmed(weights[part, , drop = FALSE], counts[part, , drop = FALSE], upper,
                               lower, strict)
  }
  design$pweights[] <- weights[, 1]
  design$repweights <- compressed(weights[, -1, drop = FALSE])
  design$combined.weights <- TRUE
  design
}

# Cuts the weights to their limits, and shares what was cut equally among the other units. The first
# column is the sample, and `counts` says how often each replicate counts each unit. All trim the
# same units to the same limits, and share out their own sum of what was cut.
trimmed <- function(weights, counts, upper, lower, strict) {
  if (!isTRUE(lower <= upper)) abort("`lower` and `upper` must be two numbers, in that order.")
  others <- weights[, 1] != 0
  repeat {
    beyond <- others & (weights[, 1] > upper | weights[, 1] < lower)
    if (!any(beyond)) break
    others <- others & !beyond
    if (!any(others)) abort("No weights within these limits have the same sum. Widen the limits.")
    cut <- pmax(lower, pmin(weights[beyond, 1], upper)) * counts[beyond, , drop = FALSE]
    takers <- counts[others, , drop = FALSE]
    share <- colSums(weights[beyond, , drop = FALSE] - cut) / colSums(takers)
    weights[beyond, ] <- cut
    weights[others, ] <- weights[others, ] + takers * rep(share, each = nrow(takers))
    if (!strict) break
  }
  weights
}
