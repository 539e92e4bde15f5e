#include "bindings-design.h"

#include <climits>
#include <vector>

#include "bindings-convert.h"
#include "core/design/weighted_cross.h"

namespace {

SEXP element(const Rcpp::List& list, const char* name, int type, R_xlen_t size) {
  if (!list.containsElementNamed(name)) return R_NilValue;
  SEXP value = list[name];
  if (value != R_NilValue && (TYPEOF(value) != type || Rf_xlength(value) != size)) {
    Rcpp::stop("element '%s' has the wrong type or length", name);
  }
  return value;
}

// The columns of one term: row index[i] of a table, times multiplier[i].
class TermColumns {
 public:
  TermColumns(const Rcpp::List& term, int rows)
      : index_(integers_in(term, "index", rows)),
        multiplier_(doubles_in(term, "multiplier", rows)) {
    const Rcpp::NumericMatrix table = term["table"];
    const int first_column = term["first_column"];
    start_.push_back(0);
    for (int i = 0; i < table.nrow(); ++i) {
      for (int j = 0; j < table.ncol(); ++j) {
        if (table(i, j) == 0) continue;
        column_.push_back(first_column + j);
        value_.push_back(table(i, j));
      }
      start_.push_back(column_.size());
    }
  }

  std::size_t entries(int row) const { return start_[at(row) + 1] - start_[at(row)]; }

  void append(int row, int*& columns, double*& values) const {
    const double multiplier = multiplier_ != nullptr ? multiplier_[row] : 1;
    for (std::size_t k = start_[at(row)]; k < start_[at(row) + 1]; ++k) {
      *columns++ = column_[k];
      *values++ = value_[k] * multiplier;
    }
  }

 private:
  int at(int row) const { return index_ != nullptr ? index_[row] - 1 : 0; }

  const int* index_;
  const double* multiplier_;
  std::vector<std::size_t> start_;
  std::vector<int> column_;
  std::vector<double> value_;
};

}  // namespace

const double* doubles_in(const Rcpp::List& list, const char* name, R_xlen_t size) {
  SEXP value = element(list, name, REALSXP, size);
  return value == R_NilValue ? nullptr : REAL(value);
}

const int* integers_in(const Rcpp::List& list, const char* name, R_xlen_t size) {
  SEXP value = element(list, name, INTSXP, size);
  return value == R_NilValue ? nullptr : INTEGER(value);
}

crm::Design design_from(const Rcpp::List& design) {
  crm::Design result;
  result.rows = design["rows"];
  result.columns = Rf_length(design["names"]);
  result.start = integers_in(design, "start", result.rows + 1);
  result.column = integers_in(design, "column", result.start[result.rows]);
  result.value = doubles_in(design, "value", result.start[result.rows]);
  result.offset = doubles_in(design, "offset", result.rows);
  return result;
}

// The entries of a design from its coded terms, or NULL if an integer cannot count them.
// [[Rcpp::export(rng = false)]]
SEXP core_design_entries(const Rcpp::List& coded, int rows, int threads) {
  std::vector<TermColumns> terms;
  terms.reserve(coded.size());
  for (R_xlen_t i = 0; i < coded.size(); ++i) terms.emplace_back(coded[i], rows);
  Rcpp::IntegerVector start(rows + 1);
  std::size_t entries = 0;
  for (int i = 0; i < rows; ++i) {
    for (const TermColumns& term : terms) entries += term.entries(i);
    if (entries > INT_MAX) return R_NilValue;
    start[i + 1] = static_cast<int>(entries);
  }
  Rcpp::IntegerVector column(Rcpp::no_init(static_cast<int>(entries)));
  Rcpp::NumericVector value(Rcpp::no_init(static_cast<int>(entries)));
  crm::parallel_slices(rows, 16384, execution_from(threads), [&](auto, auto begin, auto end) {
    int* columns = column.begin() + start.begin()[begin];
    double* values = value.begin() + start.begin()[begin];
    for (auto i = begin; i < end; ++i) {
      for (const TermColumns& term : terms) term.append(static_cast<int>(i), columns, values);
    }
  });
  return Rcpp::List::create(Rcpp::Named("start") = start, Rcpp::Named("column") = column,
                            Rcpp::Named("value") = value);
}

// X b plus the offset.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_design_predictor(const Rcpp::List& design,
                                          const Rcpp::NumericVector& coefficients) {
  const crm::Design x = design_from(design);
  if (coefficients.size() != x.columns) Rcpp::stop("the coefficients do not fit the design");
  Rcpp::NumericVector result(Rcpp::no_init(x.rows));
  for (int i = 0; i < x.rows; ++i) result[i] = x.predictor(i, coefficients.begin());
  return result;
}

// X'w.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_design_sums(const Rcpp::List& design, const Rcpp::NumericVector& weights) {
  const crm::Design x = design_from(design);
  if (weights.size() != x.rows) Rcpp::stop("the weights do not fit the design");
  Rcpp::NumericVector result(x.columns);
  for (int i = 0; i < x.rows; ++i) x.add_row(i, weights[i], result.begin());
  return result;
}

// X'WX.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_design_cross(const Rcpp::List& design, const Rcpp::NumericVector& weights,
                                      int threads) {
  const crm::Design x = design_from(design);
  if (weights.size() != x.rows) Rcpp::stop("the weights do not fit the design");
  const Eigen::MatrixXd cross =
      crm::weighted_cross({x}, {x}, weights.begin(), x.rows, execution_from(threads));
  return {x.columns, x.columns, cross.data()};
}

// The sum over i of weights[i] times the outer product of two designs' rows, counted from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_rows_cross(const Rcpp::List& left, std::vector<int> left_rows,
                                    const Rcpp::List& right, std::vector<int> right_rows,
                                    const Rcpp::NumericVector& weights, int threads) {
  const std::size_t size = weights.size();
  const auto picked = [size](const crm::Design& design, std::vector<int>& rows) {
    if (rows.size() != size) Rcpp::stop("the weights do not fit the rows");
    for (int& row : rows) {
      if (row < 1 || row > design.rows) Rcpp::stop("a row is out of range");
      --row;
    }
    return crm::DesignRows{design, rows.data()};
  };
  const crm::Design x = design_from(left);
  const crm::Design z = design_from(right);
  const Eigen::MatrixXd cross = crm::weighted_cross(picked(x, left_rows), picked(z, right_rows),
                                                    weights.begin(), size, execution_from(threads));
  return {x.columns, z.columns, cross.data()};
}

// The sums of `x` within groups numbered from 1 to `groups`. A single `x` serves every member.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_group_sums(const Rcpp::NumericVector& x, const Rcpp::IntegerVector& index,
                                    int groups) {
  const R_xlen_t size = index.size();
  const R_xlen_t stride = x.size() == size ? 1 : 0;
  if (stride == 0 && x.size() != 1) Rcpp::stop("the values do not fit the groups");
  Rcpp::NumericVector result(groups);
  double* sums = result.begin();
  const double* values = x.begin();
  const int* group = index.begin();
  for (R_xlen_t i = 0; i < size; ++i) {
    if (group[i] < 1 || group[i] > groups) Rcpp::stop("a group is out of range");
    sums[group[i] - 1] += values[i * stride];
  }
  return result;
}
