# Each stratum's total size is the same in every sample. Calibrating to it changes no weight, and
# lets survey leave the part of a variable that follows the size out of the variance. Strata
# that were joined are calibrated together, since one unit alone would be fitted exactly.
with_known_sizes <- function(design, units) {
  sizes <- indicators(units$pool) * units$size
  variables <- design$variables
  design$variables <- list2DF(list(row = units$place))
  design$variables$sizes <- sizes
  design <- survey::calibrate(design, ~ 0 + sizes, unname(colSums(sizes * units$weight)),
                              variance = rep(1, ncol(sizes)))
  design$variables <- variables
  design
}

indicators <- function(groups) {
  outer(as.integer(groups), unique(as.integer(groups)), `==`)
}
