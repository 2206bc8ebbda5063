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

task_svydesign <- function(part, selected, traits, variance, joint, collapse, id) {
  notice_newer_columns(part$sample, part$design, part$marks, part[["data"]], unlist(id))
  if (is.data.frame(collapse)) collapse <- stats::setNames(collapse$group, collapse$stratum)
  sample <- with_answers(part$sample, part[["data"]], part$units, unlist(id))
  units <- cbind(selected[part$units$place, c("stratum", "prob")], part$units)
  traits$dominant <- part$dominant
  register_corrections()
  build_svydesign(sample, units, traits, variance, joint$value, collapse)
}

task_svrepdesign <- function(parts, numbers, id) {
  register_corrections()
  build_svrepdesign(parts, as.integer(unlist(numbers)), unlist(id))
}

task_of_series <- function(name, path, data, options) {
  register_corrections()
  groups <- options[["collapse"]]
  if (is.data.frame(groups)) options$collapse <- stats::setNames(groups$group, groups$stratum)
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
