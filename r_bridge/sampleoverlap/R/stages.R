# Samples within clusters.

# Those arguments of coordinate() as they cross to Python.
stages_request <- function(within, cluster, unlisted) {
  if (is.character(within)) {
    within <- full_path(within)
  } else if (inherits(within, "sampleoverlap_draw")) {
    within <- result_state(within)
  } else if (!is.null(within)) {
    abort("`within` is a ", class(within)[1], ". Give the draw of the clusters, from draw(), or ",
          "the path of its result workbook.")
  }
  if (!is.null(names(unlisted))) unlisted <- lapply(unlisted, as.character)
  list(within = within, cluster = column_names(cluster, "cluster", several = TRUE),
       unlisted = unlisted)
}

# What a sample gains. A frame that has its clusters in a column `cluster` keeps that.
cluster_columns <- function(plan, design, rows) {
  names <- unlist(plan[["within"]]$cluster)
  if (is.null(names)) return(list())
  cluster <- as.character(plan$units$cluster[rows])
  if (length(names) == 1 && is.numeric(plan$frame[[find_columns(plan$frame, names)]])) {
    cluster <- utils::type.convert(cluster, as.is = TRUE, numerals = "no.loss")
  }
  added <- list(cluster = cluster,
                cluster_prob = plan$units[[paste0("cluster_prob", design)]][rows],
                within_prob = plan$units[[paste0("within_prob", design)]][rows])
  if (identical(names, "cluster")) added[-1] else added
}

# Python has numbered each stage's units in the order of the rows, which survey relies on.
build_staged_svydesign <- function(sample, variance, collapse) {
  check_variance(variance, NULL, NULL, FALSE)
  if (!is.null(collapse) && !isTRUE(collapse)) {
    abort("Within clusters, strata with one selected unit are always joined to others. Leave ",
          "`collapse` out, or set it to TRUE to have no warning of that.")
  }
  stages <- sample$stages
  if (is.null(collapse)) for (text in stages$joined) notice(text)
  notice_staged_caveats(stages)
  of_stages <- function(name) stages$table[startsWith(names(stages$table), name)]
  fpc <- of_stages("prob")
  if (max(of_stages("unit")[[1]]) == 1 && any(fpc < 1)) {
    abort("Only one cluster was selected, so the sample shows nothing of how clusters differ, ",
          "and has no standard errors.")
  }
  # An empty cluster's row borrows the values of the first, which its weight of 0 keeps out.
  empty <- sum(stages$table$place < 0)
  rows <- c(seq_len(nrow(sample$units)), rep(1L, empty))
  variables <- with_answers(sample)[rows, , drop = FALSE]
  probs <- c(1 / sample$units$weight, rep(Inf, empty))
  result <- if (all(fpc == 1)) {
    # survey refuses an fpc of all 1s, so a census gives the number of units instead.
    survey::svydesign(~1, probs = probs, fpc = rep(length(rows), length(rows)), data = variables)
  } else {
    survey::svydesign(as_padded_text(of_stages("unit")), probs,
                      as_padded_text(of_stages("stratum")), fpc = fpc, pps = "brewer",
                      data = variables)
  }
  result$variance_units <- sample$variance_units[rows, ]
  result$call <- call("as_svydesign", variance = variance)
  with_corrections(result, "sampleoverlap_sample")
}

# survey sorts the units of later stages as text, in which 10 would come before 9.
as_padded_text <- function(numbers) {
  list2DF(lapply(numbers, function(x) factor(sprintf("%09d", as.integer(x)))))
}

notice_staged_caveats <- function(stages) {
  notice_caveats(stages, adjusted = FALSE, by_stratum = FALSE)
  if (stages$is_adjusted) {
    notice("The standard errors take the adjusted weights as fixed. Within clusters they can ",
           "then be too large or too small. as_svrepdesign() adjusts each replicate.")
  }
}

# survey counts the first stage alone, in which a certain cluster has no degree of freedom.
staged_degrees <- function(design) {
  units <- design$variance_units
  if (nrow(units) == length(design$prob)) units <- units[is.finite(design$prob), ]
  units_less_strata(units)
}

units_less_strata <- function(units) length(unique(units$unit)) - length(unique(units$group))

# survey would take the rank of the replicates, which counts the units within the clusters too.
# Stacked samples get the fewest that any of them has.
#' @exportS3Method survey::degf
degf.sampleoverlap_replicates <- function(design, ...) { # nolint: object_name_linter.
  units <- design[["variance_units"]]
  rows <- match(row.names(design$variables), row.names(units))
  if (length(rows) == 0 || anyNA(rows)) return(NextMethod())
  by_sample <- split(units[rows, ], units$sample[rows])
  min(vapply(by_sample, units_less_strata, 1), ncol(design$counts) - 1)
}

# Those of all samples, in the rows of their design object. One stage has none.
stacked_variance_units <- function(samples, row_names) {
  units <- lapply(seq_along(samples), function(k) {
    if (!is.null(samples[[k]]$variance_units)) cbind(samples[[k]]$variance_units, sample = k)
  })
  units <- do.call(rbind, units)
  if (NROW(units) == length(row_names)) `row.names<-`(units, row_names)
}
