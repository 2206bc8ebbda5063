#' A series: many surveys over many years
#'
#' A series is one file that remembers every draw of your surveys. Each new sample keeps or rotates
#' the survey's last one and avoids the other surveys, with fixed sizes and exact probabilities at
#' every date. Give it to [coordinate()] as `series`, with a `date`. Only [draw()] records anything.
#'
#' The R object holds only the file's path, so [saveRDS()] is no backup. Copy the file after each
#' draw, and keep it confidential, because it lists who is in every sample.
#'
#' `undo()` takes back the last call, and can be used again. It is for a wrong input. Drawing again
#' because a sample does not please would make the probabilities wrong, and so would changing a
#' frame or a design because of who was selected.
#'
#' @param path The file. For `survey_series()` it must exist, so that a typo starts no new history.
#' @param rows The number of histories that the file holds: the real one, and simulated ones. The
#'   probabilities are exact for any number. By default it is from 100 to 1,000.
#' @param exist_ok Open the series if it is already there.
#' @param x,object A series.
#' @param what `"draws"` for a row for each draw, `"units"` for one for each unit that was ever
#'   selected, with its load, or `"log"` for every draw and undo with its time.
#' @param ... Not used.
#' @return `create_series()` and `survey_series()` return a series, `summary()` a data frame, and
#'   `undo()` the rows of the summary that it has taken back. `plot()` charts each survey's kept and
#'   new units, and how the load is spread.
#' @seealso [get_sample()], [get_changes()], [as_svrepdesign()], [verify()]
#' @examplesIf has_engine()
#' series <- create_series(tempfile(fileext = ".series"))
#' states <- data.frame(name = state.name, region = state.region)
#' panel <- design(name = "panel", stratum = ~region, n = 4, stay = 2)
#' for (year in 2027:2029) {
#'   d <- draw(coordinate(states, panel, id = ~name, series = series, date = year), seed = year)
#' }
#' series
#' get_changes(d, 1)
#' plot(series)
#' @export
create_series <- function(path, rows = NULL, exist_ok = FALSE) {
  call_python("series_create", path = full_path(path), rows = rows, exist_ok = isTRUE(exist_ok))
  survey_series(path)
}

#' @rdname create_series
#' @export
survey_series <- function(path) {
  call_python("series_text", path = full_path(path))
  structure(list(format = format_version, path = full_path(path)), class = "sampleoverlap_series")
}

is_series <- function(x) inherits(x, "sampleoverlap_series")

# Of a series, or a path in its place.
series_path <- function(x) {
  if (is.character(x)) return(full_path(x))
  if (!is_series(x)) {
    abort("Expected a series, but got a ", class(x)[1], ". survey_series() opens one.")
  }
  check_result(x, "series")
  if (!file.exists(x$path)) {
    abort("This series is only the path ", x$path, ", and the file is no longer there. If it has ",
          'moved, open it with survey_series("its new path"). If it is lost, restore your backup.')
  }
  x$path
}

# What goes with a series in a plan. Dates cross as text.
series_request <- function(series, date, links, link_columns, new_units, has_goal) {
  if (length(date) > 1) abort('Give one date, such as 2027 or "2027-03".')
  list(path = if (!is.null(series)) series_path(series), date = as_dates(date)[[1]],
       links = as_links(links), link_columns = as_link_columns(link_columns),
       new_units = isTRUE(new_units), has_goal = has_goal)
}

as_dates <- function(x) {
  if (inherits(x, c("Date", "POSIXt"))) x <- format(x, "%Y-%m-%d")
  if (length(x) > 0) as.list(as.character(unname(x)))
}

as_links <- function(links) {
  if (!is.null(links) && !is.data.frame(links)) {
    abort("`links` is a ", class(links)[1], ". Give a data frame with the columns old and new.")
  }
  if (!is.null(links)) detached(as.data.frame(links))
}

as_link_columns <- function(given) {
  if (is.null(given)) return(NULL)
  if (is.list(given)) given <- unlist(given)
  roles <- match(names(given), c("old", "new", "share"))
  if (length(roles) > 0 && !anyNA(roles)) given <- given[order(roles)]
  as.list(column_names(given, "link_columns", several = TRUE))
}

# Each has the `number`, `survey`, `date` and `sample` of a draw.
series_samples <- function(x, survey, dates, last = FALSE) {
  if (last && (length(survey) > 1 || length(dates) > 1)) {
    abort("Name one survey and one date. as_svrepdesign() takes several.")
  }
  call_python("series_samples", path = series_path(x), surveys = as.list(as.character(survey)),
              dates = as_dates(dates), last = last)
}

refuse_dates <- function(survey, dates) {
  if (!is.null(survey) || !is.null(dates)) {
    abort("A survey and dates pick samples from a series. For a draw, give the design's number.")
  }
}

#' @rdname create_series
#' @export
undo <- function(x) {
  call_python("series_undo", path = series_path(x))
}

#' @rdname create_series
#' @export
print.sampleoverlap_series <- function(x, ...) {
  writeLines(call_python("series_text", path = series_path(x)))
  invisible(x)
}

#' @rdname create_series
#' @export
summary.sampleoverlap_series <- function(object, what = c("draws", "units", "log"), ...) {
  call_python(paste0("series_", match.arg(what)), path = series_path(object))
}

#' @rdname create_series
#' @export
plot.sampleoverlap_series <- function(x, ...) {
  draws <- summary(x)
  if (nrow(draws) == 0) abort("The series has no draws to chart yet.")
  surveys <- split(draws, factor(draws$survey, unique(draws$survey)))
  before <- graphics::par(mfrow = grDevices::n2mfrow(min(length(surveys) + 1, 9), asp = 1.5),
                          mar = c(4, 4, 2.5, 1))
  on.exit(graphics::par(before))
  colours <- c(Kept = "#1F4E79", New = "#9DC3E6")
  for (dates in surveys) {
    graphics::barplot(rbind(dates$kept, dates$new), names.arg = dates$date, col = colours,
                      border = NA, main = dates$survey[1], ylab = "Units",
                      ylim = c(0, 1.25 * max(dates$n, 1)))
    graphics::legend("top", names(colours), fill = colours, border = NA, bty = "n", horiz = TRUE)
  }
  graphics::hist(summary(x, "units")$load, col = colours[1], border = "white", xlab = "Load now",
                 ylab = "Units", main = "Units ever selected")
  invisible(x)
}
