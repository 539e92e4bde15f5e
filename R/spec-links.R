# Link functions. Unlike those of make.link() they never clip. The likelihood has its own, with
# derivatives, in src/core/likelihood/links.h.

positive_only <- function(eta) ifelse(eta > 0, eta, NaN)

# `slope` is the derivative of `from`.
mean_links <- list(
  log = list(to = log, from = exp, slope = exp),
  identity = list(to = identity, from = positive_only, slope = function(eta) rep(1, length(eta))),
  sqrt = list(to = sqrt, from = function(eta) positive_only(eta)^2, slope = function(eta) 2 * eta),
  inverse = list(
    to = function(mean) 1 / mean, from = function(eta) 1 / positive_only(eta),
    slope = function(eta) -1 / eta^2
  )
)

# `complement` is 1 - from(eta), without the cancellation.
probability_links <- list(
  logit = list(
    to = stats::qlogis, from = stats::plogis, complement = function(eta) stats::plogis(-eta)
  ),
  probit = list(
    to = stats::qnorm, from = stats::pnorm, complement = function(eta) stats::pnorm(-eta)
  ),
  cloglog = list(
    to = function(p) log(-log1p(-p)), from = function(eta) -expm1(-exp(eta)),
    complement = function(eta) exp(-exp(eta))
  )
)

part_links <- function(part) if (part %in% c("freq", "sev")) mean_links else probability_links

part_link <- function(spec, part) part_links(part)[[spec$link[[part]]]]

# The link of each of `parts`, named by part: the first of its table unless `link` names another.
check_links <- function(link, parts) {
  chosen <- vapply(parts, function(part) names(part_links(part))[1L], "")
  if (is.null(link)) {
    return(chosen)
  }
  given <- names(link) %||% rep("", length(link))
  given[given == "frequency"] <- "freq"
  given[given == "severity"] <- "sev"
  if (!all(given %in% parts) || anyDuplicated(given)) {
    stop_crm(
      "bad_argument",
      "{.arg link} must name each part once, as in c(sev = \"identity\").",
      "This model's parts are {.val {parts}}, and the names given are {.val {given}}."
    )
  }
  for (i in seq_along(given)) {
    arg <- paste0("link[\"", given[i], "\"]")
    chosen[[given[i]]] <- check_choice(link[[i]], names(part_links(given[i])), arg)
  }
  chosen
}
