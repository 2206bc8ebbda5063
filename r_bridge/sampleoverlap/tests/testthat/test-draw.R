test_that("probabilities are those of sampling::inclusionprobabilities", {
  frame <- swiss()
  pps <- function(x) suppressWarnings(sampling::inclusionprobabilities(x, 30))
  plan <- swiss_plan(frame)
  expect_lt(max(abs(plan$units$prob1 - ave(frame$POPTOT + 0, frame$REG, FUN = pps))), 1e-9)
  expect_lt(max(abs(plan$units$prob2 - ave(frame$Airbat + 0, frame$class, FUN = pps))), 1e-9)
  expect_equal(plan$expected_overlap, 120.312019, tolerance = 1e-8)
})

test_that("a draw has the frame's ids, logical selections and fixed sizes", {
  units <- as.data.frame(draw(small_plan(c(c = 1, a = 3, b = 2)), seed = 1))
  expect_named(units, c("id", "stratum1", "stratum2", "prob1", "prob2", "prob_both",
                        "in1", "in2", "weight1", "weight2"))
  expect_identical(units$id, small$id)
  expect_type(units$in2, "logical")
  expect_equal(c(tapply(units$in1, small$s, sum)), c(a = 3, b = 2, c = 1))
})

test_that("set.seed() is honoured, and a given seed leaves R's generator alone", {
  plan <- small_plan(2)
  set.seed(3)
  first <- draw(plan)
  set.seed(3)
  state <- .Random.seed
  expect_identical(draw(plan, seed = first$seed), first)
  expect_identical(.Random.seed, state)
  expect_identical(draw(plan), first)
  expect_false(draw(plan)$seed == first$seed)
})

test_that("tibbles, data.tables, factors and labelled columns give the same draw", {
  expected <- draw(small_plan(2), seed = 1)$selection
  dressed <- transform(small, s = factor(s, c("unused", "c", "b", "a")))
  dressed$id <- bit64::as.integer64(small$id)
  dressed$x <- haven::labelled(small$x, c(giant = 40))
  dressed$notes <- I(as.list(1:12))
  for (frame in list(tibble::as_tibble(small), data.table::as.data.table(small), dressed)) {
    expect_identical(draw(small_plan(2, frame), seed = 1)$selection, expected)
  }
})

test_that("sample sizes come as tables, data frames and columns", {
  frame <- transform(small, s = factor(s, c("a", "b", "c", "unused")), k = 3, t = c(1e5, 2e5))
  expect_equal(sizes_of(small_plan(table(frame$s) / 2, frame)), c(2, 2, 2))
  expect_equal(sizes_of(small_plan(data.frame(s = c("c", "b", "a"), n = 1:3))), 3:1)
  expect_equal(sizes_of(small_plan(~k, frame)), c(3, 3, 3))
  crossed <- design(stratum = ~ s + t, n = table(frame$s, frame$t) / 2)
  expect_equal(sizes_of(coordinate(frame, crossed, design(n = 1))), rep(1, 6))
})

test_that("errors and notices are classed, in R's terms, without a traceback", {
  input <- "sampleoverlap_input_error"
  expect_error(small_plan(5), "^3 problems.*take_all = TRUE\\.$", class = input)
  expect_error(small_plan(1:3), "by stratum label", class = input)
  expect_error(small_plan(NA), "n", class = input)
  expect_error(design(size = ~ log(x)), "as a column first", class = input)
  expect_error(design(size = turnover), "or ~x", class = input)
  expect_error(design(n = list(a = 1, b = NULL)), "one number for each", class = input)
  expect_error(design(size = small$x), "must name a column", class = input)
  expect_error(coordinate(small, design(size = "yy", n = 1), design(n = 1)), 'nearest first: "y"')
  expect_error(small_plan(1, cbind(small, x = 1)), '2 columns named "x"', class = input)
  expect_error(draw(small), "a plan or a catalogue", class = input)
  expect_error(draw(small_plan(1), seed = 1.5), "seed", class = input)
  coded <- transform(small, x = haven::labelled_spss(x, na_values = 40))
  expect_error(small_plan(2, coded), 'row 4: "x" is missing.*missing = "exclude"', class = input)
  expect_warning(small_plan(1, transform(small, s = c("a", "A"))), class = "sampleoverlap_notice")
})

test_that("an edited plan or draw is refused", {
  plan <- small_plan(2)
  d <- draw(plan, seed = 1)
  d$selection$in1[1] <- !d$selection$in1[1]
  expect_error(verify(d), "Sample size", class = "sampleoverlap_verification_error")
  plan$frame$x[1] <- 9
  expect_error(draw(plan), "no longer follow", class = "sampleoverlap_input_error")
})

test_that("a catalogue gives every unit its probabilities", {
  plan <- small_plan(2)
  pairs <- catalogue(plan, seed = 1)
  both <- membership(pairs, 1) & membership(pairs, 2)
  expect_equal(c(pairs$probabilities %*% both), with(plan$units, pmin(prob1, prob2)))
  expect_lt(max(verify(pairs)), 1e-9)
  d <- draw(pairs, seed = 2)
  expect_identical(as.data.frame(d)$in2, membership(pairs, 2)[d$sample_number, ])
  expect_warning(joint <- joint_probabilities(pairs, 1), "never drawn together")
  expect_equal(unname(joint), crossprod(membership(pairs, 1) * sqrt(pairs$probabilities)))
  expect_identical(rownames(joint), small$id)
})

test_that("results print, plot and save", {
  d <- draw(catalogue(small_plan(2, transform(small, weight = y)), seed = 1), seed = 7)
  expect_output(print(d), "Seed of the draw +7")
  expect_output(print(d$plan$designs[[1]]), "size: x")
  expect_named(get_sample(d, 2), c(names(small), "frame_weight", "prob", "weight", "certainty",
                                   "variance_stratum"))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in list(d, d$plan, d$catalogue)) expect_identical(plot(result), result)
  expect_equal(graphics::par("mfrow"), c(1, 1))
  path <- save_result(d, tempfile(fileext = ".xlsx"))
  expect_match(verify(path), "same result again", all = FALSE)
})

test_that("controlled rounding keeps the margins and the names", {
  table <- matrix(c(0.5, 2.5, 1.25, 0.75, 7, 1.75), 2, dimnames = list(c("a", "b"), NULL))
  rounded <- controlled_round(table, seed = 1)
  expect_lt(max(abs(rounded - table)), 1)
  expect_equal(c(rowSums(rounded)["b"], colSums(rounded)[1:2]), c(b = 5, 3, 2))
  parts <- lapply(controlled_selection(table, seed = 1), function(x) x$probability * x$table)
  expect_equal(Reduce(`+`, parts), table)
})

test_that("the visits are the rows of both samples, each once and by stratum", {
  d <- draw(small_plan(2), seed = 1)
  visits <- get_visits(d)
  expect_setequal(visits$id, c(get_sample(d, 1)$id, get_sample(d, 2)$id))
  expect_setequal(visits$id[visits$in2], get_sample(d, 2)$id)
  expect_false(is.unsorted(visits$s) || anyDuplicated(visits$id) > 0)
  path <- save_result(d, tempfile(fileext = ".csv"), selected_only = TRUE)
  expect_equal(utils::read.csv(path)$weight1, visits$weight1)
})

test_that("a formula is no target", {
  refused <- function(call) {
    expect_error(call, "Name the columns with `variable`", class = "sampleoverlap_input_error")
  }
  refused(design(cv = ~wages))
  refused(design(cv = list(wages = ~x)))
  refused(design(cv = wages_unquoted))
})
