# Python defines the variance strata. For each unit it gives its `group`, and whether it is `lonely`
# in its stratum, and so was joined to others. Here `collapse` has its say.
collapsed <- function(units, certain, collapse) {
  stratum <- droplevels(units$stratum)
  if (is.null(collapse) && identical(getOption("survey.lonely.psu"), "fail")) {
    notice_lonely(stratum[units$lonely], "They were joined to any others, which tends to ",
                  "overstate the errors of wider figures. Do not publish an error for such a ",
                  "stratum alone. collapse = TRUE joins them without this warning.")
  } else if (!isTRUE(collapse)) {
    regrouped <- units$lonely
    if (!is.null(collapse) && !isFALSE(collapse)) {
      stratum <- regroup(stratum, collapse)
      regrouped <- regrouped | stratum %in% as.character(collapse)
    }
    # Negative numbers keep these groups apart from Python's.
    regrouped <- regrouped & !certain
    units$group[regrouped] <- -as.integer(stratum)[regrouped]
    single <- !certain & stats::ave(units$group, units$group, FUN = length) == 1
    notice_lonely(stratum[single], "Set `collapse` to join them to others. Most values of ",
                  "survey.lonely.psu make the errors too small.")
  }
  # As text, some versions of survey give no finite error with survey.lonely.psu = "adjust".
  units$group <- factor(units$group)
  units
}

notice_lonely <- function(strata, ...) {
  if (length(strata) > 0) {
    notice("Strata with one selected unit besides certainty units have no variance estimate: ",
           toString(dQuote(sort(strata), FALSE), width = 300), ". ", ...)
  }
}

regroup <- function(stratum, groups) {
  unknown <- setdiff(names(groups), levels(stratum))
  if (is.null(names(groups)) || anyNA(groups) || length(unknown) > 0) {
    abort("`collapse` must be TRUE, FALSE, or groups named by strata of the sample: ",
          toString(dQuote(levels(stratum), FALSE), width = 300), ".")
  }
  levels(stratum)[match(names(groups), levels(stratum))] <- as.character(groups)
  stratum
}
