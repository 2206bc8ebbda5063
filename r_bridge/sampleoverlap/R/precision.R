#' The precision that a plan can expect
#'
#' The standard errors of totals, worked out from columns of the frame before anything is drawn.
#' They are only as good as those columns are like what the survey will measure. The variance is
#' Hajek's for the plan's probabilities, with what the design's `response_rate` adds. It leaves out
#' what sorting gains. To find sample sizes from a precision, give [design()] a `cv`.
#'
#' @param x A plan, or a draw or a catalogue of one.
#' @param variables The columns whose totals are to be estimated.
#' @param domain A column, or several to cross. The figures are then for each domain.
#' @return A data frame with `design`, `domain`, `variable`, `total`, `standard_error` and `cv`, for
#'   each new design.
#' @examplesIf has_engine()
#' states <- data.frame(state.x77, region = state.region)
#' plan <- coordinate(states, design(stratum = ~region, variable = ~Income, cv = 0.02))
#' precision(plan, ~Income + Population)
#' precision(plan, ~Income, domain = ~region)
#' @export
precision <- function(x, variables, domain = NULL) {
  check_result(x, c("plan", "draw", "catalogue"))
  call_python("precision", plan = plan_state(plan_of(x), "all"),
              variables = column_names(variables, "variables", several = TRUE),
              domain = column_names(domain, "domain", several = TRUE))
}
