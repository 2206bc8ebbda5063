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
  service <- tryCatch({
    if (!reticulate::py_available() && !is.null(recorded)) use_recorded_python(recorded)
    reticulate::import("r_bridge._service")
  }, error = function(error) {
    abort("Cannot load the Python package sample-overlap (",
          sub("\n.*", "", conditionMessage(error)), "). Run `overlap-r install` in a terminal, ",
          "and restart R if it has already started another Python. `overlap-r doctor` tells more.",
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
  if (nzchar(file)) readLines(file, encoding = "UTF-8")
}

use_recorded_python <- function(recorded) {
  before <- Sys.getenv(c("RETICULATE_PYTHON", "LD_LIBRARY_PATH"), NA)
  on.exit({
    Sys.unsetenv(names(before))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  # The variable outranks whatever project reticulate finds in the working folder.
  Sys.setenv(RETICULATE_PYTHON = recorded[1])
  # R's own library path can make that interpreter load the system's libpython.
  if (!is.na(before[2])) Sys.setenv(LD_LIBRARY_PATH = paste(recorded[2], before[2], sep = ":"))
  reticulate::py_config()
}
