# What users do with a design object. Each step gives the totals of y1, y2, ... with their errors.
function(design, step, known, upper) {
  design <- switch(step,
    calibration = survey::calibrate(design, ~x, known),
    trimming = survey::trimWeights(design, upper = upper),
    domain = subset(design, design$variables$domain),
    design
  )
  totals <- stats::reformulate(grep("^y[0-9]$", names(design$variables), value = TRUE))
  if (step != "change") {
    found <- survey::svytotal(totals, design)
    return(c(stats::coef(found), survey::SE(found)))
  }
  found <- survey::svytotal(totals, design, return.replicates = TRUE)
  c(t(rbind(stats::coef(found), found$replicates)))
}
