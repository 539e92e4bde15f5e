#' Settings of a fit
#'
#' The fit starts from the model in which counts and amounts are independent, and then maximises the
#' joint likelihood with [stats::optim()] and exact gradients. It stops when a further step would
#' add less than `tolerance` to the log-likelihood. `vignette("algorithms")` has the details. The
#' defaults seldom need changing. A fit may run inside your own call of [stats::optim()] or of any
#' other optimiser.
#'
#' @param threads A whole number: the threads to use. More than the machine's cores are not used.
#'   Results do not depend on it. The option `copulaCRM.threads` sets the default, and also the
#'   threads of prediction, simulation and risk measures.
#' @param maxit A whole number: the most points at which the optimiser may evaluate the likelihood
#'   and its gradient, in each of the independent and the joint fit. The differences that measure
#'   the information matrix at such a point are not counted.
#' @param tolerance A positive number: the log-likelihood that may be left to gain. At `1e-8` the
#'   estimates are within 0.02% of a standard error of the maximum.
#' @param lean `TRUE` or `FALSE`: whether to drop the policies and claims from the fit. A lean fit
#'   is small, and summarises, predicts and simulates given `newdata`. It has no residuals and
#'   cannot be refitted.
#' @param trace `TRUE` or `FALSE`: whether to report the log-likelihood as the fit proceeds.
#' @param ... Not used.
#' @return A list of class `crm_control`, for the `control` argument of [copulaCRM()].
#' @examples
#' crm_control(threads = 1, lean = TRUE)
#' @export
crm_control <- function(threads = getOption("copulaCRM.threads", 2), maxit = 1000, tolerance = 1e-8,
                        lean = FALSE, trace = FALSE, ...) {
  check_no_dots(...)
  structure(
    list(
      threads = usable_threads(threads, "threads"),
      maxit = check_number(maxit, 0, 1e6, whole = TRUE),
      tolerance = check_number(tolerance, 0, open = TRUE),
      lean = check_flag(lean),
      trace = check_flag(trace)
    ),
    class = "crm_control"
  )
}

# As glm() does, this takes a plain list too.
check_control <- function(control) {
  if (!is.list(control)) {
    stop_crm("bad_argument", "{.arg control} must come from {.fn crm_control}.")
  }
  do.call(crm_control, unclass(control), quote = TRUE)
}

# A fit's control for a refit within a task, which may run on a worker with threads of its own.
task_control <- function(control, lean) {
  control[c("threads", "lean", "trace")] <- list(default_threads(), lean, FALSE)
  control
}
