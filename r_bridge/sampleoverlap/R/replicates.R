#' Hand samples to the survey package, with replicate weights
#'
#' The replicates reproduce Brewer's variance, in Fay's convention with `rho = 0.5`. Each is
#' adjusted for nonresponse on its own, so the errors include what that costs. Those of two samples
#' of one draw or one series share their randomness, so a change between them gets its error too.
#' [survey::trimWeights()] trims the weights and each replicate alike.
#'
#' @inheritParams as_svydesign
#' @param design A design's number, or several to stack their samples with a column `design`.
#' @param data A data frame with the ids and a row for each unit that has answered. For several
#'   designs, a list with one for each, in their order or named by their numbers. For a
#'   series, one data frame with a column `date` (and `survey`), or a list named by the dates.
#' @param survey,dates For a series, in place of `design`: one survey or several, and by default all
#'   their dates. The samples are stacked, with the columns `survey`, `date` and `design`.
#' @param replicates The number of replicates.
#' @param seed Without it, the replicates follow from the draw's seed.
#' @return A design object, as from [survey::svrepdesign()].
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, name = state.name, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, n = 4), design(n = 16), id = ~name)
#' if (requireNamespace("survey", quietly = TRUE)) {
#'   both <- as_svrepdesign(draw(plan, seed = 1), c(1, 2), replicates = 100)
#'   means <- survey::svyby(~Income, ~design, both, survey::svymean, covmat = TRUE)
#'   survey::svycontrast(means, c(-1, 1))
#' }
#' @export
as_svrepdesign <- function(x, design, data = NULL, nonresponse = NULL, replicates = 500,
                           seed = NULL, ..., survey = NULL, dates = NULL, answered = NULL) {
  refuse_others(...)
  if (is.null(replicates)) abort("Give the number of replicates, such as 500.")
  if (is_series(x)) {
    if (!missing(design)) survey <- design
    samples <- samples_of_series(x, survey, dates, data)
  } else {
    refuse_dates(survey, dates)
    samples <- samples_of_draw(x, design, data)
  }
  build_svrepdesign(weigh(x, samples, nonresponse, answered, replicates, seed))
}

# From samples that are weighed. Python's to_svrepdesign() calls this too.
build_svrepdesign <- function(samples) {
  need("survey")
  for (sample in samples) notice_newer_columns(sample)
  sample_names <- unlist(lapply(samples, `[[`, "name"))
  answers <- with_all_columns(lapply(samples, function(sample) sample[["data"]]))
  tables <- Map(function(sample, data) {
    with_columns(with_answers(sample, data), as.list(sample[["labels"]]))
  }, samples, answers)
  weights <- lapply(samples, function(sample) sample$units$weight)
  replicates <- lapply(samples, function(sample) {
    matrix(sample$replicates$value, nrow(sample$units))
  })
  replicates <- do.call(rbind, unname(replicates))
  result <- survey::svrepdesign(
    data = if (length(samples) > 1) stacked(tables, sample_names) else tables[[1]],
    weights = unlist(weights, use.names = FALSE), repweights = replicates,
    type = "Fay", rho = 0.5, mse = TRUE, combined.weights = TRUE
  )
  # survey's calibrate() fails on replicates that are not compressed.
  result$repweights <- compressed(result$repweights)
  result$call <- call("as_svrepdesign", design = sample_names)
  # For trimming, which may follow a calibration that brings some weights near 0.
  result$counts <- replicates / as.vector(result$pweights)
  rownames(result$counts) <- row.names(result$variables)
  result$is_stacked <- length(samples) > 1
  result$variance_units <- stacked_variance_units(samples, row.names(result$variables))
  result <- with_corrections(result, "sampleoverlap_replicates")
  if (!is.null(result[["variance_units"]])) result$degf <- degf.sampleoverlap_replicates(result)
  result
}

# Where all units have the same weights, survey makes a vector of them, which it then cannot use.
compressed <- function(weights) {
  result <- survey::compressWeights(weights)
  if (is.null(dim(result$weights))) result$weights <- t(result$weights)
  result
}

# An answer that only some samples have is missing in the others, and not taken from the frame.
with_all_columns <- function(tables) {
  given <- Filter(Negate(is.null), tables)
  if (length(given) %in% seq_len(length(tables) - 1)) abort("Give `data` for every design.")
  lapply(tables, function(table) {
    for (other in lapply(given, function(x) plain_columns(as.data.frame(x)))) {
      absent <- setdiff(names(other), names(table))
      table <- as.data.frame(table)
      table[absent] <- other[rep(NA_integer_, nrow(table)), absent, drop = FALSE]
    }
    table
  })
}

stacked <- function(samples, numbers) {
  for (name in names(samples[[1]])) {
    kinds <- vapply(samples, function(x) is.factor(x[[name]]) || is.character(x[[name]]), TRUE)
    if (any(kinds) && !all(kinds)) {
      abort('The answers have "', name, '" as text for one design and not for another. Make ',
            "them alike.")
    }
  }
  all <- do.call(rbind, c(unname(with_all_columns(samples)), make.row.names = FALSE))
  with_columns(all, list(design = factor(rep(numbers, vapply(samples, nrow, 1L)), numbers)))
}
