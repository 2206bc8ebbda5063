library(testthat)
library(sampleoverlap)

if (has_engine()) test_check("sampleoverlap")
