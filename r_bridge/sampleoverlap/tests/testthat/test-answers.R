frame <- swiss()[c("COM", "REG", "class", "POPTOT", "Airbat", "Pop65P", "H00P01")]
frame$large <- frame$POPTOT > 5000
d <- draw(swiss_plan(frame), seed = 1)
answers <- with(frame, data.frame(COM = as.character(COM), old = Pop65P, single = H00P01))
answers <- answers[rev(seq_len(nrow(answers))), ]
s <- get_sample(d, 1)
answered <- s$POPTOT > 50000 | seq_len(nrow(s)) %% 4 > 0
some <- answers[answers$COM %in% s$COM[answered], ]

by_size <- function(w, class) {
  sized <- w * s$POPTOT
  w * answered * ave(sized, class, FUN = sum) / ave(sized * answered, class, FUN = sum)
}

# The estimate and variance of any statistic of the weights, without the survey package: from the
# replicates, or by Brewer's formula for its numerical derivatives.
by_hand <- function(statistic, design) {
  if (inherits(design, "svyrep.design")) {
    whole <- statistic(design$pweights)
    return(c(whole, 4 * mean((apply(weights(design, "analysis"), 2, statistic) - whole)^2)))
  }
  slope <- vapply(seq_len(nrow(s)), function(k) {
    step <- 1e-3 * (seq_len(nrow(s)) == k)
    (statistic(s$weight + step) - statistic(s$weight - step)) / 2e-3
  }, 0)
  c(statistic(s$weight), brewer(slope, s$prob, s$REG)) # nolint: object_usage_linter.
}

expect_agrees <- function(found, statistic, design, k = 1, tolerance = 1e-4) {
  expected <- by_hand(statistic, design)
  expect_equal(unname(coef(found)[k]), expected[1], tolerance = 1e-6)
  expect_equal(unname(unlist(survey::SE(found))[k]^2) / expected[2], 1, tolerance = tolerance)
}

test_that("answers are joined by id, and a name that the frame has too stays theirs", {
  joined <- as_svydesign(d, 1, data = transform(answers, POPTOT = 0))$variables
  expect_equal(joined[c("old", "frame_POPTOT")], s[c("Pop65P", "POPTOT")], ignore_attr = TRUE)
  expect_equal(unique(joined$POPTOT), 0)
})

test_that("what would lose an answer or a unit in silence is refused", {
  refused <- function(message, ...) {
    expect_error(as_svydesign(d, 1, ...), message, class = "sampleoverlap_input_error")
    expect_error(as_svrepdesign(d, 1, ...), message, class = "sampleoverlap_input_error")
  }
  refused(paste("no answer for", sum(!answered), "of the 210"), data = some)
  blank <- answers[answers$COM %in% s$COM, ]
  blank[1:2, -1] <- NA
  refused("no answer for 2 of the 210", data = blank)
  refused("must name columns", data = some, nonresponse = ~ frame$class)
  refused("is repeated", data = rbind(answers, answers[1, ]))
  refused('"0261", an id that the frame lacks', data = rbind(answers, list("0261", 1, 1)))
  refused('no column "COM"', data = answers[-1])
  refused("needs `data`", nonresponse = "stratum")
  refused("known for all selected units", data = some, nonresponse = ~single)
  refused("nobody has answered", data = some, nonresponse = ~COM)
  expect_error(as_svydesign(d, 1:2), "as_svrepdesign")
  expect_error(as_svrepdesign(d, 1:2, data = answers), "a list")
})

test_that("another sample's answers, and ids that are not the plan's, do not pass in silence", {
  others <- answers[answers$COM %in% get_sample(d, 2)$COM, ]
  told <- capture_warnings(as_svydesign(d, 1, data = others, nonresponse = ~1))
  expect_match(told[1], "rows of the answers went unused")
  unnamed <- draw(coordinate(data.frame(id = 4:1), design(n = 2)))
  expect_error(as_svydesign(unnamed, 1, data = data.frame(id = 1:4, y = 1)), "the wrong units")
})

test_that("the weights make up for nonresponse by size, and so does each replicate", {
  expect_warning(by_class <- as_svydesign(d, 1, data = some, nonresponse = ~large), "as fixed")
  expect_equal(weights(by_class), by_size(s$weight, s$large)[answered], ignore_attr = TRUE)
  expect_warning(linear <- as_svydesign(d, 1, data = some, nonresponse = "stratum"), "too small")
  w <- by_size(s$weight, s$REG)
  expect_equal(weights(linear), w[answered], ignore_attr = TRUE)
  ratio <- ave(w * s$Pop65P, s$REG, FUN = sum) / ave(w * s$POPTOT, s$REG, FUN = sum)
  prob <- s$prob * ave(answered, s$REG)
  residual <- w * (s$Pop65P - ratio * s$POPTOT) * prob
  expect_equal(c(vcov(survey::svytotal(~old, linear))),
               brewer(residual[answered], prob[answered], s$REG[answered]))

  replicated <- as_svrepdesign(d, 1, some, "stratum", replicates = 500)
  expect_equal(replicated$pweights, w[answered], ignore_attr = TRUE)
  expect_equal(range(colSums(weights(replicated, "analysis") * s$POPTOT[answered])),
               rep(sum(frame$POPTOT), 2))
  errors <- vapply(list(linear, replicated), function(x) survey::SE(survey::svymean(~old, x)), 0)
  expect_equal(errors[2] / errors[1], 1, tolerance = 0.15)
})

