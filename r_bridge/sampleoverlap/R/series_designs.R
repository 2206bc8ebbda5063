# A series knows its units' ids, strata and probabilities, and no other column of their frames.
series_svydesign <- function(x, survey, date, variance, collapse, data, nonresponse) {
  found <- series_samples(x, survey, date, last = TRUE)
  part <- weigh_in_series(x, found, answers_for(x, found, data), nonresponse)[[1]]
  units <- part$units
  units$stratum <- factor(part$sample$stratum)[units$place]
  units$prob <- part$sample$prob[units$place]
  traits <- list(by_stratum = identical(nonresponse, "stratum"), sizes_vary = part$sizes_vary,
                 dominant = part$dominant)
  sample <- with_answers(part$sample, part[["data"]], units, "id")
  build_svydesign(sample, units, traits, variance, NULL, collapse)
}

series_svrepdesign <- function(x, survey, dates, data, nonresponse, replicates, seed) {
  found <- series_samples(x, survey, dates)
  asked <- list(survey = as.character(survey), date = unlist(as_dates(dates)))
  answers <- answers_for(x, found, data, asked)
  parts <- weigh_in_series(x, found, answers, nonresponse, replicates, seed)
  labels <- lapply(c(survey = "survey", date = "date"), function(name) {
    own <- vapply(found, `[[`, "", name)
    factor(own, unique(own))
  })
  for (k in seq_along(parts)) parts[[k]]$labels <- lapply(labels, `[`, k)
  build_svrepdesign(parts, paste(labels$survey, labels$date), "id")
}

weigh_in_series <- function(x, found, answers, nonresponse, replicates = NULL, seed = NULL) {
  for (own in answers) check_answers(own, nonresponse)
  classes <- lapply(found, function(own) {
    response_classes(nonresponse, own$sample, own$sample$stratum, "the sample's columns")
  })
  ids <- Map(function(own, data) {
    if (!is.null(data)) ids_and_whether_filled(as.data.frame(data), unlist(own$id))
  }, found, answers)
  parts <- call_python("series_weights", path = series_path(x),
                       numbers = lapply(found, `[[`, "number"), answers = ids, classes = classes,
                       replicates = replicates, seed = seed)
  Map(function(part, own, data) c(part, list(sample = own$sample, data = data)),
      parts, found, answers)
}

# One table of answers for each sample, from one table with dates, or from a list.
answers_for <- function(x, found, data, asked = list()) {
  if (is.null(data)) return(vector("list", length(found)))
  keys <- list(survey = vapply(found, `[[`, "", "survey"), date = vapply(found, `[[`, "", "date"))
  if (is.data.frame(data)) return(split_answers(as.data.frame(data), keys, summary(x)))
  listed_answers(data, keys, asked)
}

listed_answers <- function(data, keys, asked) {
  if (!is.list(data)) check_answers(data, NULL)
  full <- paste(keys$survey, keys$date)
  if (length(data) == length(full)) {
    for (own in c(keys, list(full))) if (setequal(names(data), own)) return(unname(data[own]))
    if (is.null(names(data)) && is_in_order(keys, asked)) return(data)
  }
  abort("Give `data` as one data frame with a column `date`, or as a list with the names ",
        toString(dQuote(if (anyDuplicated(keys$date)) full else keys$date, FALSE), 300), ".")
}

# A list without names is safe only if the samples were asked for in the series' own order.
is_in_order <- function(keys, asked) {
  varying <- Filter(function(own) length(unique(own)) > 1, keys)
  length(varying) == 0 || length(varying) == 1 &&
    (is.null(asked[[names(varying)]]) || identical(asked[[names(varying)]], varying[[1]]))
}

split_answers <- function(data, keys, draws) {
  needed <- names(Filter(function(own) length(unique(own)) > 1, keys))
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
    own <- Reduce(`&`, lapply(used, function(name) text[[name]] %in% keys[[name]][k]), TRUE)
    if (!any(own)) {
      abort("`data` has no row for ", keys$survey[k], " ", keys$date[k], ". Write its surveys and ",
            "dates as summary(series) does.")
    }
    data[own, !names(data) %in% used, drop = FALSE]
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
