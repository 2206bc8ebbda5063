units <- data.frame(firm = 1:120, s = c("a", "b", "c"), x = 11:130)
panel <- design(name = "panel", stratum = ~s, size = ~x, n = 8, stay = 4)

planned <- function(series, date, ...) {
  coordinate(units, panel, id = ~firm, series = series, date = date, ...)
}

two_dates <- function(seed = 0) {
  series <- create_series(tempfile(), rows = 50)
  for (year in 2026:2027) draw(planned(series, year), seed = year + seed)
  series
}

answers_of <- function(series, date, lacking = 0) {
  ids <- get_sample(series, date = date)$id
  data.frame(firm = ids, y = sqrt(ids), x = units$x[ids])[seq_along(ids) > lacking, ]
}

test_that("only a draw records, and a script can be run twice", {
  series <- two_dates()
  plan <- planned(series, as.Date("2028-01-01"))
  other <- design(name = "other", n = 3)
  stale <- coordinate(units, other, id = ~firm, series = series, date = 2028)
  expect_equal(nrow(summary(series)), 2)
  first <- draw(plan)
  expect_identical(draw(planned(series$path, 2028))$selection, first$selection)
  expect_error(draw(plan, seed = first$seed - 1), "undo\\(series\\)")
  expect_error(draw(stale), "has changed since this plan", class = "sampleoverlap_input_error")
  expect_equal(undo(series)$date, "2028-01-01")
  expect_equal(summary(series, "log")$action, c("draw", "draw", "draw", "undo"))
  expect_match(toString(verify(series)), "every history")
})

test_that("several designs name their goal, and what belongs to a series needs one", {
  series <- create_series(tempfile(), rows = 10)
  other <- design(name = "other", n = 3)
  expect_error(planned(series, 2026, other), 'goal = "maximize"')
  expect_equal(draw(planned(series, 2026, other, "minimize"))$overlap, 0)
  expect_true(is.na(planned(series, 2027, other, goal = "minimize")$expected_overlap))
  expect_error(get_sample(series), "Name one with `survey`")
  expect_equal(nrow(get_sample(series, "other")), 3)
  expect_error(coordinate(units, panel), "needs a series")
  expect_error(design(n = 1, sta = ~s), "no argument `sta`")
  expect_identical(design(st = ~s, n = 1), design(stratum = ~s, n = 1))
})

test_that("a saved series is a path, and a saved draw needs no series", {
  series <- two_dates()
  saveRDS(list(series, draw(planned(series, 2027))), path <- tempfile())
  file.rename(series$path, moved <- tempfile())
  saved <- readRDS(path)
  expect_error(print(saved[[1]]), "only the path .* survey_series")
  expect_equal(nrow(summary(survey_series(moved))), 2)
  small_plan(2)
  expect_equal(c(table(get_visits(saved[[2]])$sample_status)), c(kept = 18, new = 6))
  book <- save_result(saved[[2]], tempfile(fileext = ".xlsx"))
  expect_match(toString(verify(book)), "only its series")
  changes <- get_changes(saved[[2]], 1)
  expect_equal(read_frame(book, "Dropped")$firm, changes$id[changes$sample_status == "dropped"])
})

test_that("a date's design is that of its draw, also after nonresponse", {
  series <- two_dates()
  for (lacking in c(0, 4)) {
    data <- answers_of(series, 2027, lacking)
    sources <- list(list(series, "panel"), list(draw(planned(series, 2027)), 1))
    totals <- lapply(sources, function(x) {
      survey::svytotal(~y, as_svydesign(x[[1]], x[[2]], data = data, nonresponse = "stratum"))
    })
    expect_equal(totals[[1]], totals[[2]])
  }
  expect_error(as_svydesign(series, data = data), 'survey "panel" for 2027: there is no answer')
})

test_that("answers reach their own dates", {
  series <- two_dates()
  data <- list(`2027` = answers_of(series, 2027, 3), `2026` = answers_of(series, 2026))
  long <- do.call(rbind, Map(cbind, data, date = 2027:2026))
  made <- function(...) as_svrepdesign(series, ..., nonresponse = "stratum", replicates = 200)
  both <- made(data = data)
  expect_equal(weights(made(data = long), "analysis"), weights(both, "analysis"))
  expect_error(made(data = unname(data), dates = 2027:2026), 'the names "2026", "2027"')
  expect_error(as_svydesign(series, data = long[long$date == 2026, ]), "no row for panel 2027")
  expect_error(made(data = transform(long, date = replace(date, 2, NA))), 'Row 2 .* "NA" as its')
  sizes <- survey::svyby(~x, ~date, both, survey::svytotal)
  expect_equal(sizes$x, rep(sum(units$x), 2))
})

test_that("a change gains from the overlap", {
  variances <- sapply(1:8 * 10, function(seed) {
    series <- two_dates(seed)
    data <- list(`2026` = answers_of(series, 2026), `2027` = answers_of(series, 2027))
    both <- as_svrepdesign(series, data = data, replicates = 200)
    totals <- survey::svyby(~y, ~date, both, survey::svytotal, covmat = TRUE)
    c(survey::SE(survey::svycontrast(totals, c(-1, 1)))^2, sum(totals$se^2))
  })
  # Three quarters of the units stay, which takes well over half of the two variances away.
  expect_lt(sum(variances[1, ]) / sum(variances[2, ]), 0.5)
})

test_that("a redesign has changes and links too", {
  old <- draw(coordinate(units, design(n = 120), id = ~firm), seed = 1)
  new <- transform(units, firm = firm + 1000L)[-1, ]
  links <- data.frame(old = 2:120, new = 1002:1120)
  frame <- suppressWarnings(join_frames(old, new, id = ~firm, links = links))
  published <- data.frame(now = links$new, then = links$old, part = 1)
  for (columns in list(~then + now + part, c(new = "now", old = "then"))) {
    expect_equal(frame, suppressWarnings(join_frames(old, new, id = ~firm, links = published,
                                                     link_columns = columns)))
  }
  d <- draw(coordinate(frame, design(selected = ~in1), design(n = 100), id = ~firm), seed = 1)
  expect_equal(c(table(get_changes(d, 2)$reason)), c(100, death = 1, redesign = 19))
  expect_equal(get_changes(d, 2, since = 1), get_changes(d, 2))
})
