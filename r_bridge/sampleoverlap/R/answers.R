# Adds Python's weights to the samples, which samples.R describes.
weigh <- function(x, samples, nonresponse, replicates = NULL, seed = NULL) {
  for (sample in samples) check_answers(sample[["data"]], nonresponse)
  known <- if (is_series(x)) "the sample's columns" else "the frame's columns"
  classes <- lapply(samples, function(sample) {
    response_classes(nonresponse, sample$variables, sample$selection$stratum, known)
  })
  answers <- lapply(samples, function(sample) {
    data <- sample[["data"]]
    if (!is.null(data)) ids_and_whether_filled(as.data.frame(data), sample$id_in_answers)
  })
  source <- if (is_series(x)) series_path(x) else result_state(x)
  weights <- call_python("weights", source = source, numbers = lapply(samples, `[[`, "number"),
                         answers = answers, classes = classes, replicates = replicates, seed = seed)
  Map(c, samples, weights)
}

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

# Python needs no more of the answers. Without the ids, it gets a row to name the columns from.
ids_and_whether_filled <- function(data, id) {
  is_id <- fold(names(data)) %in% fold(id)
  if (!any(is_id)) is_id <- fold(names(data)) == "id"
  if (!any(is_id)) return(utils::head(data, 1))
  if (all(is_id)) return(data)
  others <- plain_columns(data)[!is_id]
  with_gaps <- Filter(function(column) is.numeric(column) && anyNA(column), others)
  gaps <- lapply(with_gaps, function(column) ifelse(is.na(column), NA, 1))
  filled <- ifelse(rowSums(!is.na(others)) > 0, TRUE, NA)
  with_columns(data[is_id], c(list(.filled = filled), gaps))
}

response_classes <- function(nonresponse, sample, stratum, known) {
  if (is.null(nonresponse)) return(NULL)
  columns <- if (identical(nonresponse, "stratum")) {
    list(stratum)
  } else {
    tryCatch(
      if (inherits(nonresponse, "formula")) {
        stats::model.frame(nonresponse, sample, na.action = stats::na.pass)
      } else {
        sample[as.character(nonresponse)]
      },
      error = function(error) {
        abort("`nonresponse`: ", conditionMessage(error), '. Give "stratum", or a formula of ',
              known, ", which are known for all selected units: ",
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
  data <- plain_columns(as.data.frame(data))
  is_id <- fold(names(data)) %in% fold(unlist(sample[["id"]]))
  with_columns(variables, data[sample$units$answer, !is_id, drop = FALSE])
}

# A joined frame has the new date's columns before `presence`, and the old date's after it.
notice_newer_columns <- function(sample) {
  columns <- names(sample$variables)
  at <- match("presence", columns)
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
