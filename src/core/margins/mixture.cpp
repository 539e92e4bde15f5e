#include "core/margins/mixture.h"

#include <algorithm>
#include <stdexcept>

#include "core/margins/registry.h"
#include "core/margins/score_search.h"

namespace crm {
namespace {

constexpr double kDifferenceStep = 1e-5;  // Relative. It balances rounding against curvature.

// Replaces the value in a row of Jets by f(value), from f and f' there.
void chain_row(Jets& jets, std::size_t i, double f, double slope) {
  double* row = jets.row(i);
  row[0] = f;
  for (int j = 1; j <= jets.slopes(); ++j) row[j] = slope == 0 ? 0 : slope * row[j];
}

std::vector<double> shifted(std::size_t size, const double* x, double by) {
  std::vector<double> result(x, x + size);
  for (double& value : result) value += by;
  return result;
}

}  // namespace

Mixture::Mixture(const std::vector<std::string>& names, const std::vector<int>& sizes,
                 const std::vector<double>& values)
    : AmountFamily(values.size()) {
  if (names.empty()) throw std::invalid_argument("a mixture needs a component");
  int first = 0;
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::vector<double> own(sizes.at(k));
    for (int j = 0; j < sizes[k]; ++j) own[j] = values.at(first + j);
    const double weight = k == 0 ? 1 : values.at(first - 2);
    components_.push_back({names[k], own, make_family<AmountFamily>(names[k], own), first, weight,
                           0, k == 0 ? 1 : values.at(first - 1)});
    if (k > 0) components_[0].weight -= weight;
    first += sizes[k] + 2;
  }
  if (!(components_[0].weight > 0)) components_[0].weight = kNaN;
  for (Component& component : components_) component.log_weight = std::log(component.weight);
}

std::vector<Jets> Mixture::each(Function function, std::size_t size, const double* log_amounts,
                                const double* log_locations, bool slopes) const {
  std::vector<Jets> result;
  result.reserve(components_.size());
  for (const Component& component : components_) {
    const std::vector<double> own = shifted(size, log_locations, std::log(component.scale));
    result.push_back((*component.family.*function)(size, log_amounts, own.data(), slopes));
  }
  return result;
}

// Each slope is the components' own, weighted by their shares of the sum.
Jets Mixture::log_sum(const std::vector<Jets>& logs) const {
  Jets result(logs[0].size(), slope_count(logs[0].slopes() > 0));
  std::vector<double> shares(logs.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    for (std::size_t k = 0; k < logs.size(); ++k) {
      shares[k] = components_[k].log_weight + logs[k][i].value;
    }
    const double largest = *std::max_element(shares.begin(), shares.end());
    double* row = result.row(i);
    row[0] = largest;
    if (!std::isfinite(largest)) continue;
    double total = 0;
    for (double& share : shares) total += share = std::exp(share - largest);
    row[0] += std::log(total);
    if (result.slopes() == 0) continue;
    const double by_first_weight = shares[0] / (total * components_[0].weight);
    for (std::size_t k = 0; k < logs.size(); ++k) {
      const Component& component = components_[k];
      const double share = shares[k] / total;
      const double* own = logs[k][i].slopes;
      double* by_parameter = row + 2 + component.first;
      if (k > 0) by_parameter[-2] = share / component.weight - by_first_weight;
      if (share == 0) continue;  // Its own slopes may then be infinite.
      row[1] += share * own[0];
      if (k > 0) by_parameter[-1] = share * own[0] / component.scale;
      for (int j = 1; j < logs[k].slopes(); ++j) by_parameter[j - 1] = share * own[j];
    }
  }
  return result;
}

Jets Mixture::log_densities(std::size_t size, const double* log_amounts,
                            const double* log_locations, bool slopes) const {
  return log_sum(each(&AmountFamily::log_densities, size, log_amounts, log_locations, slopes));
}

