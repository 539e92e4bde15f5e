// Simulation. A job is the list that simulation_job() makes, and a span holds the first index of
// this process's share of the work, counted from 0, and its length.
#include <algorithm>
#include <vector>

#include "bindings-risk.h"
#include "core/simulation/simulate_claims.h"
#include "core/simulation/simulate_losses.h"

namespace {

std::vector<double> numbers(const Rcpp::List& list, const char* name, std::size_t size) {
  auto values = Rcpp::as<std::vector<double>>(list[name]);
  if (values.size() != size) Rcpp::stop("the vectors of a job differ in length");
  return values;
}

std::vector<double> optional_numbers(const Rcpp::List& list, const char* name, std::size_t size) {
  return list.containsElementNamed(name) ? numbers(list, name, size) : std::vector<double>();
}

crm::Laws laws_from(const Rcpp::List& job) {
  const Rcpp::List laws = job["laws"];
  const std::size_t size = Rf_xlength(laws["probability"]);
  return {numbers(laws, "probability", size), numbers(laws, "count_mean", size),
          numbers(laws, "location", size), Rcpp::as<double>(job["count_limit"])};
}

std::uint64_t key_from(const Rcpp::List& job) {
  const std::vector<double> halves = numbers(job, "key", 2);
  return static_cast<std::uint64_t>(halves[0]) << 32 | static_cast<std::uint64_t>(halves[1]);
}

// A row a sample. The columns are the mean and its error, and then for each level the VaR, the TVaR
// and the limited mean, each followed by its error.
Rcpp::NumericMatrix matrix_from(const std::vector<crm::SampleRisk>& risks, std::size_t levels) {
  Rcpp::NumericMatrix result(static_cast<int>(risks.size()), static_cast<int>(2 + 6 * levels));
  for (std::size_t row = 0; row < risks.size(); ++row) {
    std::size_t column = 0;
    const auto put = [&](const crm::Estimate& estimate) {
      result(row, column++) = estimate.value;
      result(row, column++) = estimate.error;
    };
    put(risks[row].mean);
    for (const crm::SampleTail& tail : risks[row].tails) {
      put(tail.value_at_risk);
      put(tail.tail_value_at_risk);
      put(tail.limited_mean);
    }
  }
  return result;
}

}  // namespace

// The multiples at which each kind of simulation may be split.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_simulation_slices() {
  return Rcpp::List::create(Rcpp::Named("draws") = static_cast<double>(crm::kDrawsPerSlice),
                            Rcpp::Named("rows") = static_cast<double>(crm::kRowsPerSlice));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_simulate_claims(const Rcpp::List& job, const std::vector<double>& span, int threads,
                                const Rcpp::Function& progress) {
  const crm::Laws laws = laws_from(job);
  const crm::Recording recording{optional_numbers(job["laws"], "truncated_at", laws.size()),
                                 optional_numbers(job["laws"], "censored_at", laws.size()),
                                 Rcpp::as<bool>(job["needs_claim"])};
  const Rcpp::IntegerVector index = job["index"];
  Rcpp::IntegerVector counts(Rcpp::no_init(static_cast<R_xlen_t>(span.at(1))));
  const auto slices =
      crm::simulate_claims(model_from(job["model"]), laws, recording, index.begin(), index.size(),
                           key_from(job), static_cast<std::size_t>(span[0]), counts.size(),
                           reporting(threads, progress), counts.begin());
  std::size_t claims = 0;
  for (const auto& slice : slices) claims += slice.size();
  Rcpp::NumericVector amounts(Rcpp::no_init(static_cast<R_xlen_t>(claims)));
  double* out = amounts.begin();
  for (const auto& slice : slices) out = std::copy(slice.begin(), slice.end(), out);
  return Rcpp::List::create(Rcpp::Named("counts") = counts, Rcpp::Named("amounts") = amounts);
}

// The amounts from position `skip` on, as a list with `counts[i]` of them in entry i. The empty
// entries are all one object.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_split_amounts(const Rcpp::IntegerVector& counts, const Rcpp::NumericVector& amounts,
                              double skip) {
  const Rcpp::NumericVector none(0);
  Rcpp::List result(counts.size());
  const R_xlen_t policies = counts.size();
  const double* next = amounts.begin() + static_cast<R_xlen_t>(skip);
  const double* const end = amounts.end();
  for (R_xlen_t i = 0; i < policies; ++i) {
    const int count = counts[i];
    if (count < 0 || count > end - next) Rcpp::stop("the counts and the amounts disagree");
    SEXP entry = count == 0 ? static_cast<SEXP>(none) : Rf_allocVector(REALSXP, count);
    SET_VECTOR_ELT(result, i, entry);
    if (count > 0) std::copy_n(next, count, REAL(entry));
    next += count;
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_simulate_totals(const Rcpp::List& job, const std::vector<double>& span,
                                         int threads, const Rcpp::Function& progress) {
  const crm::Laws laws = laws_from(job);
  const int segments = job["segments"];
  crm::Book book{numbers(job["laws"], "copies", laws.size()), {}};
  for (const double segment : numbers(job["laws"], "segment", laws.size())) {
    if (!(segment >= 1 && segment <= segments)) Rcpp::stop("a segment is out of range");
    book.segment.push_back(static_cast<int>(segment) - 1);
  }
  Rcpp::NumericMatrix totals(static_cast<int>(span.at(1)), segments);
  crm::simulate_totals(model_from(job["model"]), laws, covers_from(job["cover"], laws.size()), book,
                       key_from(job), static_cast<std::size_t>(span[0]), totals.nrow(),
                       reporting(threads, progress), totals.begin());
  return totals;
}

// The job holds the span's laws only.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_simulate_risk(const Rcpp::List& job, const std::vector<double>& span,
                                       int threads, const Rcpp::Function& progress) {
  const crm::Laws laws = laws_from(job);
  const auto levels = Rcpp::as<std::vector<double>>(job["level"]);
  const auto risks =
      crm::simulate_risk(model_from(job["model"]), laws, covers_from(job["cover"], laws.size()),
                         levels, key_from(job), static_cast<std::size_t>(span.at(0)),
                         Rcpp::as<int>(job["nsim"]), reporting(threads, progress));
  return matrix_from(risks, levels.size());
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_sample_risk(std::vector<double> draws, const std::vector<double>& levels) {
  const auto is_nan = [](double x) { return std::isnan(x); };
  if (draws.empty() || std::any_of(draws.begin(), draws.end(), is_nan)) Rcpp::stop("no draws");
  return matrix_from({crm::sample_risk(draws.data(), draws.size(), 1, levels)}, levels.size());
}
