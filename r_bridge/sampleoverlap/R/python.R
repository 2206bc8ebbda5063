# `bridge$serve` takes a packed request and returns the packed reply. Under rpy2, Python sets it.
bridge <- new.env()

connection <- function() {
  if (is.null(bridge$serve)) bridge$serve <- start_python()
  bridge$serve
}

call_python <- function(task, ...) {
  reply <- unpack(connection()(pack(list(task = task, arguments = list(...)))))
  for (text in reply$notices) notice(text)
  if (!is.null(reply$error)) abort(reply$error, class = reply$kind)
  reply$value
}

start_python <- function() {
  recorded <- recorded_python()
  chosen <- chosen_python()
  managed <- is.null(chosen) && joins_requirements()
  service <- tryCatch({
    if (managed) with_variables(c(RETICULATE_USE_MANAGED_VENV = "yes"), reticulate::py_config())
    if (!reticulate::py_available() && !is.null(recorded)) load_python(chosen, recorded)
    # Left to itself, reticulate would offer to fetch a Python that lacks the engine.
    unknown <- !reticulate::py_available() && is.null(chosen)
    if (unknown && !may_find_engine()) stop("it is not set up yet")
    reticulate::import("r_bridge._service")
  }, error = function(error) {
    abort("Cannot load the Python package sample-overlap (",
          sub("\n.*", "", conditionMessage(error)), "). ",
          if (!is.null(chosen)) paste0("Install it in ", chosen, ", which you chose for R. Or: "),
          how_to_install(), " Restart R if it has already started another Python.",
          class = "setup")
  })
  release <- as.character(utils::packageVersion("sampleoverlap"))
  if (service$RELEASE != release) {
    abort("The R package is release ", release, " but the Python package is ", service$RELEASE,
          ". ", how_to_install(), " Then restart R.", class = "setup")
  }
  service$serve
}

# Whether the user has declared packages with py_require(), and the engine is now among them.
joins_requirements <- function() {
  declare <- get0("py_require", asNamespace("reticulate"), inherits = FALSE)
  opted_out <- tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("no", "false", "0")
  is_there <- reticulate::py_available() && reticulate::py_module_available("r_bridge")
  if (is.null(declare) || opted_out || is_there) return(FALSE)
  action <- action_for(declare(), engine_source(), Sys.getenv("RETICULATE_PYTHON") == "managed")
  if (action == "add") declare(engine_source())
  action != "none"
}

action_for <- function(declared, wheel, insists = FALSE) {
  ours <- grep("sample[-_.]overlap", declared$packages, ignore.case = TRUE, value = TRUE)
  if (any(!grepl("[/\\\\]", ours))) {
    abort("py_require() names sample-overlap without a source, and on a package index that name ",
          'is not ours. Restart R, and give a path or a URL, as in "sample-overlap @ file:///...".',
          class = "setup")
  }
  by_user <- Filter(function(request) !isTRUE(request$env_is_package), declared$history)
  if (length(ours) > 0) return("use")
  if (length(by_user) == 0 && !insists) return("none")
  if (length(wheel) == 1) return("add")
  notice("The packages that py_require() declares are not installed, since sampleoverlap starts ",
         "the Python of `overlap-r install`. Install them there, or also declare the folder of ",
         "sample-overlap with py_require().")
  "none"
}

# Whether reticulate's own search can lead to a Python with the engine.
may_find_engine <- function() {
  if (length(carried_wheel()) > 0) return(FALSE)
  pythons <- Filter(nzchar, Sys.which(c("python3", "python")))
  has_it <- function(python) is.null(attr(run(python, c("-P", "-c", "import r_bridge")), "status"))
  nzchar(Sys.getenv("VIRTUAL_ENV")) || any(dir.exists(c(".venv", "venv"))) ||
    reticulate::virtualenv_exists("r-reticulate") || any(vapply(pythons, has_it, TRUE))
}

how_to_install <- function() {
  by_command <- nzchar(system.file("python.txt", package = "sampleoverlap"))
  if (!by_command) return("Run sampleoverlap::install_engine().")
  "Run `overlap-r install` in a terminal; `overlap-r doctor` tells more."
}

# What `overlap-r install` or install_engine() wrote: the interpreter, and its libpython's folder.
recorded_python <- function() {
  files <- c(system.file("python.txt", package = "sampleoverlap"),
             file.path(engine_folder(), "python.txt"))
  files <- files[file.exists(files)]
  if (length(files) > 0) native_path(readLines(files[1], encoding = "UTF-8"))
}

# The user's own choice, by a variable or by use_python() and its like. It wins over the record.
chosen_python <- function() {
  variables <- Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"))
  asked <- get0(".globals", asNamespace("reticulate"))
  chosen <- c(variables, asked$required_python_version, asked$use_python_versions)
  chosen <- chosen[chosen != "managed"] # reticulate's word for an environment that it makes
  if (any(nzchar(chosen))) unname(chosen[nzchar(chosen)][1])
}

load_python <- function(chosen, recorded) {
  same <- function(path) normalizePath(path, mustWork = FALSE)
  variables <- c(
    # The variable outranks whatever project reticulate finds in the working folder.
    if (is.null(chosen)) c(RETICULATE_PYTHON = recorded[1]),
    if (is.null(chosen) || same(chosen) == same(recorded[1])) library_path(recorded[2])
  )
  with_variables(variables, reticulate::py_config())
}

# R's own library path can make an interpreter load the system's libpython.
library_path <- function(first) {
  before <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(before)) c(LD_LIBRARY_PATH = paste(first, before, sep = ":"))
}

with_variables <- function(variables, code) {
  if (length(variables) == 0) return(code)
  before <- Sys.getenv(names(variables), NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(before))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(variables))
  code
}
