#' Draw the samples
#'
#' From a plan, they are drawn directly, for a frame of any size. From a catalogue, one of its pairs
#' is chosen. Either way every stratum has its sample size and every unit its probabilities. With
#' two new designs, the overlap is the floor or the ceiling of its expectation.
#'
#' In a series this records the draw. If it is recorded already, with this seed or with any if none
#' is given, that draw is returned, so a script can be run twice.
#'
#' @param x A plan from [coordinate()], or a [catalogue()]; for the functions `get_...()`, a
#'   draw. `get_sample()` also takes a [series][create_series()].
#' @param seed A whole number. It gives the same draw as in Python, on the command line and in
#'   Excel. Without it one comes from R's generator, so [set.seed()] is honoured.
#' @param design A design's number.
#' @param ... Not used. The arguments after it must be named in full.
#' @param survey,date For a series, in place of `design`. By default the date is the survey's last.
#' @param since Among several earlier designs, the number of the one to compare with.
#' @return A draw, with `seed`, `overlap` (the units in more than one sample), `overlaps` (a matrix
#'   of designs by designs) and `distinct`, and from a catalogue also `sample_number` and
#'   `random_number`. [as.data.frame()] gives the plan's units with `in1`, `in2`, `weight1` and
#'   `weight2`. `get_sample()` gives the frame's selected rows with `prob`, `weight` and
#'   `certainty`; a column of the frame with such a name is kept, as `frame_weight` and so on.
#'   `get_visits()` gives each row that a new design selected once, sorted by stratum, with `in1`,
#'   `in2`, `weight1` and `weight2`. `get_reserves()` gives the rows of a design's substitutes,
#'   with the id that each `replaces` and its `rank`. They are no probability sample.
#'
#'   Within clusters, `prob` and `weight` are those of all stages together. A sample also has
#'   `cluster`, `cluster_prob`, `within_prob` and `variance_unit`, and the visits go cluster by
#'   cluster.
#'
#'   After an earlier sample or in a series, `get_changes()` gives each `id` with its
#'   `sample_status` (`kept`, `new` or `dropped`) and the `reason` (`birth`, `death`, `rotated out`,
#'   `redesign` or blank), and `get_visits()` has that status too. From a series, `get_sample()`
#'   gives `id`, `stratum`, `prob`, `weight` and `sample_status`. The samples of a survey with a
#'   `stay` also have `sample_wave`. A stay, a rest or a pattern can give the further reasons
#'   `stayed on`, `returned early`, `gap`, `back from its gap` and `not taken back`.
#' @seealso [as_svydesign()], [as_sampling()], [save_result()]
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 3),
#'                    design(size = ~Area, n = 10))
#' d <- draw(plan, seed = 1)
#' d
#' get_sample(d, 1)
#' @export
draw <- function(x, seed = NULL) {
  check_result(x, c("plan", "catalogue"))
  listed <- if (inherits(x, "sampleoverlap_catalogue")) x
  plan <- plan_of(x)
  if (!is.null(plan[["series"]]) && !file.exists(plan$series$path)) {
    abort("This plan's series is no longer at ", plan$series$path, ". If it has moved, call ",
          "coordinate() again with its new path.")
  }
  reply <- call_python("draw", plan = plan_state(plan), catalogue = catalogue_state(listed),
                       seed = settle_seed(seed), series = plan[["series"]],
                       is_own_seed = !is.null(seed))
  new_draw(plan, listed, reply)
}

new_draw <- function(plan, listed, reply) {
  plan["in_series"] <- reply["in_series"]
  reply$in_series <- NULL
  numbers <- seq_along(plan$designs)
  reply$overlaps <- matrix(reply$overlaps$value, length(numbers), dimnames = list(numbers, numbers))
  new_result("draw", list(plan = plan, catalogue = listed), reply)
}

#' @rdname draw
#' @export
get_sample <- function(x, design, ..., survey = NULL, date = NULL) {
  refuse_others(...)
  if (is_series(x)) {
    if (!missing(design)) survey <- design
    return(series_samples(x, survey, date, last = TRUE)[[1]]$sample)
  }
  refuse_dates(survey, date)
  rows <- selected_rows(x, design)
  prob <- x$plan$units[[paste0("prob", design)]][rows]
  added <- c(cluster_columns(x$plan, design, rows),
             list(prob = prob, weight = 1 / prob, certainty = prob == 1))
  # A column of the frame with that name keeps it, and a draw of format 1 or 2 has none stored.
  if (x$format > 2 && !"variance_stratum" %in% fold(names(x$plan$frame))) {
    added$variance_stratum <- detached(x$variance_strata[[design]]$group)
    added$variance_unit <- detached(x$variance_strata[[design]][["unit"]])
  }
  added$sample_wave <- detached(x[["since_last"]][design][[1]][["waves"]]$wave)
  rows_with(x, rows, added)
}

#' @rdname draw
#' @export
get_visits <- function(x) {
  check_result(x, "draw")
  new <- which(vapply(x$plan$designs, function(design) is.null(design[["selected"]]), TRUE))
  rows <- which(Reduce(`|`, x$selection[paste0("in", new)]))
  units <- x$plan$units[rows, ]
  keys <- c(unname(units[paste0("stratum", new)]), list(plain_column(units$id)))
  if (!is.null(x$plan[["within"]])) keys <- c(list(units$cluster), keys)
  rows <- rows[do.call(order, c(keys, method = "radix"))]
  status <- lapply(x[["changes"]], function(changed) {
    changed <- changed[changed$sample_status != "dropped", ]
    changed$sample_status[match(rows, changed$row)]
  })
  names(status) <- sprintf("sample_status%s", if (length(new) > 1) names(status) else "")[
    seq_along(status)
  ]
  rows_with(x, rows, c(as.list(x$selection[rows, ]), status))
}

#' @rdname draw
#' @export
get_changes <- function(x, design, since = NULL) {
  selected_rows(x, design)
  changed <- x[["changes"]][[as.character(design)]]
  if (!is.null(changed) && is.null(since)) return(changed[names(changed) != "row"])
  call_python("changes", result = result_state(x), design = design, since = since)
}

#' @rdname draw
#' @export
get_reserves <- function(x, design) {
  selected_rows(x, design)
  reserves <- x[["reserves"]][[as.character(design)]]
  if (is.null(reserves)) abort("Design ", design, " has no reserves. Give it `reserves`.")
  ids <- plain_column(x$plan$units$id)
  rows_with(x, reserves$row, list(replaces = ids[reserves$replaces], rank = reserves$rank))
}

rows_with <- function(x, rows, added) {
  with_columns(frame_rows(x$plan, rows, labels = TRUE), added)
}

with_columns <- function(sample, added) {
  clash <- tolower(names(sample)) %in% tolower(names(added))
  free <- make.unique(c(names(sample), sprintf("frame_%s", names(sample)[clash])))
  names(sample)[clash] <- free[-seq_along(sample)]
  sample[names(added)] <- added
  sample
}

selected_rows <- function(x, design) {
  check_result(x, "draw")
  check_design_number(design, x)
  which(x$selection[[paste0("in", design)]])
}

plan_of <- function(x) {
  if (inherits(x, "sampleoverlap_plan")) x else x$plan
}

settle_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}
