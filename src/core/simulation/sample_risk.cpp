#include "core/simulation/sample_risk.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/log_scale.h"

namespace crm {
namespace {

constexpr double kNormal975 = 1.959963984540054;
// Four draws expected beyond a quantile leave a chance of 2% that there is none.
constexpr double kFewestBeyond = 4;

// The mean of `factor * term(draw)`.
template <typename Term>
Estimate average(const double* draws, std::size_t size, double factor, const Term& term) {
  const auto n = static_cast<double>(size);
  double sum = 0;
  for (std::size_t i = 0; i < size; ++i) sum += term(draws[i]);
  const double mean = sum / n;
  if (size == 1 || !std::isfinite(mean)) return {factor * mean, kInfinity};
  double squares = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double deviation = term(draws[i]) - mean;
    squares += deviation * deviation;
  }
  return {factor * mean, factor * std::sqrt(squares / (n - 1) / n)};
}

// The quantile that has the share `above` of the draws above it.
Estimate quantile(double* draws, std::size_t size, double above) {
  const auto n = static_cast<double>(size);
  // 1 - 0.9 is not 0.1, and without the margin the rank would be one too high.
  const double rank = std::max(n - std::floor(n * above + 4e-16 * n), 1.0);
  const double reach = std::max(std::round(kNormal975 * std::sqrt(n * above * (1 - above))), 1.0);
  double* const end = draws + size;
  double* const at = draws + static_cast<std::size_t>(rank) - 1;
  std::nth_element(draws, at, end);
  if (rank + reach > n || n * above < kFewestBeyond) return {*at, kInfinity};
  double* const lower = draws + static_cast<std::size_t>(std::max(rank - reach, 1.0)) - 1;
  double* const upper = at + static_cast<std::size_t>(reach);
  std::nth_element(draws, lower, at);
  std::nth_element(at + 1, upper, end);
  if (std::isinf(*upper)) return {*at, kInfinity};
  // With as few below it, only zero bounds a loss.
  const double least = rank <= reach || n * (1 - above) < kFewestBeyond ? 0 : *lower;
  return {*at, std::max(*upper - *at, *at - least) / kNormal975};
}

SampleTail sample_tail(double* draws, std::size_t size, double probability, double level) {
  const double above = (1 - level) / probability;
  // A level within rounding error of the probability of no loss is at it.
  const Estimate at = above < 1 - 1e-12 ? quantile(draws, size, above) : Estimate{};
  const double var = at.value;
  // To first order, the error of the quantile does not move the average of those above it.
  Estimate tail =
      average(draws, size, 1 / above, [var](double x) { return x > var ? x - var : 0; });
  tail.value += var;
  if (std::isinf(at.error)) tail.error = kInfinity;
  return {at, tail,
          average(draws, size, probability, [var](double x) { return std::min(x, var); })};
}

}  // namespace

SampleRisk sample_risk(double* draws, std::size_t size, double probability,
                       const std::vector<double>& levels) {
  SampleRisk risk{average(draws, size, probability, [](double x) { return x; }), {}};
  for (const double level : levels) {
    risk.tails.push_back(sample_tail(draws, size, probability, level));
  }
  return risk;
}

}  // namespace crm
