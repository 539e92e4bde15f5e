#' @keywords internal
#' @useDynLib copulaCRM, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"
