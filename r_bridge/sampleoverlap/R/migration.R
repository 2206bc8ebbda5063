# A draw of format 1 or 2 holds no variance strata, and has to reach survey without Python. It gets
# those of its own release, with a stratum for each certainty unit. This is frozen: the rules for
# today's draws are Python's alone.
stored_variance_strata <- function(x, design) {
  if (x$format > 2) return(x$variance_strata[[design]])
  if (!is.null(x$plan$designs[[design]][["sort"]])) {
    notice("This sorted draw was saved by an earlier release, so the standard errors leave out ",
           "what sorting gains. as_svrepdesign() includes it.")
  }
  units <- x$plan$units[selected_rows(x, design), ]
  pool <- as.integer(units[[paste0("stratum", design)]])
  free <- units[[paste0("prob", design)]] < 1
  counts <- tabulate(pool[free], max(pool, 0))
  lonely <- free & counts[pool] == 1
  joined <- which(counts == 1)
  if (length(joined) == 1) {
    others <- which(counts > 1)
    joined <- c(utils::head(c(rev(others[others < joined]), others), 1), joined)
  }
  first <- joined[pmax(2 * pmin(ceiling(seq_along(joined) / 2), length(joined) %/% 2) - 1, 1)]
  pool[pool %in% joined] <- first[match(pool[pool %in% joined], joined)]
  data.frame(group = ifelse(free, pool, length(counts) + seq_along(pool)), lonely)
}
