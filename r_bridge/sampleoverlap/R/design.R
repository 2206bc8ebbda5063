#' Describe one sample
#'
#' A stratified design with a fixed sample size in each stratum. Name a column by a string or by a
#' formula such as `~region`.
#'
#' @param stratum The column or columns that define the strata; `NULL` for one stratum. A unit
#'   with a missing stratum is outside the design.
#' @param prob A column of inclusion probabilities, whose stratum sums are the sample sizes.
#' @param size A column of size measures. With neither `prob` nor `size`, probabilities are equal.
#' @param n The sample size in each stratum: one number for all, a named vector, a [table()], a
#'   data frame of strata and sizes, or a column. Sizes are matched by label, never by position,
#'   and a table's columns or dimensions by their names.
#' @param total In place of `n`: shared among the strata by `allocation`, with at least one unit
#'   each and at most all.
#' @param take_all Take the whole of a stratum that has fewer eligible units than `n`.
#' @param missing `"exclude"` gives probability 0 to a unit without a size or probability.
#' @param name Shown in summaries and workbooks. In a series it names the survey.
#' @param selected A column of yes and no (1/0, `TRUE`/`FALSE`, x/blank): this sample is already
#'   drawn.
#' @param drawn_by How it was drawn: `"srs"`, `"poisson"`, `"systematic"`, `"pivotal"`,
#'   `"pareto"`, `"sequential_poisson"` or `"unknown"`. With the last, the probabilities of a new
#'   design with fixed sizes are approximate.
#' @param fixed_sizes `FALSE` draws a new design after earlier samples by Keyfitz's rule. That is
#'   exact however they were drawn, but the sample sizes vary.
#' @param sort The columns to sort each stratum by. For a sample that is already drawn, the order of
#'   its list.
#' @param serpentine The later columns of `sort` run up and down in turn.
#' @param reserves So many substitutes for each selected unit; see [get_reserves()].
#' @param rate In place of `n`, and in the same forms: a share of the eligible units, rounded up.
#' @param allocation,variable,power How `total` is shared: by each stratum's total `"size"`, by its
#'   `"units"`, `"equal"`, or `"neyman"` on the column `variable`. The shares are raised to `power`.
#' @param n_min,n_max Limits for each stratum under `total`, `rate` or `cv`, in the forms of `n`.
#' @param certain A column of yes and no, or a size from which units are certain. They count
#'   towards the sample size.
#' @param ... Not used. The arguments after it must be named in full.
#' @param stay In a [series][create_series()], a unit stays for so many draws of this survey in a
#'   row, and then leaves. With a pattern such as `"2-2-2"` it is in, out and in again for so many
#'   draws. Without a stay, units stay as long as they can. With 1, each sample avoids the last.
#' @param burden In a series, what one selection costs a respondent; 1 by default. With 0, other
#'   surveys do not avoid this one.
#' @param parent Within clusters, the number of the earlier stage's design that this one lies in.
#'   There `n` and `rate` hold in each cluster, and `total` gives nearly equal weights.
#' @param rest In a series, the years after a unit has left this survey in which no survey takes it
#'   anew, if the probabilities allow. A number, or a column.
#' @param rotate `FALSE` makes this draw of a series a top-up: nobody rotates out, and no stay
#'   counts it.
#' @param prn,start,descending For a sample that was drawn by permanent random numbers: their
#'   column, the starting point in the forms of `n`, and the direction. `drawn_by` is then `"srs"`,
#'   `"poisson"`, `"sequential_poisson"` or `"pareto"`.
#' @param reruns For a sample that was drawn in any other way: other samples that the same program
#'   gave, as a data frame or a file with the column `run` and the ids.
#' @param keep In a series, the name of another survey whose last sample this one should share.
#' @param cv In place of `n`: the coefficient of variation to reach for the total of each
#'   `variable`, at the least cost. One number, or a vector that is named by the variables.
#' @param domain A column, or several to cross. The target `cv` holds in each domain.
#' @param sd For Neyman's rule, in place of `variable`: each stratum's standard deviation.
#' @param cost,response_rate Under `cv` and Neyman's rule: what a selected unit costs, and the share
#'   that is expected to answer. Like `sd`, they take the forms of `n`.
#' @return A design, for [coordinate()].
#' @examples
#' design(stratum = ~industry, size = ~turnover, n = c(retail = 40, mining = 12))
#' @export
design <- function(stratum = NULL, prob = NULL, size = NULL, n = NULL, total = NULL,
                   take_all = FALSE, missing = "error", name = NULL, selected = NULL,
                   drawn_by = "unknown", fixed_sizes = TRUE, sort = NULL, serpentine = TRUE,
                   reserves = NULL, rate = NULL, allocation = "size", variable = NULL,
                   power = NULL, n_min = NULL, n_max = NULL, certain = NULL, ..., stay = NULL,
                   burden = NULL, keep = NULL, cv = NULL, domain = NULL, sd = NULL, cost = NULL,
                   response_rate = NULL, parent = NULL, rest = NULL, rotate = TRUE, prn = NULL,
                   start = NULL, descending = FALSE, reruns = NULL) {
  refuse_others(...)
  arguments <- environment()
  kinds <- option_kinds[setdiff(names(formals()), "...")]
  given <- Map(function(name, kind) as_option(get(name, arguments), name, kind),
               names(kinds), kinds)
  structure(given, class = "sampleoverlap_design")
}

