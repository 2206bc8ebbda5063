# What install_engine() installs: the wheel that `overlap-r build` has put in this package, or else
# the project that this package is a folder of.

# R runs this line once, in the package's folder, as it installs the package.
installed_from <- normalizePath(".")

carried_wheel <- function() {
  list.files(system.file("engine", package = "sampleoverlap"), "[.]whl$", full.names = TRUE)
}

# A path for pip, or none.
engine_source <- function() {
  # remotes installs from a copy, and notes where the original is.
  noted <- utils::packageDescription("sampleoverlap")[["RemoteUrl"]]
  packages <- c(installed_from, trimws(gsub("\n *", " ", noted))) # R wraps it at any space
  utils::head(c(carried_wheel(), Filter(is_project, dirname(dirname(packages)))), 1)
}

# Whether the folder holds sample-overlap in this package's release.
is_project <- function(folder) {
  files <- file.path(folder, c("pyproject.toml", "overlap_core/_version.py"))
  release <- paste0('"', utils::packageVersion("sampleoverlap"), '"')
  all(file.exists(files)) && any(grepl(release, readLines(files[2]), fixed = TRUE))
}

required_source <- function(given) {
  if (!is.null(given) && !is_names(given, several = FALSE)) abort("`source` must be one path.")
  source <- if (is.null(given)) engine_source() else Filter(is_project, path.expand(given))
  if (length(source) == 0) {
    abort(if (is.null(given)) "The folder that this package was installed from" else given,
          " does not hold release ", utils::packageVersion("sampleoverlap"), " of sample-overlap. ",
          'Name a clone or an unpacked archive of it: install_engine(source = "folder"). A ',
          "package that `overlap-r install` put here needs no engine.", class = "setup")
  }
  normalizePath(source)
}
