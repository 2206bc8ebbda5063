abort <- function(..., class = "input") {
  classes <- c(sprintf("sampleoverlap_%s_error", class), "sampleoverlap_error")
  stop(errorCondition(paste0(...), class = classes))
}

notice <- function(...) {
  warning(warningCondition(paste0(...), class = "sampleoverlap_notice"))
}

format_version <- 4L

check_result <- function(x, kinds) {
  if (!inherits(x, paste0("sampleoverlap_", kinds))) {
    abort("Expected a ", paste(kinds, collapse = " or a "), ", but got a ", class(x)[1], ". ",
          "coordinate() makes a plan, catalogue() a catalogue, and draw() a draw.")
  }
  if (x$format > format_version) {
    abort("This object was saved by a later release. Upgrade sampleoverlap.")
  }
}

check_design_number <- function(design, x) {
  numbers <- seq_along(plan_of(x)$designs)
  if (!is.numeric(design) || length(design) != 1 || !design %in% numbers) {
    abort("The design must be ", paste(numbers, collapse = " or "), ".")
  }
}

need <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("This needs the package ", package, ': install.packages("', package, '").',
          class = "setup")
  }
}

# New arguments stand after `...`, so that they make no abbreviation of an older one ambiguous.
refuse_others <- function(...) {
  if (...length() > 0) {
    name <- c(...names(), "")[1]
    known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
    distance <- utils::adist(name, known, ignore.case = TRUE)
    is_near <- nzchar(name) && min(distance) <= min(2, nchar(name) / 3)
    abort("There is no argument ", if (nzchar(name)) paste0("`", name, "`") else "in that place",
          ". ", if (is_near) paste0("Did you mean `", known[which.min(distance)], "`? "),
          "See the help page for their names.")
  }
}
