#' Save a result, and check it again
#'
#' `save_result()` writes the result workbook (`.xlsx`), or plain rows (`.csv`, `.tsv` or
#' `.parquet`). `verify()` checks the guarantees of a catalogue or a draw, or of a workbook from
#' its own cells, and raises an error of class `sampleoverlap_verification_error` if one fails.
#'
#' @param x A draw or a catalogue; for `verify()`, also a series, or the path of a result workbook.
#' @param path The file to write. Its extension picks the format.
#' @param raw In CSV, leave text such as `=1+1` without the apostrophe that keeps a spreadsheet
#'   from running it.
#' @param selected_only In CSV or Parquet, write only the units to visit, with all their columns.
#' @return `save_result()` returns `path`, invisibly. `verify()` returns each check's largest
#'   error, or for a series or a workbook the lines of its report.
#' @examplesIf has_engine()
#' units <- data.frame(staff = c(10, 20, 30, 40), sales = c(4, 1, 3, 2))
#' plan <- coordinate(units, design(size = ~staff, n = 2), design(size = ~sales, n = 1))
#' pairs <- catalogue(plan, seed = 1)
#' verify(pairs)
#' path <- save_result(draw(pairs, seed = 1), tempfile(fileext = ".xlsx"))
#' verify(path)
#' @export
save_result <- function(x, path, raw = FALSE, selected_only = FALSE) {
  if (isTRUE(selected_only)) check_result(x, "draw")
  state <- result_state(x, "all")
  # Only the release that built the catalogue can replay it.
  release <- if (is.null(x[["catalogue"]])) x$release else x$catalogue$release
  call_python("save", result = state, path = full_path(path), raw = isTRUE(raw),
              selected_only = isTRUE(selected_only), release = release)
  invisible(path)
}

#' @rdname save_result
#' @export
verify <- function(x) {
  if (is_series(x)) return(unlist(call_python("series_verify", path = series_path(x))))
  if (is.character(x)) return(unlist(call_python("verify_workbook", path = full_path(x))))
  unlist(call_python("verify", result = result_state(x)))
}

result_state <- function(x, columns = "named") {
  check_result(x, c("draw", "catalogue"))
  is_draw <- inherits(x, "sampleoverlap_draw")
  drawn <- c("selection", "seed", "sample_number", "random_number", "reserves", "since_last")
  list(plan = plan_state(x$plan, columns),
       catalogue = catalogue_state(if (is_draw) x$catalogue else x),
       draw = if (is_draw) lapply(stats::setNames(nm = drawn), function(name) x[[name]]))
}

full_path <- function(path) {
  if (!is_names(path, several = FALSE)) abort("The path must be one string.")
  path <- native_path(path)
  file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
}

#' Read the draw in a result workbook
#'
#' Any release may have written the workbook, from R, Python, the command line or Excel. Nothing is
#' drawn again, and a result of a series does not need that series. Of several results in one
#' workbook, the last is read.
#'
#' @param path The workbook's file.
#' @return A draw, as from [draw()]. Its frame has the ids, the designs' columns such as `stratum1`
#'   and `measure1`, and for the selected units the columns of the frame that they were drawn from.
#' @seealso [save_result()], [as_svrepdesign()]
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, name = state.name)
#' path <- tempfile(fileext = ".xlsx")
#' save_result(draw(coordinate(states, design(n = 5), id = ~name), seed = 1), path)
#' get_sample(read_result(path), 1)[c("name", "Income", "weight")]
#' @export
read_result <- function(path) {
  reply <- call_python("read_result", path = full_path(path))
  inputs <- reply$inputs
  inputs$id <- unlist(inputs$id)
  inputs$designs <- lapply(inputs$designs, function(options) do.call(design, options))
  plan <- new_plan(inputs, reply$plan)
  listed <- if (!is.null(reply$catalogue)) new_catalogue(plan, reply$catalogue)
  new_draw(plan, listed, reply$draw)
}