as_option <- function(x, name, kind) {
  switch(kind,
    column = column_names(x, name),
    columns = column_names(x, name, several = TRUE),
    sizes = sample_sizes(x, name),
    table = as_table(x, name),
    targets = cv_targets(x, name),
    "column or number" = if (is.numeric(evaluated(x, name))) x else column_names(x, name),
    x
  )
}

# A design keeps the table itself, so that a saved plan does not need its file.
as_table <- function(x, argument) {
  if (is_names(x, several = FALSE)) x <- read_frame(x, keep_rows = TRUE)
  if (!is.null(x) && !is.data.frame(x)) abort("`", argument, "` must be a data frame, or its file.")
  if (!is.null(x)) as.data.frame(x)
}

evaluated <- function(x, argument) {
  tryCatch(x, error = function(error) {
    abort("`", argument, "`: ", conditionMessage(error), '. Name a column as "x" or ~x.')
  })
}

column_names <- function(x, argument, several = FALSE) {
  x <- evaluated(x, argument)
  if (is.null(x)) return(NULL)
  # Only names and plus signs: ~log(size) must not be taken for ~size.
  if (inherits(x, "formula") && all(all.names(x) %in% c("~", "+", all.vars(x)))) {
    x <- all.vars(x)
    if (several && length(x) == 0) return(NULL)
  }
  if (!is_names(x, several)) {
    abort("`", argument, '` must name a column of the frame, as "x" or ~x. ',
          "Add anything computed to the frame as a column first.")
  }
  unname(x)
}

is_names <- function(x, several) {
  is.character(x) && !anyNA(x) && (length(x) == 1 || several && length(x) > 1)
}

cv_targets <- function(x, argument) {
  refuse <- function(...) {
    abort("`", argument, "`: ", ..., "Give a number such as 0.05, or one for each variable, as in ",
          "c(wages = 0.05). Name the columns with `variable`.")
  }
  x <- tryCatch(x, error = function(error) refuse(conditionMessage(error), ". "))
  if (is.language(x) || is.list(x) && any(vapply(x, is.language, TRUE))) {
    refuse("a formula is no target. ")
  }
  if (is.null(names(x))) x else as.list(x)
}

# Sizes by stratum become a data frame: one column for each stratum column, then the size.
sample_sizes <- function(n, argument) {
  if (is.data.frame(n)) return(as.data.frame(n))
  if (is.factor(n) || is.list(n) && any(lengths(n) != 1)) {
    abort("`", argument, "` must hold one number for each stratum.")
  }
  if (!is.null(dimnames(n))) {
    as.data.frame(as.table(n), stringsAsFactors = FALSE)
  } else if (!is.null(names(n))) {
    stats::setNames(data.frame(names(n), unlist(n, use.names = FALSE)), c("stratum", argument))
  } else if (is.character(n) || inherits(n, "formula")) {
    column_names(n, argument)
  } else {
    n
  }
}

#' @export
print.sampleoverlap_design <- function(x, ...) {
  given <- unclass(x)[!mapply(identical, x, formals(design)[names(x)])]
  tables <- vapply(given, is.data.frame, TRUE)
  given[tables] <- paste("given for", vapply(given[tables], nrow, 1L), "strata")
  if (!is.null(x[["reruns"]])) given$reruns <- paste(nrow(x$reruns), "rows")
  writeLines(c("A design", sprintf("  %s: %s", names(given), vapply(given, toString, ""))))
  invisible(x)
}
