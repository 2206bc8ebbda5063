#' Plan two samples with the most, or the least, overlap
#'
#' A unit is in both samples with probability `min(p1, p2)` when maximizing, and
#' `max(0, p1 + p2 - 1)` when minimizing. No procedure can do better for any unit.
#'
#' Plans, catalogues and draws are plain lists, which [saveRDS()] keeps whole. Bad input raises an
#' error of class `sampleoverlap_input_error`; notices are warnings of class `sampleoverlap_notice`.
#'
#' @param frame A data frame, tibble or data.table with one row for each unit. It is copied.
#' @param design1,design2 The two designs, from [design()].
#' @param goal `"maximize"` or `"minimize"`.
#' @param id A column of unique ids, or several that are unique together. With it, the order of
#'   the rows does not affect a draw.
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
  plan <- detached(list(frame = as.data.frame(frame), designs = designs, goal = goal,
                        id = column_names(id, "id", several = TRUE)))
  reply <- call_python("plan", plan = plan_inputs(plan, "atomic"))
  ids <- switch(min(length(plan[["id"]]), 2) + 1,
    seq_len(nrow(frame)),
    detached(plain_column(plan$frame[[reply$id_positions[[1]]]])),
    reply$units$id
  )
  reply$units <- list2DF(c(list(id = ids), reply$units[names(reply$units) != "id"]))
  plan <- new_result("plan", plan, reply)
  plan$anchors <- anchors_of(plan)
  plan
}

new_result <- function(kind, ...) {
  classes <- paste0("sampleoverlap_", c(kind, "result"))
  structure(c(list(format = format_version), ...), class = classes)
}

named_columns <- function(plan) {
  naming <- names(option_kinds)[option_kinds %in% c("column", "columns", "sizes")]
  named <- function(design) Filter(is.character, design[names(design) %in% naming])
  unname(c(plan[["id"]], unlist(lapply(plan$designs, named))))
}

# A draw needs the columns that are named. Any atomic column can show a row to be no unit, and a
# workbook holds them all.
plan_inputs <- function(plan, columns = "named") {
  wanted <- fold(named_columns(plan))
  needed <- fold(names(plan$frame)) %in% wanted | !all(wanted %in% fold(names(plan$frame)))
  atomic <- vapply(plan$frame, function(x) is.atomic(x) && is.null(dim(x)), TRUE)
  sent <- needed | switch(columns, named = FALSE, atomic = atomic, all = TRUE)
  # Subsetting would rename a repeated name, and so hide that it is ambiguous.
  frame <- stats::setNames(plan$frame[sent], names(plan$frame)[sent])
  if (columns == "atomic") for (k in which(!needed[sent])) frame[[k]] <- readable(frame[[k]])
  list(frame = frame, positions = as.list(unname(which(sent))), goal = plan$goal,
       id = plan[["id"]], designs = lapply(plan$designs, unclass), all = columns == "all")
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
  probs <- plan$units[paste0("prob", seq_along(plan$designs))]
  c(plan_inputs(plan, columns), list(probs = probs, scale = plan$scale))
}
