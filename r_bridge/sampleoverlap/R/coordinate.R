#' Plan samples with the most, or the least, overlap
#'
#' With two new designs, a unit is in both samples with probability `min(p1, p2)` when maximizing,
#' and `max(0, p1 + p2 - 1)` when minimizing. No procedure can do better for any unit. After an
#' earlier sample, or with three or more designs, the overlap comes near that bound.
#'
#' Plans, catalogues and draws are plain lists, which [saveRDS()] keeps whole. Bad input raises an
#' error of class `sampleoverlap_input_error`; notices are warnings of class `sampleoverlap_notice`.
#'
#' @param frame A data frame, tibble or data.table with one row for each unit. It is copied.
#' @param design1,design2,... The designs, from [design()]. One with `selected` is already drawn.
#'   One alone is an ordinary draw.
#' @param goal `"maximize"` or `"minimize"`, or one for each pair of designs that is to be steered,
#'   as in `c("1:3" = "maximize", "2:3" = "minimize")`.
#' @param id A column of unique ids, or several that are unique together. With it, the order of
#'   the rows does not affect a draw.
#' @param keep_rows Rows that are units although they look like totals or headings: the values by
#'   which the message names them, or `TRUE` for all.
#' @param series,date A [series][create_series()] or its path, and the date of this draw: a year, a
#'   quarter such as `"2027-Q1"`, a month such as `"2027-03"`, or a day. It needs `id`, a `name` for
#'   each design and, for several designs, a `goal`. Only [draw()] records anything.
#' @param links,link_columns Mergers, splits and new ids, as in [join_frames()]. The series keeps
#'   the table, so one for all years can be given once, or every time.
#' @param new_units Accept a frame in which most ids are new to the series.
#' @param within The draw of the clusters that these samples lie in, or the path of its result
#'   workbook. The frame lists the units of the selected clusters, or of all.
#' @param cluster The frame's column or columns with each unit's cluster. By default they are those
#'   of the earlier stage's id.
#' @param unlisted What a selected cluster without rows is: `"empty"`, which counts as 0, or
#'   `"refused"`, which `nonresponse` makes up for. One word for all, or a vector named by the ids.
#' @return A plan, with `units` (`id`, `stratum1`, `stratum2`, `prob1`, `prob2`, `prob_both`),
#'   `expected_overlap`, its bound `best_overlap`, and `independent_overlap`. With fixed sizes after
#'   an earlier sample, or with three or more designs, the expected overlap is an estimate.
#' @seealso [draw()], [catalogue()]
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, name = state.name, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 3),
#'                    design(size = ~Area, n = 10), id = ~name)
#' plan
#' summary(plan)
#' @export
coordinate <- function(frame, design1, design2 = NULL, ..., goal = "maximize", id = NULL,
                       keep_rows = NULL, series = NULL, date = NULL, links = NULL,
                       new_units = FALSE, link_columns = NULL, within = NULL, cluster = NULL,
                       unlisted = NULL) {
  if (!is.data.frame(frame)) abort("The frame is a ", class(frame)[1], ". Give a data frame.")
  more <- list(...)
  is_design <- vapply(more, inherits, TRUE, "sampleoverlap_design")
  designs <- unname(c(list(design1), if (!is.null(design2)) list(design2), more[is_design]))
  if (!all(vapply(designs, inherits, TRUE, "sampleoverlap_design"))) {
    abort("Give designs, each made by design().")
  }
  notice_groups(frame, designs)
  named <- c(if (!missing(goal)) list(goal = goal),
             if (!missing(id)) list(id = column_names(id, "id", several = TRUE)))
  options <- goal_and_id(c(named, more[!is_design]))
  plan <- detached(list(frame = as.data.frame(frame), designs = designs, goal = options$goal,
                        id = column_names(options$id, "id", several = TRUE)))
  kept <- list(keep_rows = rows_to_keep(keep_rows, frame))
  wanted <- series_request(series, date, links, link_columns, new_units, options$has_goal)
  reply <- call_python("plan", plan = c(plan_inputs(plan, "atomic"), kept), series = wanted,
                       stages = stages_request(within, cluster, unlisted))
  if (!is.null(series)) plan$series <- c(wanted, reply["revision"])
  plan$designs <- Map(utils::modifyList, plan$designs, reply$inherited)
  new_plan(plan, reply)
}

