// A `block` of the likelihood of the `data` that likelihood_data() makes in R, at the `point` of
// core_point().
#include <numeric>
#include <string>

#include "bindings-convert.h"
#include "bindings-design.h"
#include "core/likelihood/claim_means.h"
#include "core/likelihood/likelihood.h"

namespace {

class ListFields final : public crm::Fields {
 public:
  explicit ListFields(const Rcpp::List& list) : list_(list) {}

  std::size_t size(const char* name) const override { return Rf_xlength(list_[name]); }
  const int* integers(const char* name, std::size_t size) const override {
    return integers_in(list_, name, size);
  }
  const double* doubles(const char* name, std::size_t size) const override {
    return doubles_in(list_, name, size);
  }

 private:
  const Rcpp::List& list_;
};

crm::Regressions regressions_from(const Rcpp::List& data) {
  const Rcpp::List designs = data["designs"];
  const Rcpp::List cells = data["cells"];
  const Rcpp::CharacterVector links = data["link"];
  const auto zeros = Rcpp::as<std::string>(data["zeros"]);
  const auto link = [&](const std::string& part) { return std::string(links[part]); };
  crm::Regressions result;
  result.designs[crm::kCountPart] = design_from(designs["freq"]);
  result.designs[crm::kAmountPart] = design_from(designs["sev"]);
  result.links[crm::kCountPart] = crm::MeanLink(link("freq"));
  result.links[crm::kAmountPart] = crm::MeanLink(link("sev"));
  result.zeros = crm::ZeroModel(zeros);
  if (result.zeros.has_predictor()) {
    result.designs[crm::kZeroPart] = design_from(designs[zeros]);
    result.zeros = crm::ZeroModel(zeros, link(zeros));
  }
  result.mean_cost = data["mean_cost"];
  result.log_exposure = doubles_in(cells, "log_exposure", result.designs[crm::kCountPart].rows);
  result.count = integers_in(cells, "count", result.designs[crm::kCountPart].rows);
  return result;
}

template <typename Work>
auto with_block(const Rcpp::List& data, const Rcpp::List& block, const Rcpp::List& point,
                const Work& work) {
  const crm::Regressions regressions = regressions_from(data);
  const double* coefficients =
      doubles_in(point, "regression", crm::first_coefficient(regressions, crm::kParts));
  crm::Point at{model_from(point["model"])};
  for (int part = 0; part < crm::kParts; ++part)
    at.coefficients[part] = coefficients + crm::first_coefficient(regressions, part);
  const crm::BlockMaker& make = crm::block_kinds().at(Rcpp::as<std::string>(block["kind"]));
  return work(*make(regressions, ListFields(block)), at);
}

}  // namespace

// The place in a term, counted from 1, of its derivatives by each part of the table of parameters,
// for families with these numbers of parameters.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_term_layout(int count_parameters, int amount_parameters) {
  const crm::Layout layout{1 + count_parameters, 1 + amount_parameters};
  const auto places = [](int first, int size) {
    std::vector<int> result(size);
    std::iota(result.begin(), result.end(), first + 1);
    return result;
  };
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("freq") = places(crm::Layout::kCount, 1),
      Named("hurdle") = places(crm::Layout::kZero, 1),
      Named("inflation") = places(crm::Layout::kZero, 1), Named("sev") = places(layout.amount(), 1),
      Named("count") = places(crm::Layout::kCount + 1, count_parameters),
      Named("amount") = places(layout.amount() + 1, amount_parameters),
      Named("copula") = places(layout.rho1(), 3), Named("width") = layout.width());
}

// These four are those of likelihood.h.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_block_sum(const Rcpp::List& data, const Rcpp::List& block,
                                   const Rcpp::List& point, int threads) {
  return with_block(data, block, point, [&](const crm::Block& own, const crm::Point& at) {
    return crm::block_sum(own, at, execution_from(threads));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_block_terms(const Rcpp::List& data, const Rcpp::List& block,
                            const Rcpp::List& point, const std::vector<int>& places, int threads) {
  return with_block(data, block, point, [&](const crm::Block& own, const crm::Point& at) {
    Rcpp::List result(places.size());
    std::vector<crm::TermColumn> columns;
    columns.reserve(places.size());
    for (const int place : places) {
      if (place < 1) Rcpp::stop("places count from 1");
      Rcpp::NumericVector column(Rcpp::no_init(static_cast<R_xlen_t>(own.size())));
      result[static_cast<R_xlen_t>(columns.size())] = column;
      columns.push_back({place - 1, column.begin()});
    }
    crm::block_terms(own, at, columns, execution_from(threads));
    return result;
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_block_hessian(const Rcpp::List& data, const Rcpp::List& block,
                                       const Rcpp::List& point, double step, bool central,
                                       int threads) {
  return with_block(data, block, point, [&](const crm::Block& own, const crm::Point& at) {
    return crm::block_hessian(own, at, step, central, execution_from(threads));
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_block_equations(const Rcpp::List& data, const Rcpp::List& block,
                                         const Rcpp::List& point, int threads) {
  const std::map<std::string, crm::Part> parts = {
      {"freq", crm::kCountPart}, {"hurdle", crm::kZeroPart}, {"sev", crm::kAmountPart}};
  const crm::Part part = parts.at(Rcpp::as<std::string>(block["part"]));
  return with_block(data, block, point, [&](const crm::Block& own, const crm::Point& at) {
    return crm::block_equations(own, part, at, execution_from(threads));
  });
}

// E[S] / E[N] at location 1 for a scale family, or NaN where it is out of reach.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_unit_costs(const Rcpp::List& model, const std::vector<double>& log_means,
                                    int threads) {
  const crm::Model at = model_from(model);
  const crm::Execution execution = at.permitted(execution_from(threads));
  const crm::Terms terms =
      crm::ClaimMeans(at, log_means, {}, execution).log_costs(log_means, execution);
  Rcpp::NumericVector result(Rcpp::no_init(static_cast<R_xlen_t>(log_means.size())));
  for (R_xlen_t i = 0; i < result.size(); ++i) result[i] = std::exp(*terms.row(i));
  return result;
}
