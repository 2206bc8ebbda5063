frame <- swiss()[c("COM", "REG", "class", "POPTOT", "Airbat", "Pop65P")]
d <- draw(swiss_plan(frame), seed = 1)
s <- get_sample(d, 1)

by_hand <- function(w, counts = 1, upper = 40) {
  cut <- w > upper
  counts <- rep_len(counts, length(w))
  counts * ifelse(cut, upper, w + sum((counts * (w - upper))[cut]) / sum(counts[!cut]))
}

test_that("trimming replicates trims the sample's weights, and each replicate alike", {
  replicated <- as_svrepdesign(d, 1, replicates = 20)
  trimmed <- survey::trimWeights(replicated, upper = 40)
  expect_equal(weights(trimmed, "sampling"), by_hand(s$weight), ignore_attr = TRUE)
  counts <- weights(replicated, "analysis") / s$weight
  expect_equal(weights(trimmed, "analysis"), apply(counts, 2, by_hand, w = s$weight),
               ignore_attr = TRUE)
  strict <- weights(survey::trimWeights(replicated, 25, lower = 2, strict = TRUE), "sampling")
  expect_equal(c(max(strict), sum(strict)), c(25, sum(s$weight)))
  expect_error(survey::trimWeights(replicated, upper = 2, strict = TRUE), "Widen the limits")
  calibrated <- survey::calibrate(trimmed, ~1, nrow(frame))
  expect_equal(sum(weights(survey::trimWeights(calibrated, 30), "sampling")), nrow(frame))
})

test_that("stacked samples are trimmed one by one", {
  both <- survey::trimWeights(as_svrepdesign(d, 1:2, replicates = 5), upper = 40)
  expect_equal(weights(both, "sampling"), c(by_hand(s$weight), by_hand(get_sample(d, 2)$weight)),
               ignore_attr = TRUE)
})

test_that("a subset is trimmed, post-stratified and calibrated alone", {
  part <- subset(as_svydesign(d, 1), REG == 1)
  inside <- s$REG == 1
  expect_warning(trimmed <- survey::trimWeights(part, upper = 40), "as_svrepdesign")
  expect_equal(weights(trimmed), replace(0 * s$weight, inside, by_hand(s$weight[inside])),
               ignore_attr = TRUE)

  part <- subset(as_svydesign(d, 1), REG < 3)
  inside <- s$REG < 3
  known <- as.data.frame(table(frame[frame$REG < 3, "REG", drop = FALSE]))
  expect_silent(adjusted <- survey::postStratify(part, ~REG, known))
  w <- inside * s$weight * known$Freq[pmin(s$REG, 2)] / ave(s$weight, s$REG, FUN = sum)
  expect_equal(weights(adjusted), w, ignore_attr = TRUE)
  residual <- s$Pop65P - ave(s$weight * s$Pop65P, s$REG) / ave(s$weight, s$REG)
  expected <- brewer(w * residual * s$prob, s$prob, s$REG)
  expect_equal(c(vcov(survey::svytotal(~Pop65P, adjusted))), expected)
  calibrated <- survey::calibrate(part, ~ 0 + I(REG == 1), rev(known$Freq))
  expect_equal(c(vcov(survey::svytotal(~Pop65P, calibrated))), expected)
})

test_that("certainty units give no degrees of freedom", {
  giants <- data.frame(size = c(rep(1e6, 40), 1:60))
  d <- draw(coordinate(giants, design(size = ~size, n = 44)), seed = 1)
  expect_equal(survey::degf(as_svydesign(d, 1)), 3)
  expect_equal(survey::degf(as_svrepdesign(d, 1, replicates = 50)), 3)
})

test_that("with nonresponse, a unit that is alone in its stratum keeps its part in the variance", {
  units <- data.frame(id = 1:50, part = rep(1:5, c(10, 18, 2, 15, 5)), y = (1:50)^2)
  d <- draw(coordinate(units, design(~part, n = c("1" = 4, "2" = 1, "3" = 1, "4" = 1, "5" = 1)),
                       id = ~id), seed = 1)
  s <- get_sample(d, 1)[-1, ]
  expected <- brewer(s$y, ifelse(s$part == 1, 0.3, s$prob), s$part %/% 2)
  for (collapse in list(TRUE, c("2" = "a", "3" = "a", "4" = "b", "5" = "b"))) {
    joined <- as_svydesign(d, 1, collapse = collapse, data = s["id"], nonresponse = "stratum")
    expect_equal(c(vcov(survey::svytotal(~y, joined))), expected)
  }
})

test_that("a draw of format 2 gets the same variance strata, unless it is sorted or minimized", {
  for (n in list(c(a = 3, b = 2, c = 1), c(a = 2, b = 1, c = 1), c(a = 2, b = 2, c = 2))) {
    d <- draw(small_plan(n), seed = 1)
    saved <- utils::modifyList(d, list(format = 2L, variance_strata = NULL))
    groups <- lapply(list(d, saved), function(x) as_svydesign(x, 1, collapse = TRUE)$strata[[1]])
    expect_equal(match(groups[[1]], groups[[1]]), match(groups[[2]], groups[[2]]))
  }
})

test_that("lonely strata are left to survey.lonely.psu if that is set", {
  d <- draw(small_plan(c(a = 3, b = 1, c = 1)), seed = 1)
  expect_warning(joined <- as_svydesign(d, 1), "were joined")
  before <- options(survey.lonely.psu = "adjust")
  on.exit(options(before))
  expect_warning(apart <- as_svydesign(d, 1), "Set `collapse`")
  expect_equal(nlevels(apart$strata[[1]]), nlevels(joined$strata[[1]]) + 1)
})

test_that("a small domain of a sorted design has degrees of freedom", {
  frame$mixed <- rank(frame$Airbat, ties.method = "first")
  sorted <- draw(coordinate(frame, design(n = 200, sort = ~mixed), id = ~COM), seed = 1)
  x <- as_svydesign(sorted, 1)
  expect_equal(survey::degf(x), 100)
  part <- subset(x, REG == 7)
  expect_gte(survey::degf(part), sum(weights(part) > 0) - 3)
  # glm warns of the zero weights that any subset of such a design has.
  fit <- suppressWarnings(summary(survey::svyglm(Pop65P ~ Airbat, part)))
  expect_false(anyNA(coef(fit)))
})

test_that("a calibrated weight near 0 does not blow up the trimmed replicates", {
  replicated <- as_svrepdesign(d, 1, replicates = 20)
  replicated$pweights[1] <- 1e-6
  trimmed <- survey::trimWeights(replicated, upper = 40, lower = 1)
  expect_lt(max(abs(weights(trimmed, "analysis"))), 200)
})
