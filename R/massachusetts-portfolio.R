#' A synthetic portfolio of Massachusetts motor policies
#'
#' Draws each policy's risk group with the shares of Table 4 in Oh, Ahn and Lee (2019), and its
#' claims from [massachusetts_model()]. The policies are synthetic: they show how the package works,
#' and are no evidence about real claims.
#'
#' @param n A whole number: the number of policies, at most 500,000,000.
#' @param seed `NULL` to continue the current random stream, or a whole number for [set.seed()]. A
#'   seed leaves the current stream as it was.
#' @return A data frame with a row a policy: the factors `class` and `territory`, the number of
#'   claims `freq`, and `sev`, a list that holds each policy's amounts in dollars.
#' @inherit copulaCRM references
#' @examples
#' portfolio <- massachusetts_portfolio(10000, seed = 1)
#' table(portfolio$freq)
#' head(portfolio[portfolio$freq > 0, ])
#' @export
massachusetts_portfolio <- function(n = 100000, seed = NULL) {
  n <- check_number(n, 1, whole = TRUE)
  check_simulation_size(n, simulation_limits$rows, "policies", "Lower `n`.")
  model <- massachusetts_model()
  parameters <- policy_parameters(model, model_design(model))
  with_seed(seed, {
    group <- sample.int(nrow(model$data), n, replace = TRUE, prob = model$data$share)
    claims <- draw_claims(model, policy_laws(parameters), group, n)
  })
  policies <- take_rows(model$data[c("class", "territory")], group)
  claim_tables(claims, policies, 1L, NULL, c("freq", "sev"))[[1L]]
}
