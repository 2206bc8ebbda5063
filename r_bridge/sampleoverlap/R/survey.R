#' Hand a sample to the survey package
#'
#' Certainty units are put in strata of their own, where they add no variance.
#'
#' A stratum with one selected unit besides its certainty units has no variance estimate. A warning
#' names such strata. `collapse` joins them to others, which tends to overstate the variance.
#'
#' @param x A draw.
#' @param design A design's number.
#' @param variance `"brewer"` for Brewer's approximation, which is the one to use. For a draw from
#'   a catalogue, `"HT"` (Horvitz-Thompson) and `"YG"` (Yates-Grundy) use its joint probabilities;
#'   they are biased and unstable where many of those are 0.
#' @param collapse `TRUE` pairs the strata that have one selected unit, in their order. A named
#'   vector such as `c(a = "north", b = "north")` puts the named strata in groups. For `"brewer"`.
#' @return A design object, as from [survey::svydesign()], with the frame's own columns.
#' @examples
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 4),
#'                    design(size = ~Area, n = 10))
#' if (requireNamespace("survey", quietly = TRUE)) {
#'   survey::svytotal(~Population, as_svydesign(draw(plan, seed = 1), 2))
#' }
#' @export
as_svydesign <- function(x, design, variance = "brewer", collapse = FALSE) {
  rows <- selected_rows(x, design)
  units <- x$plan$units[rows, ]
  joint <- if (!identical(variance, "brewer") && !is.null(x$catalogue)) {
    joint_probabilities(x$catalogue, design, plain_column(x$plan$units$id)[rows])
  }
  build_svydesign(frame_rows(x$plan, rows), units[[paste0("stratum", design)]],
                  units[[paste0("prob", design)]], variance, joint, collapse)
}

# Python's to_svydesign() calls this too.
build_svydesign <- function(sample, stratum, prob, variance, joint, collapse) {
  need("survey")
  check_variance(variance, joint, collapse)
  if (length(prob) < 2) abort("The survey package needs a sample of at least two units.")
  sample <- plain_columns(sample)
  strata <- variance_strata(droplevels(stratum), prob == 1, collapse)
  result <- if (all(prob == 1)) {
    # survey refuses an fpc of all 1s, so a census gives the number of units instead.
    survey::svydesign(~1, probs = prob, fpc = rep(length(prob), length(prob)), data = sample)
  } else if (variance == "brewer") {
    survey::svydesign(~1, strata = strata, fpc = prob, pps = "brewer", data = sample)
  } else {
    # The default tolerance would drop the small covariances that make up the whole variance.
    pps <- survey::ppsmat(matrix(joint, length(prob)), tolerance = 0)
    survey::svydesign(~1, fpc = data.frame(prob), pps = pps, variance = variance, data = sample)
  }
  result$call <- call("as_svydesign", variance = variance)
  result
}

check_variance <- function(variance, joint, collapse) {
  if (!is_names(variance, several = FALSE) || !variance %in% c("brewer", "HT", "YG")) {
    abort('`variance` must be "brewer", "HT" or "YG".')
  }
  if (variance != "brewer" && is.null(joint)) {
    abort('Only a draw from a catalogue has joint probabilities. Use variance "brewer".')
  }
  if (variance != "brewer" && !isFALSE(collapse)) {
    abort('Strata can be collapsed only with variance "brewer".')
  }
  if (variance == "HT" && utils::packageVersion("survey") < "4.4.2") {
    notice('With variance "HT", survey before 4.4-2 gives wrong standard errors after ',
           'calibrate(). If you calibrate, upgrade survey or use variance "brewer".')
  }
}

variance_strata <- function(stratum, certain, collapse) {
  if (isTRUE(collapse)) collapse <- pair_lonely(stratum[!certain])
  if (!isFALSE(collapse)) stratum <- regroup(stratum, collapse)
  lonely <- names(which(table(stratum[!certain]) == 1))
  if (length(lonely) > 0) {
    notice("Strata with one selected unit besides certainty units have no variance estimate: ",
           toString(dQuote(lonely, FALSE), width = 300), ". Set `collapse` to join them to others.")
  }
  labels <- make.unique(c(levels(stratum), paste(levels(stratum), "(certain)")))
  # As text, some versions of survey give no finite error with survey.lonely.psu = "adjust".
  factor(labels[as.integer(stratum) + certain * nlevels(stratum)])
}

# Pairs in order; an odd one joins the last pair, and a single one its neighbour.
pair_lonely <- function(stratum) {
  counts <- table(droplevels(stratum))
  lonely <- which(counts == 1)
  if (length(lonely) == 0 || length(counts) == 1) return(FALSE)
  if (length(lonely) == 1) lonely <- c(lonely, if (lonely == 1) 2 else lonely - 1)
  first <- 2 * pmin(ceiling(seq_along(lonely) / 2), length(lonely) %/% 2) - 1
  stats::setNames(names(counts)[lonely[first]], names(counts)[lonely])
}

regroup <- function(stratum, groups) {
  unknown <- setdiff(names(groups), levels(stratum))
  if (is.null(names(groups)) || anyNA(groups) || length(unknown) > 0) {
    abort("`collapse` must be TRUE, FALSE, or groups named by strata of the sample: ",
          toString(dQuote(levels(stratum), FALSE), width = 300), ".")
  }
  levels(stratum)[match(names(groups), levels(stratum))] <- as.character(groups)
  stratum
}
