field_draw <- function() {
  frame <- data.frame(id = sprintf("u%03d", 1:600), region = rep(c("A", "B", "C"), 200))
  draw(coordinate(frame, design(stratum = ~region, n = 30), id = ~id), seed = 1)
}

yes_total <- function(d, data, ...) {
  sample <- as_svydesign(d, 1, data = data, ...)
  coef(survey::svytotal(~as.numeric(q == "yes"), sample, na.rm = TRUE))[[1]]
}

test_that("empty text is no answer, and a status gets a notice or is named", {
  skip_if_not(has_engine())
  d <- field_draw()
  id <- get_sample(d, 1)$id
  out <- seq_along(id) %% 3 == 0
  for (as_type in c(identity, factor)) {
    emptied <- data.frame(id, q = as_type(ifelse(out, "", "yes")))
    expect_equal(yes_total(d, emptied, nonresponse = "stratum"), 600)
  }
  listed <- data.frame(id, done = ifelse(out, "no", "yes"), q = ifelse(out, NA, "yes"))
  expect_warning(yes_total(d, listed, nonresponse = "stratum"), 'blank in "q".*`answered`')
  expect_equal(yes_total(d, listed, nonresponse = "stratum", answered = ~done), 600)
})

test_that("a column of the answers forms the classes", {
  skip_if_not(has_engine())
  d <- field_draw()
  listed <- data.frame(id = get_sample(d, 1)$id, done = c(rep(FALSE, 10), rep(TRUE, 80)),
                       mode = rep(c("web", "post"), c(30, 60)))
  sample <- as_svrepdesign(d, 1, listed[90:1, ], nonresponse = ~mode, answered = "done")
  expect_equal(unname(weights(sample, "sampling")), 600 / 90 * rep(c(1.5, 1), c(20, 60)))
})

test_that("slips get their remedy", {
  skip_if_not(has_engine())
  d <- field_draw()
  answers <- data.frame(id = get_sample(d, 1)$id, y = 1)
  expect_error(as_svydesign(d, 1, data = answers, nonresponse = TRUE), 'is TRUE.*Give "stratum"')
  expect_error(as_svydesign(d, 1, data = answers["y"]), 'table of answers has no column "id"')
  expect_error(design(strata = ~region), "Did you mean `stratum`")
  years <- data.frame(id = rep(1:20, 3), year = rep(1:3, each = 20))
  expect_error(coordinate(years, design(n = 3), id = ~id), "read_frame\\(..., only = list")
  grouped <- structure(d$plan$frame, class = c("grouped_df", "data.frame"),
                       groups = data.frame(region = "A", .rows = 1))
  expect_warning(coordinate(grouped, design(n = 3)), "grouped by region")
  expect_silent(coordinate(grouped, design(stratum = ~region, n = 3)))
})

test_that("a series keeps the labels of its strata, and a join gives no notice", {
  skip_if_not(has_engine())
  frame <- data.frame(id = 1:40, h = haven::labelled(rep(1:2, 20), c(North = 1, South = 2)))
  series <- create_series(tempfile(), rows = 20)
  draw(coordinate(frame, design(name = "a", stratum = ~h, n = 3), id = ~id, series = series,
                  date = 2027), seed = 1)
  expect_equal(levels(haven::as_factor(get_sample(series, "a")$stratum)), c("North", "South"))
  expect_silent(join_frames(data.frame(id = 1:40), data.frame(id = 3:43), id = ~id))
})
