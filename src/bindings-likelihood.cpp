// The likelihood of the list that likelihood_data() makes in R, at the `point` of core_point().
#include <string>

#include "bindings-convert.h"
#include "bindings-design.h"
#include "core/likelihood/likelihood.h"

namespace {

crm::Cells cells_from(const Rcpp::List& cells) {
  crm::Cells result;
  result.count_design = design_from(cells["count_design"]);
  if (cells.containsElementNamed("zero_design")) {
    result.zero_design = design_from(cells["zero_design"]);
  }
  const int size = result.count_design.rows;
  result.size = size;
  result.log_exposure = doubles_in(cells, "log_exposure", size);
  result.count = integers_in(cells, "count", size);
  result.weight = doubles_in(cells, "weight", size);
  return result;
}

crm::Records records_from(const Rcpp::List& records) {
  crm::Records result;
  const int size = Rf_length(records["link"]);
  result.size = size;
  result.link = integers_in(records, "link", size);
  result.linked_size = Rf_length(records["linked_cells"]);
  result.linked_cells = integers_in(records, "linked_cells", result.linked_size);
  result.amount_design = design_from(records["amount_design"]);
  result.amount_row = integers_in(records, "amount_row", size);
  result.weight = doubles_in(records, "weight", size);
  result.start = integers_in(records, "start", size + 1);
  result.log_amount = doubles_in(records, "log_amount", result.start[size]);
  result.position = integers_in(records, "position", result.start[size]);
  result.capped = integers_in(records, "capped", size);
  result.log_cap = doubles_in(records, "log_cap", size);
  result.log_truncation = doubles_in(records, "log_truncation", size);
  return result;
}

crm::Portfolio portfolio_from(const Rcpp::List& data) {
  const auto text = [&](const char* name) { return Rcpp::as<std::string>(data[name]); };
  return {cells_from(data["cells"]), records_from(data["records"]),
          crm::MeanLink(text("count_link")), crm::MeanLink(text("amount_link")),
          crm::ZeroModel(text("zeros"), text("zero_link"))};
}

crm::Point point_from(const Rcpp::List& point, const crm::Portfolio& portfolio) {
  crm::Point result;
  result.model = model_from(point["model"]);
  result.count_coefficients = doubles_in(point, "regression", crm::regression_size(portfolio));
  result.zero_coefficients = result.count_coefficients + portfolio.cells.count_design.columns;
  result.amount_coefficients = result.zero_coefficients + portfolio.cells.zero_design.columns;
  return result;
}

}  // namespace

// The sum over the cells, or else over the records, as likelihood.h lays it out.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_likelihood_sum(const Rcpp::List& data, const Rcpp::List& point, bool cells,
                                        int threads) {
  const crm::Portfolio portfolio = portfolio_from(data);
  const Eigen::VectorXd sum = (cells ? crm::sum_cells : crm::sum_records)(
      portfolio, point_from(point, portfolio), execution_from(threads));
  return {sum.data(), sum.data() + sum.size()};
}

// A row for each cell, or else each record: its unweighted value, and with `slopes` its Term::by.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_likelihood_terms(const Rcpp::List& data, const Rcpp::List& point,
                                          bool cells, bool slopes, int threads) {
  const crm::Portfolio portfolio = portfolio_from(data);
  const std::size_t size = cells ? portfolio.cells.size : portfolio.records.size;
  const int columns = slopes ? 1 + crm::kTermSlopes : 1;
  Rcpp::NumericMatrix result(static_cast<int>(size), columns);
  double* out = result.begin();
  (cells ? crm::cell_terms : crm::record_terms)(
      portfolio, point_from(point, portfolio), execution_from(threads),
      [&](std::size_t /*block*/, std::size_t begin, std::size_t end, const crm::Term* terms) {
        for (std::size_t i = begin; i < end; ++i) {
          out[i] = terms[i - begin].value;
          for (int j = 1; j < columns; ++j) out[i + j * size] = terms[i - begin].by[j - 1];
        }
      });
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_regression_hessian(const Rcpp::List& data, const Rcpp::List& point,
                                            double step, bool central, int threads) {
  const crm::Portfolio portfolio = portfolio_from(data);
  return to_r(crm::regression_hessian(portfolio, point_from(point, portfolio), step, central,
                                      execution_from(threads)));
}
