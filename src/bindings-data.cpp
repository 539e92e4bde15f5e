#include <Rcpp/Lightest>
#include <cstddef>

#include "core/data/row_groups.h"

namespace {

// Adds a vector, or every column of a matrix.
void add_columns(crm::RowGroups& groups, SEXP values, R_xlen_t rows) {
  if (rows == 0 ? Rf_xlength(values) != 0 : Rf_xlength(values) % rows != 0) {
    Rcpp::stop("a column to group by has the wrong length");
  }
  for (R_xlen_t start = 0; start < Rf_xlength(values); start += rows) {
    if (TYPEOF(values) == INTSXP) {
      groups.add_integers(INTEGER_RO(values) + start);
    } else if (TYPEOF(values) == LGLSXP) {
      groups.add_integers(LOGICAL_RO(values) + start);
    } else if (TYPEOF(values) == STRSXP) {
      // R stores each string once, so equal strings of one encoding have one address.
      groups.add_words(STRING_PTR_RO(values) + start, sizeof(void*));
    } else if (TYPEOF(values) != REALSXP) {
      Rcpp::stop("a column to group by has the wrong type");
    } else if (Rf_inherits(values, "integer64")) {
      groups.add_words(REAL_RO(values) + start, sizeof(double));
    } else {
      groups.add_reals(REAL_RO(values) + start);
    }
  }
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_group_rows(const Rcpp::List& columns, int rows) {
  Rcpp::IntegerVector index = Rcpp::no_init(rows);
  crm::RowGroups groups(index.begin(), static_cast<std::size_t>(rows));
  for (SEXP column : columns) {
    add_columns(groups, column, rows);
  }
  const Rcpp::IntegerVector first = Rcpp::wrap(groups.finish());
  return Rcpp::List::create(Rcpp::Named("index") = index, Rcpp::Named("first") = first);
}
