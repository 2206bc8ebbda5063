# Each stratum's total size is the same in every sample. Noting that as a calibration changes no
# weight, and lets survey leave the part of a variable that follows the size out of the variance.
# A unit that is alone in its stratum would be fitted exactly, so it is left as it is.
with_known_sizes <- function(design, units) {
  sampled <- !units$stratum %in% units$stratum[units$lonely]
  fitted <- indicators(units$stratum) * sampled
  design$postStrata <- list(as_calibration(fitted, units$weight * units$size))
  design
}

indicators <- function(groups) {
  outer(as.integer(groups), unique(as.integer(groups)), `==`)
}

# What survey keeps of a calibration, to take residuals with.
as_calibration <- function(columns, weights) {
  root <- sqrt(as.vector(weights))
  structure(list(qr = qr(columns * root), w = root, stage = 0), class = "greg_calibration")
}
