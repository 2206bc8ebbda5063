library(testthat)
library(sampleoverlap)

test_check("sampleoverlap")