for (make in list(as_svydesign, function(...) as_svrepdesign(..., replicates = 30))) {
  design <- make(d, 1, data = answers)
  y <- s$Pop65P

  test_that("totals, subsets and svyby agree with sums by hand", {
    expect_agrees(survey::svytotal(~old, design), function(w) sum(w * y), design)
    in_large <- function(w) sum(w * y * s$large) / sum(w * s$large)
    expect_agrees(survey::svymean(~old, subset(design, large)), in_large, design)
    expect_agrees(survey::svyby(~old, ~large, design, survey::svymean), in_large, design, 2)
  })

  test_that("svyglm agrees with weighted least squares", {
    slope <- function(w) unname(stats::lm.wfit(cbind(1, s$Airbat), y, w)$coefficients[2])
    expect_agrees(survey::svyglm(old ~ Airbat, design), slope, design, 2)
  })

  test_that("calibrate agrees with the regression estimator", {
    x <- cbind(1, s$Airbat)
    known <- c(nrow(frame), sum(frame$Airbat))
    total <- function(w) sum(w * y * (1 + x %*% solve(crossprod(x, w * x), known - colSums(w * x))))
    calibrated <- survey::calibrate(design, ~Airbat, known)
    expect_agrees(survey::svytotal(~old, calibrated), total, design)
    respondents <- suppressWarnings(make(d, 1, data = some, nonresponse = "stratum"))
    respondents <- survey::calibrate(respondents, ~Airbat, known)
    expect_lt(survey::SE(survey::svytotal(~Airbat, respondents)), 1e-3)
  })

  test_that("two adjustments in a row agree with both done by hand", {
    margin <- as.data.frame(table(frame["large"]))
    total <- function(w) {
      w <- w * (margin$Freq / rowsum(w, s$large))[s$large + 1]
      sum(w * y) * sum(frame$Airbat) / sum(w * s$Airbat)
    }
    twice <- survey::calibrate(survey::postStratify(design, ~large, margin), ~ 0 + Airbat,
                               sum(frame$Airbat), variance = 1)
    expect_agrees(survey::svytotal(~old, twice), total, design, tolerance = 0.05)
  })

  test_that("rake agrees with iterative proportional fitting", {
    margins <- lapply(c("class", "large"), function(name) as.data.frame(table(frame[name])))
    known <- lapply(c("class", "large"), function(name) {
      list(cell = as.integer(factor(s[[name]])), count = as.vector(table(frame[name])))
    })
    total <- function(w) {
      for (margin in rep(known, 25)) w <- w * (margin$count / rowsum(w, margin$cell))[margin$cell]
      sum(w * y)
    }
    raked <- survey::rake(design, list(~class, ~large), margins,
                          control = list(maxit = 40, epsilon = 1e-5))
    # Without replicates, the regression on the margins has the raked weights and not the first.
    expect_agrees(survey::svytotal(~old, raked), total, design, tolerance = 0.1)
    respondents <- suppressWarnings(make(d, 1, data = some, nonresponse = "stratum"))
    for (part in list(respondents, subset(design, answered))) {
      expect_gt(survey::SE(survey::svymean(~old, survey::rake(part, list(~class), margins[1]))), 1)
    }
  })
}

test_that("stacked samples give a difference the error of their matching replicates", {
  both <- as_svrepdesign(d, c(1, 2), list("2" = answers[1:2], "1" = cbind(answers, Airbat = 1)),
                         replicates = 50)
  expect_equal(is.na(both$variables$Airbat), both$variables$design == 2)
  expect_error(as_svrepdesign(d, 1:2, list(answers, transform(answers, old = "a"))), "as text")
  totals <- lapply(1:2, function(k) {
    one <- as_svrepdesign(d, k, answers, replicates = 50)
    colSums(cbind(one$pweights, weights(one, "analysis")) * one$variables$old)
  })
  change <- totals[[2]] - totals[[1]]
  by_design <- survey::svyby(~old, ~design, both, survey::svytotal, covmat = TRUE)
  found <- survey::svycontrast(by_design, c(-1, 1))
  expect_equal(c(coef(found), vcov(found)), c(change[1], 4 * mean((change[-1] - change[1])^2)),
               ignore_attr = TRUE)
})

test_that("sizes that vary say what the errors miss", {
  marked <- cbind(small, old = rep(c(1, 0), 6))
  plan <- coordinate(marked, design(n = 6, selected = ~old), design(n = 5, fixed_sizes = FALSE))
  expect_warning(as_svydesign(draw(plan, seed = 1), 2), "sizes of this design vary")
})

test_that("a census has replicates too, which give no error", {
  frame <- data.frame(id = 1:10, y = 1:10)
  census <- as_svrepdesign(draw(coordinate(frame, design(n = 10), id = ~id), seed = 1), 1)
  for (own in list(census, survey::trimWeights(census, upper = 5))) {
    total <- survey::svytotal(~y, own)
    expect_equal(unname(c(coef(total), survey::SE(total))), c(55, 0))
  }
})

test_that("two samples that avoid each other get one notice", {
  plan <- coordinate(data.frame(id = 1:40), design(n = 16), design(n = 16), id = ~id,
                     goal = "minimize")
  expect_length(capture_warnings(as_svrepdesign(draw(plan, seed = 1), 1:2, replicates = 2)), 1)
})
