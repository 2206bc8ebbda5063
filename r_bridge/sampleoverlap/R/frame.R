#' Read a frame from a file
#'
#' The reader of the command line. It keeps codes such as `007`, and leaves out titles and rows
#' that surely are totals or headings, with a notice.
#'
#' @param path CSV or other text, a workbook, Parquet, Stata, SPSS or SAS.
#' @param sheet A workbook's sheet, by name or by number.
#' @param decimal `"."` or `","`, for numbers such as `1,234`.
#' @param encoding For text that is not Unicode or Windows-1252.
#' @param header The header's row or rows, numbered as the file shows them. By default it is found.
#' @param skip The numbers of the rows to leave out.
#' @param ... Not used. The arguments after it must be named in full.
#' @param only Use only the rows with these values, as in `list(level = "district")`.
#' @inheritParams coordinate
#' @return A data frame.
#' @examplesIf has_engine()
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("Firms", "id,staff", "007,12", "closed,", "008,30"), path)
#' read_frame(path, header = 2, skip = 4)
#' @export
read_frame <- function(path, sheet = NULL, decimal = NULL, encoding = NULL, header = NULL,
                       skip = NULL, ..., keep_rows = NULL, only = NULL) {
  refuse_others(...)
  if (!is.null(names(only))) only <- lapply(split(only, names(only)), as_labels)
  reply <- call_python("read_frame", path = full_path(path), sheet = sheet, decimal = decimal,
                       encoding = encoding, header = header, skip = skip,
                       keep_rows = rows_to_keep(keep_rows), only = only)
  structure(reply$frame, keep_rows = keep_rows, result_background = reply$background)
}

# What was kept as a frame was read stays kept.
rows_to_keep <- function(given, ...) {
  kept <- c(list(given), lapply(list(...), attr, "keep_rows"))
  if (any(vapply(kept, isTRUE, TRUE))) TRUE else as_labels(Filter(Negate(isFALSE), kept))
}

as_labels <- function(parts) {
  plain <- function(x) as.list(if (is.numeric(x) && !is.object(x)) x else as.character(x))
  do.call(c, c(list(list()), unname(lapply(parts, function(x) unname(plain(x))))))
}

#' Join an old frame and a new one
#'
#' For a design that is already drawn and a new one.
#'
#' @param old The whole frame that the earlier sample was drawn from, or a result: a draw, or
#'   its file from [read_frame()]. A result brings its designs, so `design(selected = ~in1)` is
#'   enough.
#' @param new Today's frame.
#' @param id The column of ids, or several that are unique together.
#' @param ... Not used. The arguments after it must be named in full.
#' @param links Mergers, splits and new ids: a data frame with a row for each pair of ids. An id
#'   that is on both frames continues itself. Any other old unit goes on as its successor with the
#'   largest share, or else as the first that is listed.
#' @param link_columns The names of its columns for the old id, the new id and, if it has one, the
#'   fraction of the old unit that went to the new one. By default they are `old` and `new`.
#' @inheritParams coordinate
#' @return The new frame's rows, and then those that only the old one has. A column name that is in
#'   both gets `_old` on the old side. The added column `presence` says `both`, `birth` or `death`,
#'   and no new design selects a death.
#' @examplesIf has_engine()
#' old <- data.frame(id = 1:6, staff = 1:6, sampled = c(0, 0, 1, 0, 0, 1))
#' new <- data.frame(id = 2:7, staff = c(3, 3, 5, 4, 6, 2))
#' frame <- join_frames(old, new, id = ~id)
#' before <- design(size = ~staff_old, n = 2, selected = ~sampled, drawn_by = "systematic")
#' draw(coordinate(frame, before, design(size = ~staff, n = 2), id = ~id), seed = 1)
#' @export
join_frames <- function(old, new, id, ..., keep_rows = NULL, links = NULL,
                        link_columns = NULL) {
  refuse_others(...)
  is_draw <- inherits(old, "sampleoverlap_draw")
  if (!(is_draw || is.data.frame(old)) || !is.data.frame(new)) {
    abort("Give the two frames as data frames, or the old one as a draw.")
  }
  call_python("join_frames", old = if (is_draw) result_state(old, "all") else as.data.frame(old),
              new = as.data.frame(new), background = attr(old, "result_background"),
              id = column_names(id, "id", several = TRUE),
              keep_rows = rows_to_keep(keep_rows, old, new), links = as_links(links),
              link_columns = as_link_columns(link_columns))
}

