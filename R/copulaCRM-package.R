#' @details
#' Start with [copulaCRM()] and `vignette("copulaCRM")`.
#' @aliases NULL copulaCRM-package
#' @keywords internal
#' @useDynLib copulaCRM, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"
