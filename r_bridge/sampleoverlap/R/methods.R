#' Show plans, catalogues and draws
#'
#' `print()` gives the figures for a survey manager, `summary()` one row for each stratum of each
#' design, and `as.data.frame()` one row for each unit (for a catalogue, for each pair). `plot()`
#' charts the first and last design's probabilities, and the overlap against independent draws.
#'
#' @param x,object A plan, a catalogue or a draw.
#' @param row.names,optional,... Not used.
#' @return `summary()` and `as.data.frame()` return a data frame, the others `x`, invisibly.
#' @examplesIf has_engine()
#' units <- data.frame(staff = c(10, 20, 30, 40), sales = c(4, 1, 3, 2))
#' d <- draw(coordinate(units, design(size = ~staff, n = 2), design(size = ~sales, n = 1)))
#' summary(d)
#' as.data.frame(d)
#' plot(d)
#' @name results
#' @export
print.sampleoverlap_result <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' @rdname results
#' @export
summary.sampleoverlap_result <- function(object, ...) {
  detached(plan_of(object)$strata)
}

#' @rdname results
#' @export
as.data.frame.sampleoverlap_result <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  if (inherits(x, "sampleoverlap_catalogue")) {
    data.frame(sample = seq_along(x$probabilities), probability = x$probabilities,
               cumulative = cumsum(x$probabilities))
  } else {
    check_rows_in_place(plan_of(x))
    detached(plain_columns(list2DF(c(plan_of(x)$units, x[["selection"]]))))
  }
}

#' @rdname results
#' @export
plot.sampleoverlap_result <- function(x, ...) {
  plan <- plan_of(x)
  last <- length(plan$designs)
  if (last == 1) abort("The chart compares designs, and this plan has one. Use summary().")
  units <- plan$units[seq(1, nrow(plan$units), by = ceiling(nrow(plan$units) / 20000)), ]
  before <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(before))
  graphics::plot(units$prob1, units[[paste0("prob", last)]], pch = 16, cex = 0.6, col = "#1F4E79",
                 xlab = "Design 1", ylab = paste("Design", last), main = "Inclusion probabilities")
  graphics::abline(if (all(plan$goal == "minimize")) c(1, -1) else c(0, 1), col = "grey60")
  overlap <- c(Independent = plan$independent_overlap, Expected = plan$expected_overlap,
               Drawn = x[["overlap"]])
  graphics::barplot(overlap, col = c("grey60", "#1F4E79", "#1F4E79"), main = "Shared units")
  invisible(x)
}
