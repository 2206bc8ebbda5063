# A draw's design and a series' date each give a sample, which is a list:
#
#   number         the design's, or that of the draw in the series
#   name           what a stack of samples calls it
#   variables      a data frame of the selected units, with all that is known of them
#   selection      a data frame with their `stratum` and `prob`
#   id             the columns of `variables` that hold the id
#   id_in_answers  the columns that hold it in the answers
#   marks          for an earlier sample, the column that marks it
#   labels         in a series, its `survey` and `date` as factors
#   sizes_vary     whether its sample sizes were left to chance
#   is_within      whether it was drawn within clusters
#   data           its answers, if there are any
#
# weigh() adds `units`, a data frame of those that have answered, `dominant` and `replicates`,
# and within clusters `stages`.

sample_of_design <- function(x, design, data) {
  rows <- selected_rows(x, design)
  options <- x$plan$designs[[design]]
  selection <- data.frame(stratum = x$plan$units[[paste0("stratum", design)]][rows],
                          prob = x$plan$units[[paste0("prob", design)]][rows])
  sizes_vary <- isFALSE(options$fixed_sizes) || identical(options$drawn_by, "poisson") ||
    isTRUE(x$plan[["pasts"]][[design]]$sizes_vary)
  list(number = design, name = design, variables = frame_rows(x$plan, rows), selection = selection,
       id = x$plan[["id"]], id_in_answers = x$plan[["id"]], marks = options[["selected"]],
       sizes_vary = sizes_vary, is_within = !is.null(x$plan[["within"]]), data = data)
}

samples_of_draw <- function(x, designs, data) {
  if (length(designs) == 0 || anyDuplicated(designs)) abort("Name each design once.")
  if (is.data.frame(data) && length(designs) > 1) {
    abort("For several designs, give `data` as a list with one data frame for each.")
  }
  if (is.null(data) || is.data.frame(data)) data <- rep(list(data), length(designs))
  if (length(data) != length(designs)) abort("`data` must have one data frame for each design.")
  if (setequal(names(data), designs)) data <- data[as.character(designs)]
  unname(Map(function(design, answers) sample_of_design(x, design, answers), designs, data))
}

# A series knows its units' ids, strata and probabilities, and no other column of their frames.
samples_of_series <- function(x, survey, dates, data, last = FALSE) {
  records <- series_samples(x, survey, dates, last)
  keys <- list(survey = vapply(records, `[[`, "", "survey"),
               date = vapply(records, `[[`, "", "date"))
  asked <- if (!last) list(survey = as.character(survey), date = unlist(as_dates(dates)))
  answers <- answers_by_date(x, keys, data, asked)
  labels <- lapply(keys, function(key) factor(key, unique(key)))
  lapply(seq_along(records), function(k) {
    record <- records[[k]]
    stratum <- factor(plain_column(record$sample$stratum))
    selection <- data.frame(stratum, prob = record$sample$prob)
    list(number = record$number, name = paste(record$survey, record$date),
         variables = record$sample, selection = selection, id = "id",
         id_in_answers = unlist(record$id), labels = lapply(labels, `[`, k),
         sizes_vary = record$sizes_vary, is_within = "within_prob" %in% names(record$sample),
         data = answers[[k]])
  })
}

# With full response, a draw holds all that survey needs, so a saved one works without Python.
with_stored_weights <- function(x, sample) {
  count <- nrow(sample$selection)
  sample$units <- data.frame(place = seq_len(count), rate = rep(1, count),
                             stored_variance_strata(x, sample$number))
  sample
}
