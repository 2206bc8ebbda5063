#' Set up the Python that does the computing
#'
#' Makes a Python environment in your R user folder, and installs sample-overlap in it: from the
#' folder that this package was installed from, or from the copy that it carries. pip fetches the
#' libraries that it needs, about 700 MB on disk, and the engine is compiled. Run it once after each
#' install or upgrade of this package. If it fails, the engine that was there is kept.
#'
#' With reticulate 1.41 or later you can use `reticulate::py_require()` instead. If you declare any
#' package with it, reticulate makes the environment, and this package adds the copy that it
#' carries. Never declare sample-overlap by its bare name, which on a package index is not ours.
#'
#' @param python The path of Python 3.11 or later. By default it is looked for on the PATH, and in
#'   the folders where its installer puts it.
#' @param ... Not used.
#' @param source The folder of sample-overlap, if it has moved since this package was installed.
#' @return The environment's folder, invisibly. `has_engine()` says whether an engine is set up and
#'   loads.
#' @examples
#' \dontrun{
#' install_engine()
#' }
#' has_engine()
#' @export
install_engine <- function(python = NULL, ..., source = NULL) {
  refuse_others(...)
  source <- required_source(source)
  base <- find_python(python)
  folder <- engine_folder()
  on_windows <- .Platform$OS.type == "windows"
  private <- file.path(folder, if (on_windows) "Scripts/python.exe" else "bin/python")
  message("Installing the engine in ", folder, ". This takes a few minutes.")
  replacing_folder(folder, with_variables(library_path(base$libraries), {
    run_step(base$python, c("-m", "venv", folder),
             "Python could not make an environment. On Debian: apt-get install python3-venv")
    run_step(private, c("-m", "pip", "install", "--quiet", "--ignore-installed", source),
             paste("pip could not install the engine. Check that it can reach its package index,",
                   "or try an older Python if yours is very new"))
    run_step(private, c("-P", "-c", "import r_bridge._service"),
             "The engine was installed, but does not load")
    compile_engine(private)
    record <- as_utf8(c(private, base$libraries))
    writeLines(record, file.path(folder, "python.txt"), useBytes = TRUE)
  }))
  message("Done.", if (reticulate::py_available()) " Restart R, which has started a Python.")
  invisible(folder)
}

# With -P, Python does not take the engine from the working folder, which may well be a clone.
compile_engine <- function(python) {
  warm_up <- c("-P", "-m", "overlap_core.cli.warm_up")
  steps <- run(python, warm_up, stderr = FALSE)
  for (number in seq_along(steps)) {
    message(steps[number])
    run_step(python, c(warm_up, number), "The engine was installed, but a trial draw failed")
  }
}

# An environment works only where it was made, so the old one waits aside, and comes back if the
# new one fails. One that is still aside is from a run that was killed.
replacing_folder <- function(folder, code) {
  aside <- paste0(folder, "-before")
  if (!file.exists(file.path(folder, "python.txt"))) unlink(folder, recursive = TRUE)
  if (dir.exists(folder)) {
    unlink(aside, recursive = TRUE)
    if (!suppressWarnings(file.rename(folder, aside))) {
      abort("The engine in ", folder, " is in use. Close other R sessions, restart this one, and ",
            "run install_engine() before anything else.", class = "setup")
    }
  }
  done <- FALSE
  on.exit({
    unlink(if (done) aside else folder, recursive = TRUE)
    if (!done && dir.exists(aside)) file.rename(aside, folder)
  })
  force(code)
  done <- TRUE
}

#' @rdname install_engine
#' @export
has_engine <- function() {
  # Without a Python to go to, reticulate would offer to fetch one.
  known <- !is.null(bridge$serve) || !is.null(recorded_python()) || !is.null(chosen_python()) ||
    reticulate::py_available()
  known && tryCatch(is.function(connection()), sampleoverlap_setup_error = function(error) FALSE)
}

engine_folder <- function() {
  # On Windows, R's folder for data is in the profile, which offices copy between computers.
  kind <- if (.Platform$OS.type == "windows") "cache" else "data"
  file.path(tools::R_user_dir("sampleoverlap", kind), "engine")
}

# Prints its path and its folder of libraries, if it is new enough and R can load it.
python_probe <- paste(
  "import glob, sys, sysconfig",
  "folder = sysconfig.get_config_var('LIBDIR') or sys.base_prefix",
  "name = '/**/libpython%s*.so*' % sysconfig.get_python_version()",
  "assert sys.version_info >= (3, 11)",
  "assert sys.platform != 'linux' or any(glob.iglob(folder + name, recursive=True))",
  "assert sysconfig.get_platform() not in ('win32', 'win-arm64')", # which have no libraries
  "sys.stdout.reconfigure(encoding='utf-8', errors='surrogateescape')",
  "print(sys.executable); print(folder)",
  sep = "; "
)

find_python <- function(python) {
  if (!is.null(python) && !is_names(python, several = FALSE)) abort("`python` must be one path.")
  names <- if (is.null(python)) c("python3", paste0("python3.", 11:15), "python", "py") else python
  found <- Sys.which(path.expand(names))
  if (is.null(python)) found <- c(found, installed_pythons())
  for (candidate in found[nzchar(found)]) {
    if (!is.null(usable <- probe(candidate))) return(usable)
  }
  abort(if (is.null(python)) "There is no" else paste(python, "is no"), " Python 3.11 or later ",
        "that R can load. ", how_to_get_python(), " Then run install_engine() again. If Python is ",
        'in an unusual place, name it: install_engine(python = "path").', class = "setup")
}

how_to_get_python <- function(system = Sys.info()[["sysname"]]) {
  if (system == "Linux") {
    return("Install one; on Debian or Ubuntu: sudo apt-get install python3-dev python3-venv.")
  }
  paste("Install a 64-bit one from python.org, with the installer's own settings.",
        if (system == "Windows") "That needs no administrator.")
}

# The installers of python.org leave R's PATH as it is.
installed_pythons <- function() {
  on_windows <- c(file.path(Sys.getenv("LOCALAPPDATA"), "Programs", "Python"),
                  Sys.getenv("PROGRAMFILES"))
  rev(Sys.glob(c(file.path(on_windows, "Python3*", "python.exe"),
                 "/Library/Frameworks/Python.framework/Versions/3.*/bin/python3")))
}

# R's own library path can make a Python load another's libpython, but a few depend on it.
probe <- function(python) {
  for (variables in list(c(LD_LIBRARY_PATH = ""), character())) {
    lines <- with_variables(variables, run(python, c("-c", python_probe), stderr = FALSE))
    if (length(lines) == 2) return(list(python = lines[1], libraries = lines[2]))
  }
  NULL
}

run <- function(program, arguments, stderr = TRUE) {
  utils::flush.console()
  tryCatch(suppressWarnings(system2(program, shQuote(arguments), stdout = TRUE, stderr = stderr)),
           error = function(error) structure(paste(program, "cannot be started"), status = 1L))
}

run_step <- function(program, arguments, fault) {
  output <- run(program, arguments)
  if (!is.null(attr(output, "status"))) {
    abort(fault, ".\n", paste(utils::tail(output, 15), collapse = "\n"), class = "setup")
  }
}
