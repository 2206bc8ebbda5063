# The R side of the rpy2 bridge. It runs beside the sources of the package sampleoverlap, which
# need not be installed. Names and paths from Python arrive as data, never as code.

run_task <- function(message) {
  notices <- list()
  reply <- tryCatch(
    withCallingHandlers({
      request <- unpack(message)
      list(value = do.call(request$task, request$arguments))
    }, warning = function(condition) {
      notices[[length(notices) + 1]] <<- conditionMessage(condition)
      invokeRestart("muffleWarning")
    }),
    error = function(condition) list(error = conditionMessage(condition))
  )
  list(pack(list(error = reply$error, notices = notices)), reply$value)
}

task_svydesign <- function(sample, by_stratum, variance, joint, collapse) {
  register_corrections()
  build_svydesign(sample, by_stratum, variance, joint$value, as_collapse(collapse))
}

task_svrepdesign <- function(samples) {
  register_corrections()
  build_svrepdesign(samples)
}

# A mapping from strata to groups crosses as a data frame.
as_collapse <- function(groups) {
  if (is.data.frame(groups)) stats::setNames(groups$group, groups$stratum) else groups
}

task_of_series <- function(name, path, data, options) {
  register_corrections()
  options$collapse <- as_collapse(options[["collapse"]])
  do.call(name, c(list(survey_series(path), data = data), lapply(options, unlist)))
}

# What the package's NAMESPACE does for the methods that correct survey.
register_corrections <- function() {
  need("survey")
  home <- environment(run_task)
  for (name in ls(home, pattern = "[.]sampleoverlap_(sample|replicates)$")) {
    parts <- strsplit(name, ".", fixed = TRUE)[[1]]
    registerS3method(parts[1], parts[2], home[[name]], asNamespace("survey"))
  }
}

task_sampling <- function(columns, units) {
  build_sampling(columns, units$row, units$stratum, units$prob)
}

task_read <- function(source, name, package) {
  found <- new.env()
  source <- native_path(source)
  if (!is.null(package)) {
    need(package)
    # An item such as "apipop (api)" is one of several in a file.
    items <- utils::data(package = package)$results[, "Item"]
    file <- gsub(".*[(]|[)]", "", items[sub(" [(].*", "", items) == source])
    if (length(file) == 0) abort(package, " has no such data set. It has ", toString(items), ".")
    utils::data(list = file[1], package = package, envir = found)
    name <- source
  } else if (grepl("[.]rds$", source, ignore.case = TRUE)) {
    found$frame <- readRDS(source)
  } else {
    load(source, found)
  }
  frames <- names(Filter(is.data.frame, as.list(found)))
  if (is.null(name) && length(frames) == 1) name <- frames
  if (length(frames) == 0) abort("It holds no data frame.")
  if (!isTRUE(name %in% frames)) abort("Give one of these as `name`: ", toString(sort(frames)), ".")
  pack(with_row_names(as.data.frame(found[[name]])))
}

# Row names that are text are often the only ids that a data set has.
with_row_names <- function(frame) {
  if (is.character(attr(frame, "row.names"))) frame[["row.names"]] <- row.names(frame)
  frame
}

task_expose <- function(folder) {
  home <- environment(run_task)
  declared <- parseNamespaceFile(basename(folder), dirname(folder))
  if (requireNamespace("survey", quietly = TRUE)) register_corrections()
  for (k in which(is.na(declared$S3methods[, 4]))) {
    method <- declared$S3methods[k, 1:2]
    registerS3method(method[1], method[2], home[[paste(method, collapse = ".")]], globalenv())
  }
  if (!"sampleoverlap" %in% search()) {
    attach(mget(declared$exports, home), name = "sampleoverlap", warn.conflicts = FALSE)
  }
  NULL
}