# From its inputs, and what Python has made of them.
new_plan <- function(plan, reply) {
  reply[c("revision", "inherited")] <- NULL
  ids <- switch(min(length(plan[["id"]]), 2) + 1,
    seq_len(nrow(plan$frame)),
    detached(plain_column(plan$frame[[reply$id_positions[[1]]]])),
    reply$units$id
  )
  reply$units <- list2DF(c(list(id = ids), reply$units[names(reply$units) != "id"]))
  for (name in c("expected_overlap", "best_overlap")) {
    if (is.null(reply[[name]])) reply[name] <- list(NA_real_)
  }
  plan <- new_result("plan", plan, reply)
  plan$anchors <- anchors_of(plan)
  plan
}

# Other packages take the groups of dplyr's group_by() for strata.
notice_groups <- function(frame, designs) {
  groups <- if (inherits(frame, "grouped_df")) setdiff(names(attr(frame, "groups")), ".rows")
  if (!all(groups %in% unlist(lapply(designs, `[[`, "stratum")))) {
    notice("The frame is grouped by ", toString(groups), ", which has no effect on a draw. For ",
           "strata, give design(stratum = ~", paste(groups, collapse = " + "), "). If they ",
           "are not to be strata, ungroup() the frame.")
  }
}

# They may follow the designs without their names, as in release 1.0.0.
goal_and_id <- function(given) {
  matched <- function(goal = "maximize", id = NULL) {
    list(goal = goal, id = id, has_goal = !missing(goal))
  }
  tryCatch(do.call(matched, given, quote = TRUE), error = function(error) {
    abort(conditionMessage(error), ". See ?coordinate for what can come after the designs.")
  })
}

# Goals by pair cross as text, since a vector would lose its names.
goal_for_python <- function(goal) {
  if (is.null(names(goal))) return(goal)
  paste(names(goal), unlist(goal), sep = "=", collapse = ",")
}

new_result <- function(kind, ...) {
  classes <- paste0("sampleoverlap_", c(kind, "result"))
  structure(c(list(format = format_version), ...), class = classes)
}

named_columns <- function(plan) {
  naming <- names(option_kinds)[grepl("column|sizes", option_kinds)]
  named <- function(design) {
    # Text such as "wages=0.05" matches no column, and so has all of them sent.
    c(Filter(is.character, design[names(design) %in% c(naming, "cv")]), names(design[["cv"]]))
  }
  told <- lapply(plan[["pasts"]], function(past) c(past[["size"]], past[["pair"]][-(1:2)]))
  unname(c(plan[["id"]], unlist(lapply(plan$designs, named)), unlist(told),
           unlist(plan[["within"]]$columns)))
}

# A draw needs the columns that are named. Any atomic column can show a row to be no unit, and a
# workbook holds them all.
plan_inputs <- function(plan, columns = "named") {
  wanted <- fold(named_columns(plan))
  needed <- fold(names(plan$frame)) %in% wanted | !all(wanted %in% fold(names(plan$frame)))
  atomic <- vapply(plan$frame, function(x) is.atomic(x) && is.null(dim(x)), TRUE)
  # These tell the births and deaths, and that an earlier sample was coordinated.
  telling <- atomic & grepl("^(presence|prob_both)(_old)*$", names(plan$frame))
  sent <- needed | telling | switch(columns, named = FALSE, atomic = atomic, all = TRUE)
  # Subsetting would rename a repeated name, and so hide that it is ambiguous.
  frame <- stats::setNames(plan$frame[sent], names(plan$frame)[sent])
  if (columns == "atomic") for (k in which(!needed[sent])) frame[[k]] <- readable(frame[[k]])
  list(frame = frame, positions = as.list(unname(which(sent))), id = plan[["id"]],
       goal = goal_for_python(plan$goal), designs = lapply(plan$designs, unclass),
       pasts = plan[["pasts"]], in_series = plan[["in_series"]], all = columns == "all",
       within = plan[["within"]])
}

# Wrongly encoded text is no fault in a column that is not used.
readable <- function(x) {
  mend <- function(text) replace(text, !validUTF8(as_utf8(text)), "?")
  if (is.factor(x) && !all(validUTF8(as_utf8(levels(x))))) x <- as.character(x)
  if (is.character(x)) mend(as.vector(unclass(x))) else x
}

# Python keeps nothing that a saved object needs: it builds the plan again, and compares.
plan_state <- function(plan, columns = "named") {
  check_rows_in_place(plan)
  probs <- plan$units[grepl("^(within_)?prob[0-9]+$", names(plan$units))]
  c(plan_inputs(plan, columns), list(probs = probs, scale = plan$scale))
}
