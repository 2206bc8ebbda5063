# Data cross to Python and back as raw vectors: one of JSON, then one for each column. The
# converters of reticulate and rpy2 change missing values and large integers in silence.
# r_bridge/_wire.py is the other end.

as_utf8 <- function(x) {
  if (!l10n_info()[["UTF-8"]] && length(x) > 0) {
    Encoding(x)[Encoding(x) == "unknown" & validUTF8(x)] <- "UTF-8"
  }
  enc2utf8(x)
}

# Without a UTF-8 locale, R cannot translate accents in a path, but the system takes their bytes.
native_path <- function(x) {
  Encoding(x)[Encoding(x) == "UTF-8" & is.na(iconv(x, "UTF-8", ""))] <- "unknown"
  x
}

pack <- function(x) {
  blobs <- list()
  store <- function(values) {
    blobs[[length(blobs) + 1]] <<- writeBin(values, raw(), endian = "little", useBytes = TRUE)
    length(blobs)
  }
  walk <- function(x) {
    if (is.data.frame(x)) {
      columns <- lapply(unname(as.list(x)), pack_column, store)
      list(.table = columns, names = as.list(as_utf8(names(x))), rows = nrow(x))
    } else if (is.raw(x)) {
      list(.raw = store(x))
    } else if (is.list(x)) {
      lapply(x, walk)
    } else if (is.character(x)) {
      as_utf8(x)
    } else {
      x
    }
  }
  json <- jsonlite::toJSON(walk(x), auto_unbox = TRUE, null = "null", na = "null", digits = NA)
  c(list(charToRaw(as_utf8(as.character(json)))), blobs)
}

pack_column <- function(x, store) {
  spec <- pack_values(without_user_missing(x), store)
  label <- attr(x, "label", exact = TRUE)
  if (is.character(label) && length(label) == 1) spec$label <- as_utf8(label)
  labels <- attr(x, "labels", exact = TRUE)
  if (length(names(labels)) > 0) {
    spec$labels <- list(pack_values(names(labels), store), pack_values(unname(labels), store))
  }
  spec
}

# SPSS's user-defined missing values, such as 9999, must not pass for sizes.
without_user_missing <- function(x) {
  if (!inherits(x, "haven_labelled_spss")) return(x)
  values <- as.vector(unclass(x))
  range <- attr(x, "na_range")
  values[values %in% attr(x, "na_values")] <- NA
  if (!is.null(range)) values[which(values >= range[1] & values <= range[2])] <- NA
  values
}

pack_values <- function(x, store) {
  if (is.factor(x)) {
    return(list(type = "factor", data = store(as.integer(x)), ordered = is.ordered(x),
                levels = pack_values(levels(x), store)))
  }
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  type <- c(intersect(c("integer64", "Date", "POSIXct"), class(x)), typeof(x))[1]
  if (NCOL(x) > 1 || type %in% c("list", "complex", "raw")) {
    wide <- NCOL(x) > 1 || is.data.frame(x)
    x <- if (wide) apply(as.matrix(x), 1, toString) else vapply(x, toString, "")
    type <- "character"
  }
  values <- as.vector(unclass(x))
  switch(type,
    character = list(type = type, data = store(as_utf8(values)), na = store(which(is.na(values)))),
    Date = list(type = type, data = store(as.double(values))),
    POSIXct = pack_times(x, store),
    list(type = type, data = store(values))
  )
}

# Python knows the named zones. In any other, such as this session's own, the clock time is sent.
pack_times <- function(x, store) {
  zone <- attr(x, "tzone")[1]
  if (isTRUE(zone %in% OlsonNames())) {
    return(list(type = "POSIXct", data = store(as.double(x)), zone = zone))
  }
  clock <- as.POSIXlt(x)
  seconds <- as.double(as.Date(clock)) * 86400 + clock$hour * 3600 + clock$min * 60 + clock$sec
  list(type = "POSIXct", data = store(seconds))
}

unpack <- function(message) {
  json <- rawToChar(message[[1]])
  Encoding(json) <- "UTF-8"
  blobs <- message[-1]
  walk <- function(x) {
    if (!is.list(x)) {
      x
    } else if (".table" %in% names(x)) {
      columns <- lapply(x$.table, unpack_column, blobs)
      list2DF(stats::setNames(columns, unlist(x$names)), x$rows)
    } else if (".raw" %in% names(x)) {
      blobs[[x$.raw]]
    } else {
      lapply(x, walk)
    }
  }
  walk(jsonlite::parse_json(json))
}

unpack_column <- function(spec, blobs) {
  x <- unpack_values(spec, blobs)
  if (!is.null(spec[["labels"]])) {
    labels <- lapply(spec[["labels"]], unpack_values, blobs)
    attr(x, "labels") <- stats::setNames(as.vector(labels[[2]], typeof(x)), labels[[1]])
    class(x) <- c("haven_labelled", "vctrs_vctr", typeof(x))
  }
  attr(x, "label") <- spec[["label"]]
  x
}

unpack_values <- function(spec, blobs) {
  read <- function(what, blob = spec$data, n = spec$length) {
    readBin(blobs[[blob]], what, n, endian = "little")
  }
  switch(spec$type,
    character = {
      text <- read("character")
      if (length(text) > 0) Encoding(text) <- "UTF-8"
      replace(text, read("integer", spec$na), NA)
    },
    factor = structure(read("integer"), levels = unpack_values(spec$levels, blobs),
                       class = c(if (spec$ordered) "ordered", "factor")),
    integer64 = {
      need("bit64")
      structure(read("double"), class = "integer64")
    },
    Date = .Date(read("double")),
    difftime = .difftime(read("double"), "secs"),
    POSIXct = .POSIXct(read("double"), spec$zone),
    read(spec$type)
  )
}
