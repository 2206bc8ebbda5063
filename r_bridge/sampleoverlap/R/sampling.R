#' Hand a sample to the sampling package
#'
#' @inheritParams as_svydesign
#' @return A data frame like that of [sampling::strata()]: the stratum columns, `ID_unit` (the row
#'   in the frame as it was given to [coordinate()]), `Prob` and `Stratum`.
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, size = ~Population, n = 2),
#'                    design(size = ~Area, n = 10))
#' chosen <- as_sampling(draw(plan, seed = 1), 1)
#' if (requireNamespace("sampling", quietly = TRUE)) sampling::getdata(states, chosen)
#' @export
as_sampling <- function(x, design) {
  rows <- selected_rows(x, design)
  units <- x$plan$units[rows, ]
  positions <- find_columns(x$plan$frame, x$plan$designs[[design]]$stratum)
  if (anyNA(positions)) positions <- unlist(x$plan$stratum_positions[[design]])
  columns <- frame_rows(x$plan, rows)[positions]
  build_sampling(columns, rows, units[[paste0("stratum", design)]], units[[paste0("prob", design)]])
}

# Python's to_sampling() calls this too.
build_sampling <- function(columns, rows, stratum, prob) {
  added <- list(ID_unit = rows, Prob = prob, Stratum = as.integer(stratum))
  columns <- plain_columns(columns)
  result <- list2DF(c(columns[!names(columns) %in% names(added)], added))
  row.names(result) <- rows
  result[order(result$Stratum), , drop = FALSE]
}
