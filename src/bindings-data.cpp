#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/design/row_groups.h"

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

// Appends a vector of numbers or of NAs. Returns false for anything that R must convert first.
bool append_numbers(SEXP values, std::vector<double>& numbers) {
  const R_xlen_t size = Rf_xlength(values);
  if (Rf_isObject(values)) {
    return false;
  }
  if (TYPEOF(values) == REALSXP) {
    numbers.insert(numbers.end(), REAL_RO(values), REAL_RO(values) + size);
    return true;
  }
  if (TYPEOF(values) == INTSXP) {
    std::for_each(INTEGER_RO(values), INTEGER_RO(values) + size,
                  [&](int value) { numbers.push_back(value == NA_INTEGER ? NA_REAL : value); });
    return true;
  }
  if (TYPEOF(values) != LGLSXP) {
    return false;
  }
  numbers.resize(numbers.size() + size, NA_REAL);
  return std::all_of(LOGICAL_RO(values), LOGICAL_RO(values) + size,
                     [](int value) { return value == NA_LOGICAL; });
}

template <typename Number>
bool all_within(const Number* values, R_xlen_t size, Number lower, Number upper) {
  return std::all_of(values, values + size, [=](Number x) { return x >= lower && x <= upper; });
}

}  // namespace

// Whether every value is known and lies from `lower` to `upper`. NULL passes.
// [[Rcpp::export(rng = false)]]
bool core_all_within(SEXP values, double lower, double upper) {
  if (TYPEOF(values) == REALSXP) {
    return all_within(REAL_RO(values), Rf_xlength(values), lower, upper);
  }
  if (TYPEOF(values) != INTSXP && TYPEOF(values) != LGLSXP) {
    return Rf_xlength(values) == 0;
  }
  // NA is the one int below -kLargest.
  constexpr double kLargest = std::numeric_limits<int>::max();
  return all_within(TYPEOF(values) == INTSXP ? INTEGER_RO(values) : LOGICAL_RO(values),
                    Rf_xlength(values),
                    static_cast<int>(std::clamp(std::ceil(lower), -kLargest, kLargest)),
                    static_cast<int>(std::clamp(std::floor(upper), -kLargest, kLargest)));
}

// A list column as `amounts` and the `owner` of each, or NULL if an element is not bare numbers.
// [[Rcpp::export(rng = false)]]
SEXP core_flatten_amounts(SEXP column) {
  if (TYPEOF(column) != VECSXP) {
    Rcpp::stop("the amounts are not a list");
  }
  std::vector<double> amounts;
  std::vector<int> owner;
  const R_xlen_t rows = Rf_xlength(column);
  for (R_xlen_t row = 0; row < rows; ++row) {
#ifdef __GNUC__
    // The elements lie scattered in memory, and waiting for each would take most of the time.
    constexpr R_xlen_t kRowsAhead = 24;
    __builtin_prefetch(VECTOR_ELT(column, std::min(row + kRowsAhead, rows - 1)));
#endif
    SEXP values = VECTOR_ELT(column, row);
    if (Rf_xlength(values) == 0) {
      continue;
    }
    if (!append_numbers(values, amounts)) {
      return R_NilValue;
    }
    owner.resize(amounts.size(), static_cast<int>(row) + 1);
  }
  return Rcpp::List::create(Rcpp::Named("amounts") = amounts, Rcpp::Named("owner") = owner);
}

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
