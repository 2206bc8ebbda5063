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
#' @param data A data frame with the ids and a row for each unit that has answered; one with
#'   nothing but the id is no answer. Without an id column in the plan, its column `id` has the
#'   frame's row numbers.
#' @param nonresponse How to make up for selected units without a row in `data`, which are
#'   otherwise an error: `"stratum"`, or a formula of the frame's columns that form classes. The
#'   weights in each class grow until they give its estimated total of the size measure again.
#' @return A design object, as from [survey::svydesign()], with the frame's columns and the answers.
#' @seealso [as_svrepdesign()]
#' @examples
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 4),
#'                    design(size = ~Area, n = 10))
#' if (requireNamespace("survey", quietly = TRUE)) {
#'   survey::svytotal(~Population, as_svydesign(draw(plan, seed = 1), 2))
#' }
#' @export
as_svydesign <- function(x, design, variance = "brewer", collapse = FALSE, data = NULL,
                         nonresponse = NULL) {
  if (length(design) > 1) abort("For several designs at once, use as_svrepdesign().")
  rows <- selected_rows(x, design)
  joint <- if (!identical(variance, "brewer") && !is.null(x$catalogue)) {
    joint_probabilities(x$catalogue, design, plain_column(x$plan$units$id)[rows])
  }
  units <- data.frame(place = seq_along(rows), rate = rep(1, length(rows)))
  if (!is.null(data) || !is.null(nonresponse)) units <- weigh(x, design, data, nonresponse)$units
  units$stratum <- x$plan$units[[paste0("stratum", design)]][rows[units$place]]
  units$prob <- x$plan$units[[paste0("prob", design)]][rows[units$place]]
  own <- x$plan$designs[[design]]
  traits <- list(sorted = !is.null(own[["sort"]]), by_stratum = identical(nonresponse, "stratum"),
                 sizes_vary = isFALSE(own$fixed_sizes) || identical(own$drawn_by, "poisson"))
  notice_newer_columns(x$plan$frame, design, own[["selected"]], data, x$plan[["id"]])
  sample <- with_answers(frame_rows(x$plan, rows), data, units, x$plan[["id"]])
  build_svydesign(sample, units, traits, variance, joint, collapse)
}

# Python's to_svydesign() calls this too. Answering counts as a second phase of sampling.
build_svydesign <- function(sample, units, traits, variance, joint, collapse) {
  need("survey")
  adjusted <- any(units$rate < 1)
  check_variance(variance, joint, collapse, adjusted)
  if (nrow(units) < 2) abort("The survey package needs a sample of at least two units.")
  notice_caveats(traits, adjusted)
  prob <- units$prob * units$rate
  strata <- variance_strata(droplevels(units$stratum), prob == 1, collapse)
  result <- if (all(prob == 1)) {
    # survey refuses an fpc of all 1s, so a census gives the number of units instead.
    survey::svydesign(~1, probs = prob, fpc = rep(length(prob), length(prob)), data = sample)
  } else if (variance == "brewer") {
    probs <- if (adjusted) 1 / units$weight
    survey::svydesign(~1, probs, strata, fpc = prob, pps = "brewer", data = sample)
  } else {
    # The default tolerance would drop the small covariances that make up the whole variance.
    pps <- survey::ppsmat(matrix(joint, length(prob)), tolerance = 0)
    survey::svydesign(~1, fpc = data.frame(prob), pps = pps, variance = variance, data = sample)
  }
  if (adjusted && traits$by_stratum) result <- with_known_sizes(result, units)
  result$call <- call("as_svydesign", variance = variance)
  # readRDS() loads a package that an object refers to, and with it the method for this class.
  if (isNamespace(topenv())) result$made_by <- topenv()
  class(result) <- c(class(result), "sampleoverlap_sample")
  result
}

notice_caveats <- function(traits, adjusted) {
  if (traits$sorted) {
    notice("The design is sorted. The standard errors leave out what sorting gains, so they tend ",
           "to be too large.")
  }
  if (traits$sizes_vary) {
    notice("The sample sizes of this design vary, which Brewer's variance misses, so the errors ",
           "of totals are too small. as_svrepdesign() allows for it.")
  }
  if (adjusted && !traits$by_stratum) {
    notice("The standard errors take the adjusted weights as fixed, so they tend to be too large. ",
           "as_svrepdesign() adjusts each replicate.")
  }
}

check_variance <- function(variance, joint, collapse, adjusted) {
  if (!is_names(variance, several = FALSE) || !variance %in% c("brewer", "HT", "YG")) {
    abort('`variance` must be "brewer", "HT" or "YG".')
  }
  if (variance != "brewer" && is.null(joint)) {
    abort('Only a draw from a catalogue has joint probabilities. Use variance "brewer".')
  }
  if (variance != "brewer" && (adjusted || !isFALSE(collapse))) {
    abort('Strata can be collapsed, and nonresponse adjusted for, only with variance "brewer".')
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
