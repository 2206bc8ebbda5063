test_that("columns go to pandas and come back unchanged", {
  draw(small_plan(1))
  wire <- reticulate::import("r_bridge._wire", convert = FALSE)
  there_and_back <- function(x) unpack(reticulate::py_to_r(wire$pack(wire$unpack(pack(x)))))
  frame <- data.frame(
    integer = c(1L, NA, -3L), double = c(0.1, NA, Inf), logical = c(TRUE, NA, FALSE),
    text = c("007", NA, "NA"), accents = c("Z\u00fcrich", "", iconv("\u00e9", "UTF-8", "latin1")),
    factor = factor(c("b", NA, "b"), c("unused", "b")), ordered = ordered(c(2, 1, 2)),
    wide = bit64::as.integer64(c("9007199254740993", NA, "1")), narrow = bit64::as.integer64(1:3),
    date = as.Date(c("2027-01-02", NA, "1900-03-01")), nothing = NA_character_,
    time = as.POSIXct(c("2027-01-02 03:04:05", NA, NA), "Europe/Zurich")
  )
  frame$labelled <- haven::labelled(c(1, 2, NA), c(yes = 1, no = 2), label = "Caf\u00e9?")
  names(frame)[1] <- "gr\u00f6sse x"
  for (part in list(frame, frame[1, ], frame[0, 1:3])) {
    expect_identical(there_and_back(part), part)
  }
})
