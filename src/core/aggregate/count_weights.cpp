#include "core/aggregate/count_weights.h"

#include <algorithm>
#include <stdexcept>

namespace crm::aggregate {
namespace {

constexpr int kMostClaims = 1000000;

// The thresholds on the copula's scale, of which those that can be neglected are infinite.
std::vector<double> copula_thresholds(const std::vector<double>& thresholds,
                                      const FactorGrid& factors, double last_score) {
  std::vector<double> scores;
  for (const double z : thresholds) {
    if (z > last_score) break;
    scores.push_back(z < -last_score ? -kInfinity : factors.from_normal(z));
  }
  scores.push_back(kInfinity);
  return scores;
}

}  // namespace

std::vector<double> count_thresholds(const CountFamily& family, double log_mean,
                                     double last_score) {
  try {
    std::vector<double> scores;
    if (std::exp(log_mean) < kMostClaims) {
      scores = CountThresholds(family, log_mean, 1, kMostClaims).up_to(last_score);
    }
    if (scores.empty() || scores.back() < last_score) throw TooLarge("counts above a million");
    return scores;
  } catch (const std::domain_error&) {
    throw TooLarge("count probabilities that the family cannot give");
  }
}

CountNodes::CountNodes(int largest_count, int first_thinned, double thinning) : counts_{1} {
  for (int beyond = 0; beyond < kLagrangeNodes;) {
    const int gap = static_cast<int>(thinning * std::sqrt(counts_.back()));
    counts_.push_back(counts_.back() + (counts_.back() < first_thinned ? 1 : std::max(gap, 1)));
    if (counts_.back() > largest_count) ++beyond;
  }
  weights_.reserve(largest_count);
  for (int count = 1, below = 0; count <= largest_count; ++count) {
    if (counts_[below + 1] == count) ++below;
    weights_.push_back(counts_[below] == count
                           ? LagrangeWeights{below}
                           : weights_on_nodes(counts_, below - kNodesBelow, count));
  }
}

CountWeights::CountWeights(const std::vector<double>& thresholds, const FactorGrid& factors,
                           const CountNodes& counts, const Resolution& resolution) {
  const std::vector<double> scores =
      copula_thresholds(thresholds, factors, resolution.last_score());
  for (const FactorNode& node : factors.nodes()) add_node(scores, factors, node, counts);
}

// The lowest and highest counts within reach take the tails beyond them, so nothing is lost.
void CountWeights::add_node(const std::vector<double>& scores, const FactorGrid& factors,
                            const FactorNode& node, const CountNodes& counts) {
  const auto count_at = [&](double distance) {
    const double score = node.count_centre + distance * node.count_spread;
    const auto found = std::lower_bound(scores.begin(), scores.end(), score);
    return static_cast<int>(found - scores.begin()) + 1;
  };
  const int lowest = count_at(-node.count_reach);
  const int highest = count_at(node.count_reach);
  // A count that is itself a node has one weight, where its neighbours have eight.
  const int first = std::max(counts.at(lowest).first - kNodesBelow, 0);
  const std::size_t start = weights_.size();
  const LagrangeWeights& last = counts.at(highest);
  weights_.resize(start + last.first + (last.size == 1 ? kNodesBelow + 1 : kLagrangeNodes) - first);

  // Each probability is a difference of the smaller tails: `tail` is P(N <= n) below the centre,
  // and P(N <= n) - 1 above it.
  double previous = 0;
  bool was_above = false;
  for (int count = lowest; count <= highest; ++count) {
    const double distance = (scores[count - 1] - node.count_centre) / node.count_spread;
    const bool above = distance > 0;
    const double tail =
        count == highest ? 0 : (above ? -1 : 1) * factors.count_tail(std::abs(distance));
    const double weight = node.weight * (tail - previous + (above == was_above ? 0 : 1));
    const LagrangeWeights& shares = counts.at(count);
    double* out = &weights_[start + shares.first - first];
    for (int i = 0; i < shares.size; ++i) out[i] += weight * shares.weight[i];
    previous = tail;
    was_above = above;
  }
  while (weights_.size() > start + 1 && weights_.back() == 0) weights_.pop_back();
  first_.push_back(first);
  start_.push_back(weights_.size());
}

}  // namespace crm::aggregate
