estimate <- function(formula, ...) {
  total <- survey::svytotal(formula, as_svydesign(...))
  unname(c(coef(total), vcov(total)))
}

test_that("totals and Brewer's variance agree with sampling and with the formula", {
  frame <- swiss()
  d <- draw(swiss_plan(frame), seed = 1)
  s <- sampling::getdata(frame, as_sampling(d, 1))
  expect_gt(sum(s$Prob == 1), 10)
  expect_setequal(s$COM, get_sample(d, 1)$COM)
  before <- options()
  expect_equal(estimate(~Pop65P, d, 1),
               c(sampling::HTestimator(s$Pop65P, s$Prob), brewer(s$Pop65P, s$Prob, s$REG)))
  expect_identical(options()[names(before)], before)
})

test_that("a domain's variance counts the units outside it as zeros", {
  d <- draw(swiss_plan(), seed = 1)
  s <- get_sample(d, 1)
  domain <- subset(as_svydesign(d, 1), class > 2)
  expect_equal(c(vcov(survey::svytotal(~Pop65P, domain))),
               brewer(s$Pop65P * (s$class > 2), s$prob, s$REG))
})

test_that("variances from joint probabilities are those of sampling::varHT", {
  pairs <- catalogue(small_plan(3), seed = 1)
  d <- draw(pairs, seed = 1)
  s <- get_sample(d, 1)
  joint <- joint_probabilities(pairs, 1, s$id)
  expect_equal(suppressWarnings(estimate(~y, d, 1, "HT")),
               c(sum(s$y / s$prob), sampling::varHT(s$y, joint, 1)))
  expect_equal(estimate(~y, d, 1, "YG")[2], sampling::varHT(s$y, joint, 2))
  expect_error(as_svydesign(draw(d$plan), 1, "HT"), "from a catalogue")
})

test_that("a census, and a stratum taken whole, add no variance", {
  expect_equal(estimate(~y, draw(small_plan(4)), 1), c(sum(small$y), 0))
  d <- draw(small_plan(c(a = 4, b = 2, c = 0)), seed = 1)
  s <- get_sample(d, 1)
  expect_equal(estimate(~y, d, 1)[2], with(s[s$s == "b", ], brewer(y, prob, s)))
})

test_that("strata with one selected unit are named, and can be collapsed", {
  # Stratum a has a certainty unit and one other.
  d <- draw(catalogue(small_plan(c(a = 2, b = 2, c = 1)), seed = 1), seed = 1)
  s <- get_sample(d, 1)
  for (variance in c("brewer", "YG")) {
    expect_warning(as_svydesign(d, 1, variance), '"a", "c"', class = "sampleoverlap_notice")
  }
  expect_equal(estimate(~y, d, 1, collapse = TRUE)[2], brewer(s$y, s$prob, s$s == "b"))
  expect_equal(estimate(~y, d, 1, collapse = c(a = "b", c = "b"))[2],
               brewer(s$y, s$prob, rep(1, 5)))
  expect_error(as_svydesign(d, 1, collapse = c(z = "b")), class = "sampleoverlap_input_error")
})

test_that("a single or an odd lonely stratum joins a neighbour", {
  for (n in list(c(a = 3, b = 2, c = 1), c(a = 2, b = 1, c = 1))) {
    d <- draw(small_plan(n), seed = 1)
    s <- get_sample(d, 1)
    groups <- s$s == "a" & n[["a"]] == 3
    expect_equal(estimate(~y, d, 1, collapse = TRUE)[2], brewer(s$y, s$prob, groups))
  }
})

test_that("as_sampling() has the columns of sampling::strata()", {
  ours <- as_sampling(draw(small_plan(2), seed = 1), 1)
  theirs <- sampling::strata(small, "s", c(2, 2, 2), "srswor")
  expect_named(ours, names(theirs))
  expect_equal(ours$Stratum, theirs$Stratum)
  expect_identical(small$s[ours$ID_unit], ours$s)
})
