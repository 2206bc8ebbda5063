swiss <- function() {
  found <- new.env()
  utils::data("swissmunicipalities", package = "sampling", envir = found)
  frame <- found$swissmunicipalities
  frame$class <- ceiling(rank(frame$HApoly, ties.method = "first") * 5 / nrow(frame))
  frame
}

swiss_plan <- function(frame = swiss(), n = 30) {
  coordinate(frame, design(stratum = "REG", size = "POPTOT", n = n),
             design(stratum = ~class, size = ~Airbat, n = 30), id = ~COM)
}

small <- data.frame(
  id = sprintf("%03d", 1:12), s = rep(c("a", "b", "c"), each = 4),
  x = c(2, 2, 3, 40, 5, 6, 7, 8, 2, 2, 3, 4), y = c(3, 9, 4, 70, 11, 2, 30, 8, 5, 1, 9, 6)
)

small_plan <- function(n, frame = small, ...) {
  coordinate(frame, design(stratum = ~s, size = ~x, n = n, ...), design(n = 5), id = ~id)
}

sizes_of <- function(plan) {
  strata <- summary(plan)
  strata$n[strata$design == 1]
}

brewer <- function(y, prob, stratum) {
  free <- prob < 1
  parts <- split(data.frame(z = y / prob, prob)[free, ], stratum[free], drop = TRUE)
  sum(vapply(parts, function(p) {
    nrow(p) / (nrow(p) - 1) * sum((1 - p$prob) * (p$z - mean(p$z))^2)
  }, 0))
}
