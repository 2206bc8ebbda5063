#' Hand a sample to the survey package
#'
#' The design has the draw's variance strata. They are its strata, except that each certainty unit
#' is a stratum of its own, neighbours on a sorted list form pairs, and two designs that minimize
#' their overlap have each stratum split by whether a unit is in both samples.
#'
#' A stratum with one selected unit besides its certainty units has no variance estimate. Such
#' strata are joined to others, which tends to overstate the variance, and a warning names them.
#'
#' A sample within clusters gets all its stages. A cluster without units counts as 0, and so has a
#' row of weight 0, as the units outside a subset have.
#'
#' @param x A draw, or a [series][create_series()].
#' @param design A design's number.
#' @param ... Not used. The arguments after it must be named in full.
#' @param survey,date For a series, in place of `design`. By default the date is the survey's last.
#'   The design has the columns of [get_sample()], which are also those that `nonresponse` can use.
#' @param variance `"brewer"` for Brewer's approximation, which is the one to use. For a draw from
#'   a catalogue, `"HT"` (Horvitz-Thompson) and `"YG"` (Yates-Grundy) use its joint probabilities;
#'   they are biased and unstable where many of those are 0.
#' @param collapse `TRUE` pairs the strata that have one selected unit, in their order, and gives no
#'   warning. `FALSE` leaves them to the option `survey.lonely.psu`, as does the default if you have
#'   set that option. A named vector such as `c(a = "north", b = "north")` puts the named strata in
#'   groups. For `"brewer"`.
#' @param data A data frame with the ids and a row for each unit that has answered; one with
#'   nothing but the id is no answer. Without an id column in the plan, its column `id` has the
#'   frame's row numbers.
#' @param nonresponse How to make up for selected units without a row in `data`, which are
#'   otherwise an error: `"stratum"`, or a formula of the frame's columns that form classes. The
#'   weights in each class grow until they give its estimated total of the size measure again.
#'   Within clusters, `"stratum"` is that of the first stage, and `"cluster"` adjusts within each
#'   cluster, and then for whole clusters.
#' @param answered A column of `data` with yes and no, if it also has rows for units that have not
#'   answered. Its other columns can then form the classes for `nonresponse`.
#' @return A design object, as from [survey::svydesign()], with the frame's columns and the answers.
#' @seealso [as_svrepdesign()]
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 4),
#'                    design(size = ~Area, n = 10))
#' if (requireNamespace("survey", quietly = TRUE)) {
#'   survey::svytotal(~Population, as_svydesign(draw(plan, seed = 1), 2))
#' }
#' @export
as_svydesign <- function(x, design, variance = "brewer", collapse = NULL, data = NULL,
                         nonresponse = NULL, ..., survey = NULL, date = NULL, answered = NULL) {
  refuse_others(...)
  if (is_series(x)) {
    if (!missing(design)) survey <- design
    samples <- samples_of_series(x, survey, date, data, last = TRUE)
  } else {
    refuse_dates(survey, date)
    if (length(design) > 1) abort("For several designs at once, use as_svrepdesign().")
    samples <- list(sample_of_design(x, design, data))
  }
  joint <- NULL
  if (!identical(variance, "brewer") && !is.null(x[["catalogue"]])) {
    ids <- plain_column(x$plan$units$id)[selected_rows(x, design)]
    joint <- joint_probabilities(x$catalogue, design, ids)
  }
  has_answers <- !all(vapply(list(data, nonresponse, answered), is.null, TRUE))
  if (any(is_series(x), has_answers, samples[[1]]$is_within)) {
    sample <- weigh(x, samples, nonresponse, answered)[[1]]
  } else {
    sample <- with_stored_weights(x, samples[[1]])
  }
  build_svydesign(sample, identical(nonresponse, "stratum"), variance, joint, collapse)
}

# From a sample that is weighed. Answering counts as a second phase of sampling.
# Python's to_svydesign() calls this too.
build_svydesign <- function(sample, by_stratum, variance, joint, collapse) {
  notice_newer_columns(sample)
  need("survey")
  if (!is.null(sample[["stages"]])) return(build_staged_svydesign(sample, variance, collapse))
  variables <- with_answers(sample)
  units <- cbind(sample$selection[sample$units$place, c("stratum", "prob")], sample$units)
  adjusted <- any(units$rate < 1)
  check_variance(variance, joint, collapse, adjusted)
  if (nrow(units) < 2) abort("The survey package needs a sample of at least two units.")
  notice_caveats(sample, adjusted, by_stratum)
  prob <- units$prob * units$rate
  if (variance != "brewer") collapse <- FALSE
  units <- collapsed(units, prob == 1, collapse)
  result <- if (all(prob == 1)) {
    # survey refuses an fpc of all 1s, so a census gives the number of units instead.
    survey::svydesign(~1, probs = prob, fpc = rep(length(prob), length(prob)), data = variables)
  } else if (variance == "brewer") {
    probs <- if (adjusted) 1 / units$weight
    survey::svydesign(~1, probs, units$group, fpc = prob, pps = "brewer", data = variables)
  } else {
    # The default tolerance would drop the small covariances that make up the whole variance.
    pps <- survey::ppsmat(matrix(joint, length(prob)), tolerance = 0)
    survey::svydesign(~1, fpc = data.frame(prob), pps = pps, variance = variance, data = variables)
  }
  if (adjusted && by_stratum) result <- with_known_sizes(result, units)
  if (any(prob < 1)) result$own_strata <- replace(as.integer(units$stratum), prob == 1, NA)
  result$call <- call("as_svydesign", variance = variance)
  with_corrections(result, "sampleoverlap_sample")
}

notice_caveats <- function(sample, adjusted, by_stratum) {
  if (sample$sizes_vary) {
    notice("The sample sizes of this design vary, which Brewer's variance misses, so the errors ",
           "of totals are too small. as_svrepdesign() allows for it.")
  }
  if (adjusted && by_stratum && nzchar(sample$dominant)) {
    notice("One unit makes up much of the size of a stratum that has nonresponse: ",
           sample$dominant, ". That stratum's standard errors can be over a tenth too small. Use ",
           "as_svrepdesign(), which corrects for that.")
  }
  if (adjusted && !by_stratum) {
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
  if (variance != "brewer" && (adjusted || length(setdiff(collapse, FALSE)) > 0)) {
    abort('Strata can be collapsed, and nonresponse adjusted for, only with variance "brewer".')
  }
  if (variance == "HT" && utils::packageVersion("survey") < "4.4.2") {
    notice('With variance "HT", survey before 4.4-2 gives wrong standard errors after ',
           'calibrate(). If you calibrate, upgrade survey or use variance "brewer".')
  }
}
