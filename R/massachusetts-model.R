#' The paper's model of Massachusetts motor claims
#'
#' The estimates of Table 5 in Oh, Ahn and Lee (2019): Poisson counts, gamma amounts and an
#' exchangeable Gaussian copula, rated by driver class and territory.
#'
#' The classes are A (adults), B (business), I (under three years' experience), M (three to six
#' years) and S (seniors). Territories run from 1, the least risky, to 6. The paper's `nu` is the
#' gamma `shape`.
#'
#' @return A [crm_model()]. Its default `newdata`, in `$data`, holds the 30 risk groups in the order
#'   of the paper's Table 6: `class`, `territory`, and `share`, the group's share of the policies in
#'   Table 4.
#' @inherit copulaCRM references
#' @seealso [massachusetts_portfolio()] draws synthetic policies from this model.
#' @examples
#' model <- massachusetts_model()
#' model
#' head(cbind(model$data, premium = predict(model)))
#' @export
massachusetts_model <- function() {
  groups <- expand.grid(
    class = factor(c("A", "B", "I", "M", "S")), territory = factor(1:6), KEEP.OUT.ATTRS = FALSE
  )
  percent <- c(
    13.69, 0.31, 1.17, 0.87, 2.89,
    13.82, 0.30, 1.13, 0.94, 3.16,
    8.19, 0.15, 0.58, 0.55, 1.67,
    14.88, 0.27, 1.00, 0.96, 3.01,
    14.11, 0.21, 0.84, 0.94, 2.72,
    8.87, 0.11, 0.60, 0.71, 1.35
  )
  groups$share <- percent / sum(percent)
  freq <- c(-3.295, 0.306, 1.029, 0.497, -0.017, 0.084, 0.121, 0.213, 0.326, 0.455)
  sev <- c(8.067, 0.087, 0.115, 0.133, -0.105, 0.081, 0.062, 0.144, 0.154, 0.296)
  columns <- c("(Intercept)", paste0("class", levels(groups$class)[-1L]), paste0("territory", 2:6))
  table5 <- c(
    stats::setNames(freq, paste0("freq_", columns)), stats::setNames(sev, paste0("sev_", columns)),
    shape = 0.738, rho1 = -0.018, rho2 = 0.027
  )
  # The coefficients are differences from the first level, whatever contrasts the user has set.
  old <- options(contrasts = c("contr.treatment", "contr.poly"))
  on.exit(options(old))
  model <- crm_model(freq ~ class + territory, sev ~ class + territory, groups, table5)
  model$call <- quote(massachusetts_model())
  model
}
