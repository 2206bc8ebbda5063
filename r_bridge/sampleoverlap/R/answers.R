# The selected units that have answered, with their weights from Python.
weigh <- function(x, design, data, nonresponse, replicates = NULL, seed = NULL) {
  check_answers(data, nonresponse)
  rows <- selected_rows(x, design)
  stratum <- x$plan$units[[paste0("stratum", design)]][rows]
  classes <- response_classes(nonresponse, frame_rows(x$plan, rows), stratum)
  if (!is.null(data)) data <- ids_and_whether_filled(as.data.frame(data), x$plan[["id"]])
  call_python("weights", result = result_state(x), design = design, answers = data,
              classes = classes, replicates = replicates, seed = seed)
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
  gaps <- Filter(function(own) is.numeric(own) && anyNA(own), others)
  with_columns(data[is_id], c(list(.filled = ifelse(rowSums(!is.na(others)) > 0, TRUE, NA)),
                              lapply(gaps, function(own) ifelse(is.na(own), NA, 1))))
}

response_classes <- function(nonresponse, sample, stratum, known = "the frame's columns") {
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
with_answers <- function(sample, data, units, id) {
  sample <- plain_columns(sample)[units$place, , drop = FALSE]
  if (is.null(data)) return(sample)
  data <- plain_columns(as.data.frame(data))
  is_id <- fold(names(data)) %in% fold(id)
  with_columns(sample, data[units$answer, !is_id, drop = FALSE])
}

# A joined frame has the new date's columns before `presence`, and the old date's after it.
notice_newer_columns <- function(sample, design, marks, data, id) {
  at <- match("presence", names(sample))
  if (is.null(marks) || !isTRUE(find_columns(sample, marks) > at)) return()
  newer <- setdiff(names(sample)[seq_len(at - 1)], c(names(data), id))
  twins <- intersect(paste0(newer, "_old"), names(sample))
  if (length(newer) > 0) {
    notice("Design ", design, " was drawn from the old frame, but these columns hold the new ",
           "frame's values: ", toString(newer, width = 300), ".",
           if (length(twins) > 0) paste0(" Its own are in ", toString(twins, width = 300), "."))
  }
}
