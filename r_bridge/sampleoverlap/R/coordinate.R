#' Plan two samples with the most, or the least, overlap
#'
#' A unit is in both samples with probability `min(p1, p2)` when maximizing, and
#' `max(0, p1 + p2 - 1)` when minimizing. No procedure can do better for any unit.
#'
#' Plans, catalogues and draws are plain lists, which [saveRDS()] keeps whole. Bad input raises an
#' error of class `sampleoverlap_input_error`; notices are warnings of class `sampleoverlap_notice`.
#'
#' @param frame A data frame, tibble or data.table with one row for each unit.
#' @param design1,design2 The two designs, from [design()].
#' @param goal `"maximize"` or `"minimize"`.
#' @param id A column of unique ids. With it, the order of the rows does not affect a draw.
#' @return A plan, with `units` (`id`, `stratum1`, `stratum2`, `prob1`, `prob2`, `prob_both`),
#'   `expected_overlap` and `independent_overlap`.
#' @seealso [draw()], [catalogue()]
#' @examples
#' states <- data.frame(state.x77, name = state.name, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 3),
#'                    design(size = ~Area, n = 10), id = ~name)
#' plan
#' summary(plan)
#' @export
coordinate <- function(frame, design1, design2, goal = "maximize", id = NULL) {
  if (!is.data.frame(frame)) abort("The frame is a ", class(frame)[1], ". Give a data frame.")
  designs <- list(design1, design2)
  if (!all(vapply(designs, inherits, TRUE, "sampleoverlap_design"))) {
    abort("Give two designs, each made by design().")
  }
  plan <- list(frame = as.data.frame(frame), designs = designs, goal = goal,
               id = column_names(id, "id"))
  # Any column can show the last row to be totals. Then Python has to see them all.
  whole <- call_python("mentions_totals", row = utils::tail(plan$frame, 1))
  reply <- call_python("coordinate", plan = plan_inputs(plan, whole))
  ids <- if (is.null(id)) seq_len(nrow(frame)) else plan$frame[[reply$id_position]]
  reply$units <- list2DF(c(list(id = ids), reply$units))
  new_result("plan", plan, reply)
}

new_result <- function(kind, ...) {
  classes <- paste0("sampleoverlap_", c(kind, "result"))
  structure(c(list(format = format_version), ...), class = classes)
}

# Only the columns that a design names are sent, unless all are wanted or a name has no match.
plan_inputs <- function(plan, whole = FALSE) {
  fold <- function(x) tolower(trimws(x))
  naming <- names(option_kinds())[option_kinds() %in% c("column", "columns", "sizes")]
  named <- function(design) Filter(is.character, design[names(design) %in% naming])
  wanted <- fold(c(plan[["id"]], unlist(lapply(plan$designs, named))))
  sent <- fold(names(plan$frame)) %in% wanted | whole | !all(wanted %in% fold(names(plan$frame)))
  # Subsetting would rename a repeated name, and so hide that it is ambiguous.
  frame <- stats::setNames(plan$frame[sent], names(plan$frame)[sent])
  list(frame = frame, positions = as.list(which(sent)), goal = plan$goal,
       id = plan[["id"]], designs = lapply(plan$designs, unclass))
}

# Python keeps nothing that a saved object needs: it builds the plan again, and compares.
plan_state <- function(plan, whole = FALSE) {
  c(plan_inputs(plan, whole), list(probs = plan$units[c("prob1", "prob2")], scale = plan$scale))
}
