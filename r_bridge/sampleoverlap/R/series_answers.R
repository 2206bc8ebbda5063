# One table of answers for each of a series' samples, from one table with dates, or from a list.
# `keys` has the samples' surveys and dates, and `asked` has those that the user named.
answers_by_date <- function(x, keys, data, asked) {
  if (is.null(data)) return(vector("list", length(keys$date)))
  if (is.data.frame(data)) return(split_answers(as.data.frame(data), keys, summary(x)))
  listed_answers(data, keys, asked)
}

listed_answers <- function(data, keys, asked) {
  if (!is.list(data)) check_answers(data, NULL)
  full <- paste(keys$survey, keys$date)
  if (length(data) == length(full)) {
    for (key in c(keys, list(full))) if (setequal(names(data), key)) return(unname(data[key]))
    if (is.null(names(data)) && is_in_order(keys, asked)) return(data)
  }
  abort("Give `data` as one data frame with a column `date`, or as a list with the names ",
        toString(dQuote(if (anyDuplicated(keys$date)) full else keys$date, FALSE), 300), ".")
}

# A list without names is safe only if the samples were asked for in the series' own order.
is_in_order <- function(keys, asked) {
  varying <- Filter(function(key) length(unique(key)) > 1, keys)
  length(varying) == 0 || length(varying) == 1 &&
    (is.null(asked[[names(varying)]]) || identical(asked[[names(varying)]], varying[[1]]))
}

split_answers <- function(data, keys, draws) {
  needed <- names(Filter(function(key) length(unique(key)) > 1, keys))
  if (!all(needed %in% names(data))) {
    abort("For several samples, `data` needs the column ", paste(needed, collapse = " and "),
          ", or must be a list with one data frame for each. For one sample, name its `survey` ",
          "and give its date as `dates`.")
  }
  text <- lapply(data[intersect(names(keys), names(data))], function(x) trimws(as_dates(x)))
  # A column of that name that has nothing of the series is an answer, such as an interview's day.
  is_key <- function(name) name %in% needed || any(text[[name]] %in% draws[[name]])
  used <- Filter(is_key, names(text))
  for (name in used) check_keys(text[[name]], draws[[name]], name)
  lapply(seq_along(keys$date), function(k) {
    rows <- rep(TRUE, nrow(data))
    for (name in used) rows <- rows & text[[name]] %in% keys[[name]][k]
    if (!any(rows)) {
      abort("`data` has no row for ", keys$survey[k], " ", keys$date[k], ". Write its surveys and ",
            "dates as summary(series) does.")
    }
    data[rows, !names(data) %in% used, drop = FALSE]
  })
}

check_keys <- function(given, known, name) {
  row <- which(!given %in% known)[1]
  if (!is.na(row)) {
    abort("Row ", row, ' of `data` has "', given[row], '" as its ', name, ", and the series has ",
          toString(dQuote(unique(known), FALSE), 200), ". Write it as the series does. If the ",
          "column means something else, rename it.")
  }
}