// The tails are summed on the side where most of the weight has its smaller one. That sum is at
// most 3/4, so neither it nor its complement loses digits.
Jets Mixture::scores(std::size_t size, const double* log_amounts, const double* log_locations,
                     bool slopes) const {
  std::vector<Jets> tails = each(&AmountFamily::scores, size, log_amounts, log_locations, slopes);
  std::vector<bool> upper(size);
  for (std::size_t i = 0; i < size; ++i) {
    double above_median = 0;
    for (std::size_t k = 0; k < tails.size(); ++k) {
      if (tails[k][i].value > 0) above_median += components_[k].weight;
    }
    upper[i] = above_median > 0.5;
    const double sign = upper[i] ? -1 : 1;
    for (Jets& tail : tails) {
      const double z = sign * tail[i].value;
      const double log_tail = normal_log_cdf(z);
      chain_row(tail, i, log_tail, slopes ? sign * normal_log_cdf_slope(z, log_tail) : 0);
    }
  }
  Jets result = log_sum(tails);
  for (std::size_t i = 0; i < size; ++i) {
    const Dual z = normal_score({Dual::variable(result[i].value, 0), upper[i]});
    chain_row(result, i, z.value, z.slope[0]);
  }
  return result;
}

// A quantile lies between the least and the greatest of the components'. The points are searched
// together, and each drops out when it is found.
void Mixture::log_quantiles(std::size_t size, const double* z, const double* log_locations,
                            double* out) const {
  std::vector<std::vector<double>> own;
  own.reserve(components_.size());
  for (const Component& component : components_) {
    own.push_back(component.family->log_quantiles_at({z, z + size}, std::log(component.scale)));
  }
  std::vector<ScoreSearch> searches;
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < size; ++i) {
    double mean = 0;
    double lower = kInfinity;
    double upper = -kInfinity;
    for (std::size_t k = 0; k < own.size(); ++k) {
      mean += components_[k].weight * own[k][i];
      lower = std::min(lower, own[k][i]);
      upper = std::max(upper, own[k][i]);
    }
    searches.emplace_back(z[i], mean, lower, upper);
    if (std::isfinite(z[i])) open.push_back(i);
  }
  const std::vector<double> zeros(size);
  while (!open.empty()) {
    std::vector<double> x(open.size());
    for (std::size_t j = 0; j < open.size(); ++j) x[j] = searches[open[j]].x();
    const Jets at = scores(x.size(), x.data(), zeros.data(), true);
    std::size_t kept = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (searches[open[j]].advance(at[j].value, -at[j].slopes[0])) open[kept++] = open[j];
    }
    open.resize(kept);
  }
  for (std::size_t i = 0; i < size; ++i) out[i] = log_locations[i] + searches[i].x();
}

double Mixture::moment(int order, double location) const {
  double sum = 0;
  for (const Component& component : components_) {
    sum += component.weight * component.family->moment(order, component.scale * location);
  }
  return sum;
}

double Mixture::tail_index() const {
  double least = kInfinity;
  for (const Component& component : components_) {
    least = std::min(least, component.family->tail_index());
  }
  return least;
}

Jets Mixture::log_mean() const {
  std::vector<Jets> logs;
  for (const Component& component : components_) {
    double* row = logs.emplace_back(1, component.family->slope_count(true)).row(0);
    row[0] = std::log(component.family->moment(1, component.scale));
    row[1] = 1;
    for (std::size_t j = 0; j < component.parameters.size(); ++j) {
      const double step = kDifferenceStep * component.parameters[j];
      const auto mean_at = [&](double by) {
        std::vector<double> moved = component.parameters;
        moved[j] += by;
        return make_family<AmountFamily>(component.name, moved)->moment(1, 1);
      };
      row[2 + j] = std::log(mean_at(step) / mean_at(-step)) / (2 * step);
    }
  }
  return log_sum(logs);
}

}  // namespace crm
