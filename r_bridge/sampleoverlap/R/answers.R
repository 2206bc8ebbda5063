# Adds Python's weights to the samples, which samples.R describes.
weigh <- function(x, samples, nonresponse, answered, replicates = NULL, seed = NULL) {
  answered <- column_names(answered, "answered")
  for (sample in samples) {
    check_answers(sample[["data"]], nonresponse)
    check_response_options(sample[["data"]], nonresponse, answered)
  }
  source <- if (is_series(x)) series_path(x) else result_state(x)
  numbers <- lapply(samples, `[[`, "number")
  answers <- lapply(samples, function(sample) {
    data <- sample[["data"]]
    if (!is.null(data)) ids_and_blanks(as.data.frame(data), sample$id_in_answers, answered)
  })
  columns <- lapply(samples, `[[`, "variables")
  # Only Python knows the strata and clusters of earlier stages.
  is_word <- samples[[1]]$is_within && isTRUE(list(nonresponse) %in% c("stratum", "cluster"))
  if (!is.null(nonresponse) && !identical(nonresponse, "stratum")) {
    rows <- call_python("rows_in_answers", source = source, numbers = numbers, answers = answers)
    columns <- Map(with_listed_answers, samples, rows)
  }
  known <- if (is_series(x)) "the sample's columns" else "the frame's columns"
  classes <- Map(function(sample, known_columns) {
    if (is_word) return(nonresponse)
    response_classes(nonresponse, known_columns, sample$selection$stratum, known)
  }, samples, columns)
  weights <- call_python("weights", source = source, numbers = numbers, answers = answers,
                         classes = classes, replicates = replicates, seed = seed,
                         answered = answered)
  Map(c, samples, weights)
}

# The columns that can form classes: the frame's, and then those that only the answers have.
with_listed_answers <- function(sample, listed) {
  data <- without_empty_text(as.data.frame(sample[["data"]]))
  others <- setdiff(names(data), names(sample$variables))
  cbind(sample$variables, data[replace(listed$row, listed$row == 0, NA), others, drop = FALSE])
}

# read.csv() gives an empty cell of text as "", which survey would count as an answer.
without_empty_text <- function(data) {
  data <- plain_columns(data)
  for (k in seq_along(data)) {
    column <- data[[k]]
    if (is.factor(column)) levels(column)[is_empty(levels(column))] <- NA
    if (is.character(column)) column[is_empty(column)] <- NA
    data[[k]] <- column
  }
  data
}

is_empty <- function(text) grepl("^[ \t\r\n]*$", text, useBytes = TRUE)

check_answers <- function(data, nonresponse) {
  if (!is.null(data) && !is.data.frame(data)) {
    abort("`data` is a ", class(data)[1], ". Give a data frame with the ids and the answers.")
  }
  if (!is.null(data) && !nrow(data)) {
    abort("`data` has no rows. Give it a row for each unit that has answered.")
  }
  if (is.null(data) && !is.null(nonresponse)) {
    abort("`nonresponse` needs `data`, with a row for each unit that has answered.")
  }
}

check_response_options <- function(data, nonresponse, answered) {
  if (is.null(data) && !is.null(answered)) abort("`answered` names a column of `data`. Give that.")
  if (!is.null(nonresponse) && !inherits(nonresponse, "formula") && !is.character(nonresponse)) {
    abort("`nonresponse` is ", toString(format(nonresponse), 30), ", but names the classes in ",
          'which weights are adjusted. Give "stratum", or a formula such as ~region.')
  }
}

# Python needs no more of the answers. Without the ids, it gets a row to name the columns from.
ids_and_blanks <- function(data, id, answered) {
  is_id <- fold(names(data)) %in% fold(id)
  if (!any(is_id)) is_id <- fold(names(data)) == "id"
  if (!any(is_id) || !all(fold(answered) %in% fold(names(data)))) return(utils::head(data, 1))
  is_sent <- is_id | fold(names(data)) %in% fold(answered)
  if (all(is_sent)) return(data)
  others <- without_empty_text(data[!is_sent])
  with_gaps <- Filter(function(column) is.null(dim(column)) && anyNA(column), others)
  gaps <- lapply(with_gaps, function(column) {
    ifelse(is.na(column), NA, if (is.numeric(column)) 1 else "filled")
  })
  filled <- ifelse(rowSums(!is.na(others)) > 0, TRUE, NA)
  with_columns(data[is_sent], c(list(.filled = filled), gaps))
}

response_classes <- function(nonresponse, sample, stratum, known) {
  if (is.null(nonresponse)) return(NULL)
  columns <- if (identical(nonresponse, "stratum")) {
    list(stratum)
  } else if (identical(nonresponse, "all") && !"all" %in% names(sample)) {
    list()
  } else {
    tryCatch(
      if (inherits(nonresponse, "formula")) {
        stats::model.frame(nonresponse, sample, na.action = stats::na.pass)
      } else {
        absent <- setdiff(nonresponse, names(sample))
        if (length(absent) > 0) stop('there is no column "', absent[1], '"')
        sample[nonresponse]
      },
      error = function(error) {
        abort("`nonresponse`: ", conditionMessage(error), '. Give "stratum", or a formula of ',
              known, " or the answers', which are known for all selected units: ",
              toString(names(sample), 200), ".")
      }
    )
  }
  if (length(columns) == 0) columns <- list(rep("all", nrow(sample)))
  class <- do.call(paste, c(unname(as.list(columns)), sep = " / "))
  if (length(class) != nrow(sample)) abort("`nonresponse` must name columns of the frame.")
  data.frame(class = replace(class, !stats::complete.cases(columns), NA))
}

# An answer keeps its name. A column of the frame that has it too becomes frame_income and so on.
with_answers <- function(sample, data = sample[["data"]]) {
  variables <- plain_columns(sample$variables)[sample$units$place, , drop = FALSE]
  if (is.null(data)) return(variables)
  data <- without_empty_text(as.data.frame(data))
  is_id <- fold(names(data)) %in% fold(unlist(sample[["id"]]))
  with_columns(variables, data[sample$units$answer, !is_id, drop = FALSE])
}

# A joined frame has the new date's columns before `presence`, and the old date's after it.
notice_newer_columns <- function(sample) {
  columns <- names(sample$variables)
  at <- which(columns %in% c("presence", "frame_presence"))[1] # the second is from read_result()
  marks <- sample[["marks"]]
  if (is.null(marks) || !isTRUE(find_columns(sample$variables, marks) > at)) return()
  newer <- setdiff(columns[seq_len(at - 1)], c(names(sample[["data"]]), unlist(sample[["id"]])))
  twins <- intersect(paste0(newer, "_old"), columns)
  if (length(newer) > 0) {
    notice("Design ", sample$name, " was drawn from the old frame, but these columns hold the new ",
           "frame's values: ", toString(newer, width = 300), ".",
           if (length(twins) > 0) paste0(" Its own are in ", toString(twins, width = 300), "."))
  }
}
