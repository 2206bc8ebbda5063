#' List pairs of samples with their probabilities
#'
#' The procedure of Ernst and Paben: about 1.5 pairs for each unit of the frame, which together
#' give every unit exactly its probabilities. It is for two new designs, on up to 25,000 units.
#'
#' @param plan A plan from [coordinate()].
#' @inheritParams draw
#' @param x A catalogue.
#' @param ids The units' ids; by default all, up to 10,000.
#' @return A catalogue, with `probabilities` and `seed`. `membership()` gives a logical matrix of
#'   pairs by units. `joint_probabilities()` gives a matrix of ids by ids that is exact for this
#'   catalogue, and warns if some units are never drawn together.
#' @examplesIf has_engine()
#' units <- data.frame(staff = c(10, 20, 30, 40), sales = c(4, 1, 3, 2))
#' plan <- coordinate(units, design(size = ~staff, n = 2), design(size = ~sales, n = 1))
#' pairs <- catalogue(plan, seed = 1)
#' pairs$probabilities %*% membership(pairs, 1)
#' suppressWarnings(joint_probabilities(pairs, 1))
#' draw(pairs, seed = 1)
#' @export
catalogue <- function(plan, seed = NULL) {
  check_result(plan, "plan")
  reply <- call_python("catalogue", plan = plan_state(plan), seed = settle_seed(seed))
  new_catalogue(plan, reply)
}

new_catalogue <- function(plan, reply) {
  reply$probabilities <- reply$probabilities$probability
  new_result("catalogue", list(plan = plan), reply)
}

catalogue_state <- function(x) {
  if (is.null(x)) return(NULL)
  list(seed = x$seed, bits = x$bits, pairs = data.frame(probability = x$probabilities))
}

#' @rdname catalogue
#' @export
membership <- function(x, design) {
  check_result(x, "catalogue")
  check_design_number(design, x)
  pairs <- length(x$probabilities)
  bytes <- array(x$bits, c(length(x$bits) / (2 * pairs), 2, pairs))[, design, ]
  # The first unit is a byte's highest bit, and rawToBits() starts from the lowest.
  bits <- matrix(as.logical(matrix(rawToBits(bytes), 8)[8:1, ]), ncol = pairs)
  t(bits[seq_len(nrow(x$plan$units)), , drop = FALSE])
}

#' @rdname catalogue
#' @export
joint_probabilities <- function(x, design, ids = NULL) {
  check_result(x, "catalogue")
  check_design_number(design, x)
  if (!is.null(ids)) ids <- list2DF(list(id = ids))
  reply <- call_python("joint_probabilities", plan = plan_state(x$plan), design = design,
                       catalogue = catalogue_state(x), ids = ids)
  names <- reply$ids$id
  matrix(reply$joint$value, length(names), dimnames = list(names, names))
}
