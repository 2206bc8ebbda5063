# `bridge$serve` takes a packed request and returns the packed reply. Under rpy2, Python sets it.
bridge <- new.env()

call_python <- function(task, ...) {
  if (is.null(bridge$serve)) bridge$serve <- start_python()
  reply <- unpack(bridge$serve(pack(list(task = task, arguments = list(...)))))
  for (text in reply$notices) notice(text)
  if (!is.null(reply$error)) abort(reply$error, class = reply$kind)
  reply$value
}

start_python <- function() {
  recorded <- recorded_python()
  chosen <- chosen_python()
  service <- tryCatch({
    if (!reticulate::py_available() && !is.null(recorded)) load_python(chosen, recorded)
    reticulate::import("r_bridge._service")
  }, error = function(error) {
    abort("Cannot load the Python package sample-overlap (",
          sub("\n.*", "", conditionMessage(error)), "). ",
          if (!is.null(chosen)) paste0("Install it in ", chosen, ", which you chose for R. Or: "),
          "Run `overlap-r install` in a terminal, and restart R if it has already started ",
          "another Python. `overlap-r doctor` tells more.",
          class = "setup")
  })
  own <- as.character(utils::packageVersion("sampleoverlap"))
  if (service$RELEASE != own) {
    abort("The R package is release ", own, " but the Python package is ", service$RELEASE,
          ". Run `overlap-r install` again.", class = "setup")
  }
  service$serve
}

# What `overlap-r install` wrote: the interpreter, and the folder of its libpython.
recorded_python <- function() {
  file <- system.file("python.txt", package = "sampleoverlap")
  if (nzchar(file)) native_path(readLines(file, encoding = "UTF-8"))
}

# The user's own choice, by a variable or by use_python() and its like. It wins over the record.
chosen_python <- function() {
  variables <- Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"))
  asked <- get0(".globals", asNamespace("reticulate"))
  chosen <- c(variables, asked$required_python_version, asked$use_python_versions)
  if (any(nzchar(chosen))) unname(chosen[nzchar(chosen)][1])
}

load_python <- function(chosen, recorded) {
  before <- Sys.getenv(c("RETICULATE_PYTHON", "LD_LIBRARY_PATH"), NA)
  on.exit({
    Sys.unsetenv(names(before))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  # The variable outranks whatever project reticulate finds in the working folder.
  if (is.null(chosen)) Sys.setenv(RETICULATE_PYTHON = recorded[1])
  # R's own library path can make that interpreter load the system's libpython.
  same <- function(path) normalizePath(path, mustWork = FALSE)
  if (!is.na(before[2]) && (is.null(chosen) || same(chosen) == same(recorded[1]))) {
    Sys.setenv(LD_LIBRARY_PATH = paste(recorded[2], before[2], sep = ":"))
  }
  reticulate::py_config()
}
