#' Controlled rounding and selection of a two-way table
#'
#' `controlled_round()` rounds at random and without bias, so that every cell and margin goes to
#' its floor or ceiling (Cox and Ernst 1982). `controlled_selection()` lists such roundings, with
#' probabilities under which they average to the table (Causey, Cox and Ernst 1985).
#'
#' @param table A numeric matrix, two-way table or data frame of inner cells, without margins.
#' @inheritParams draw
#' @return A matrix of whole numbers; or a list of elements with a `probability` and a `table`.
#' @examplesIf has_engine()
#' expected <- matrix(c(0.5, 2.5, 1.5, 0.5), 2)
#' controlled_round(expected, seed = 1)
#' controlled_selection(expected, seed = 1)
#' @export
controlled_round <- function(table, seed = NULL) {
  rounded_tables("controlled_round", table, seed)[[1]]$table
}

#' @rdname controlled_round
#' @export
controlled_selection <- function(table, seed = NULL) {
  rounded_tables("controlled_selection", table, seed)
}

rounded_tables <- function(task, table, seed) {
  if (length(dim(table)) != 2 || !is.numeric(as.matrix(table))) {
    abort("The table must have rows and columns of numbers.")
  }
  table <- as.matrix(table)
  reply <- call_python(task, cells = data.frame(value = as.double(table)),
                       shape = as.list(dim(table)), seed = settle_seed(seed))
  cells <- matrix(reply$cells$value, length(table))
  lapply(seq_len(ncol(cells)), function(k) {
    list(probability = reply$probabilities$value[k],
         table = matrix(cells[, k], nrow(table), dimnames = dimnames(table)))
  })
}
