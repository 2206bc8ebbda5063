taken <- function(d) {
  list(get_sample(d, 1), as_sampling(d, 2), as.data.frame(d),
       coef(survey::svytotal(~y, as_svydesign(d, 1))))
}

changes <- list(
  function(x) data.table::setorderv(x, sample(names(x), 1), sample(c(1, -1), 1)),
  function(x) data.table::set(x, sample(nrow(x), 3), ncol(x), 1),
  function(x) data.table::setnames(x, rev(names(x))),
  function(x) data.table::setDT(x)
)

test_that("no change in place to the user's frame, or to what they are given, reaches a draw", {
  for (seed in 1:8) {
    set.seed(seed)
    frame <- detached(small[sample(12), ])
    if (seed %% 2 == 0) frame <- data.table::as.data.table(frame)
    sizes <- data.frame(s = c("a", "b", "c"), n = c(3, 2, 2))
    plan <- coordinate(frame, design(stratum = ~s, size = ~x, n = sizes), design(n = 5),
                       id = if (seed > 2) ~id)
    d <- draw(plan, seed = 1)
    before <- detached(taken(d))
    for (x in list(frame, sizes, as.data.frame(d), get_sample(d, 1))) {
      for (change in sample(changes[1:3], 2)) try(change(x), silent = TRUE)
    }
    changes[[4]](frame)
    expect_identical(taken(d), before)
    expect_identical(draw(plan, seed = 1)$selection, d$selection)
  }
})

test_that("a plan whose own rows were moved is refused wherever rows are taken", {
  for (id in list(~id, NULL)) {
    d <- draw(coordinate(small, design(n = 4), design(n = 5), id = id), seed = 1)
    added <- merged <- d
    added$plan$frame$answer <- 1:12
    expect_equal(get_sample(added, 1)$answer, which(d$selection$in1))
    merged$plan$frame <- merge(d$plan$frame, data.frame(x = c(2:8, 40), z = 1))
    sorted <- detached(d)
    data.table::setorderv(sorted$plan$frame, "y")
    for (x in list(merged, sorted)) {
      for (take in list(get_sample, as_svydesign, as_sampling)) expect_error(take(x, 1), "sorted")
      expect_error(draw(x$plan), "sorted", class = "sampleoverlap_input_error")
      expect_error(save_result(x, tempfile(fileext = ".csv")), "sorted")
    }
  }
})

test_that("integer64 and labelled columns reach survey as plain numbers", {
  frame <- transform(small, id = bit64::as.integer64("9007199254740993") + 0:11)
  frame$sales <- bit64::as.integer64(small$y * 1e10)
  frame$answer <- haven::labelled_spss(c(9, rep(1:2, length.out = 11)), c(yes = 1, no = 2), 9)
  d <- draw(small_plan(4, frame), seed = 1)
  s <- get_sample(d, 1)
  expect_equal(sum(s$weight * s$sales), sum(small$y) * 1e10)
  expect_identical(s$id[12], "9007199254741004")
  expect_identical(as.data.frame(d)$id, s$id)
  expect_identical(as.character(haven::as_factor(s$answer))[1:3], c(NA, "yes", "no"))
  totals <- survey::svytotal(~sales + answer, as_svydesign(d, 1), na.rm = TRUE)
  expect_equal(unname(coef(totals)), c(sum(small$y[-1]) * 1e10, 16))
})

test_that("the strata go to survey as a factor", {
  design <- suppressWarnings(as_svydesign(draw(small_plan(c(a = 3, b = 2, c = 1)), seed = 1), 1))
  before <- options(survey.lonely.psu = "adjust")
  on.exit(options(before))
  expect_s3_class(design$strata[[1]], "factor")
  expect_true(is.finite(survey::SE(survey::svytotal(~y, design))))
})

test_that("a table of sizes is matched by the names of its columns or dimensions", {
  frame <- expand.grid(r = 1:2, u = 1:2, k = 1:5)
  wanted <- data.frame(u = c(1, 2, 1, 2), n = c(1, 2, 3, 100 * 0.04), r = c(1, 1, 2, 2))
  for (n in list(wanted, stats::xtabs(n ~ u + r, wanted))) {
    plan <- coordinate(frame, design(stratum = ~r + u, n = n), design(n = 1), id = ~r + u + k)
    expect_equal(sizes_of(plan), 1:4)
  }
  d <- draw(plan, seed = 1)
  expect_identical(as.data.frame(d)$id[2], "2 / 1 / 1")
  expect_match(verify(save_result(d, tempfile(fileext = ".xlsx"))), "same result", all = FALSE)
})

test_that("subtotals are seen in a column that no design names, beside one that cannot be read", {
  frame <- data.frame(name = c("a", "b", "c", "d", "e", "f", "g", "h"), zone = rep(1:2, each = 4),
                      staff = c(112, 231, 344, 687, 517, 126, 258, 901), note = "\xe9")
  frame$shape <- as.list(1:8)
  expect_warning(coordinate(frame, design(n = 1), design(n = 2)), "may hold totals: row 4.*row 8")
})

test_that("read_frame takes the header and the rows to skip", {
  path <- tempfile(fileext = ".csv")
  writeLines(c("The,firms", "id,staff", "007,12", "closed,", "008,30"), path)
  expect_identical(read_frame(path, header = 2, skip = 4),
                   data.frame(id = c("007", "008"), staff = c(12L, 30L)))
})

test_that("without an id, rows that differ only in a column outside the designs cannot swap", {
  frame <- data.frame(s = rep(c("a", "b"), each = 4), name = letters[1:8])
  d <- draw(coordinate(frame, design(stratum = ~s, n = 2), design(n = 3)), seed = 1)
  d$plan$frame <- d$plan$frame[c(4:1, 8:5), ]
  expect_error(get_sample(d, 1), "no longer those", class = "sampleoverlap_input_error")
})