# A copy that shares no memory with its original, which data.table may sort or change in place.
detached <- function(x) {
  unserialize(serialize(x, NULL, xdr = FALSE))
}

fold <- function(x) tolower(trimws(x))

# The positions of the named columns, matched as Python does in all but the rarest cases.
find_columns <- function(frame, names) {
  exact <- match(names, names(frame))
  ifelse(is.na(exact), match(fold(names), fold(names(frame))), exact)
}

# Copies of the columns that tell the rows apart, by which a changed frame is recognized.
anchors_of <- function(plan) {
  positions <- unlist(plan$id_positions)
  if (length(positions) == 0) { # without an id, any column may be the one that does
    titles <- names(plan$frame)
    positions <- which(vapply(plan$frame, is.atomic, TRUE) & !duplicated(titles) & nzchar(titles))
  }
  positions <- intersect(positions, seq_along(plan$frame))
  detached(list(columns = as.list(plan$frame)[positions], id = plan$units$id))
}

check_rows_in_place <- function(plan) {
  anchors <- plan[["anchors"]]
  if (is.null(anchors)) { # format 1
    anchors <- list(id = if (is.null(plan[["id"]])) seq_len(nrow(plan$frame)) else plan$units$id)
    if (!is.null(plan[["id"]])) anchors$columns <- stats::setNames(list(plan$units$id), plan$id)
  }
  positions <- find_columns(plan$frame, names(anchors$columns))
  if (is.null(plan[["anchors"]])) positions[is.na(positions)] <- plan$id_position
  now <- c(lapply(positions, function(k) if (!is.na(k)) plan$frame[[k]]), list(plan$units$id))
  same <- mapply(same_values, now, c(unname(anchors$columns), list(anchors$id)))
  if (!all(same) || nrow(plan$frame) != nrow(plan$units)) {
    abort("The rows of the plan's frame are no longer those that it was made with: they were ",
          "sorted, merged or edited. Do not edit a plan. Merge other data with the result of ",
          "get_sample(), or call coordinate() again.")
  }
}

same_values <- function(one, other) {
  bare <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  identical(bare(one), bare(other), num.eq = FALSE)
}

# The only way in which rows are taken from a plan's frame.
frame_rows <- function(plan, rows, labels = FALSE) {
  check_rows_in_place(plan)
  plain <- plain_columns(plan$frame)
  taken <- plain[rows, , drop = FALSE]
  for (k in which(labels & vapply(plan$frame, inherits, TRUE, "haven_labelled"))) {
    kept <- attributes(plan$frame[[k]])
    kept$class <- setdiff(kept$class, "haven_labelled_spss")
    attributes(taken[[k]]) <- kept[setdiff(names(kept), c("na_values", "na_range", "names"))]
  }
  taken
}

plain_columns <- function(frame) {
  special <- which(vapply(frame, inherits, TRUE, c("integer64", "haven_labelled")))
  for (k in special) frame[[k]] <- plain_column(frame[[k]])
  frame
}

# survey and sampling take an integer64 for the double with the same bits, and a user-defined
# missing code for data. A labelled column breaks them unless haven is loaded.
plain_column <- function(x) {
  if (inherits(x, "integer64")) {
    need("bit64")
    limit <- bit64::as.integer64("9007199254740992")
    large <- any(x > limit | x < -limit, na.rm = TRUE)
    return(if (large) as.character(x) else suppressWarnings(as.double(x)))
  }
  if (inherits(x, "haven_labelled")) as.vector(unclass(without_user_missing(x))) else x
}
