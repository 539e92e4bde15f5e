#include "core/moments/moments.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <optional>
#include <tuple>

#include "core/moments/claim_pairs.h"
#include "core/moments/policy_table.h"

namespace crm {
namespace {

// Stands for the logarithm of 0 in a table.
constexpr double kLogZero = -5000;

// What is tabulated. The covariances are divided by the mean.
enum Quantity : std::uint8_t { kLogMean, kLogVariance, kCovTotal, kCovAverage };

// The moments at one location and cover, for any count.
class CountSums {
 public:
  CountSums(const ClaimCurve& curve, const Copula& copula, const MomentRequest& request,
            const Execution& execution)
      : first_(moment_tail(curve, 1, copula.rho1)), most_claims_(request.most_claims) {
    if (request.order == 1) return;
    second_.emplace(moment_tail(curve, 2, copula.rho1));
    if (most_claims_ >= 2) pairs_.emplace(curve, copula, most_claims_, execution);
  }

  double reach() const { return std::max(first_.reach(), second_ ? second_->reach() : 0); }
  double error() const {
    return std::max({first_.error(), second_ ? second_->error() : 0, pairs_ ? pairs_->error() : 0});
  }

  Quantities operator()(const std::vector<double>& thresholds) const {
    // Sums over the claims after the first, so that nothing cancels when they are rare.
    double more_claims = 0;  // E[N - 1]
    double more_loss = 0;    // E[(N - 1) L]
    double weighted = 0;     // E[N (N - 1) L]
    for (std::size_t n = 1; n < thresholds.size() && thresholds[n] < first_.reach(); ++n) {
      const double tail = first_(thresholds[n]);
      more_claims += normal_cdf(-thresholds[n]);
      more_loss += tail;
      weighted += 2 * static_cast<double>(n) * tail;
    }
    const double mean = first_.total() + more_loss;
    Quantities result{};
    result[kLogMean] = std::log(mean) + first_.log_unit();
    result[kLogVariance] = second_ ? log_variance(thresholds) : 0;
    result[kCovTotal] = weighted / mean - more_claims;
    result[kCovAverage] = (more_loss - more_claims * first_.total()) / mean;
    return result;
  }

 private:
  double log_variance(const std::vector<double>& thresholds) const {
    const auto claims =
        static_cast<std::size_t>(std::min(static_cast<double>(thresholds.size()), most_claims_));
    double mean = 0;
    double square = 0;
    for (std::size_t n = 0; n < claims; ++n) {
      mean += first_(thresholds[n]);
      square += (*second_)(thresholds[n]);
    }
    const double log_unit = second_->log_unit();
    if (pairs_) square += 2 * pairs_->sum(thresholds, claims, log_unit);
    const double variance = square - mean * mean * std::exp(2 * first_.log_unit() - log_unit);
    return std::log(std::max(variance, 1e-15 * square)) + log_unit;
  }

  ScoreTail first_;
  std::optional<ScoreTail> second_;
  std::optional<ClaimPairs> pairs_;
  double most_claims_;
};

// A policy's loss is `factor` times that of a policy with this cover and location. The more
// policies come to share a cover, the more of them one table serves.
struct Reduced {
  Cover cover;
  double location;
  double factor;
};

Reduced reduce(Cover cover, double location, bool is_scale_family) {
  double factor = 1;
  if (!cover.retained || !cover.has_claim_terms()) {
    factor = cover.retained ? 1 - cover.share : cover.share;
    cover.share = 1;
    cover.retained = false;
  }
  if (!is_scale_family) return {cover, location, factor};
  double unit = location;
  if (cover.limit > 0 && cover.limit < kInfinity) unit = cover.limit;
  if (cover.deductible > 0) unit = cover.deductible;
  cover.deductible /= unit;
  cover.limit /= unit;
  return {cover, location / unit, factor * unit};
}

struct Group {
  Cover cover;
  std::vector<TablePoint> points;
};

class Solver {
 public:
  Solver(const Model& model, const MomentRequest& request)
      : model_(model),
        request_(request),
        axis_(model.copula.df),
        is_scale_(model.amount->is_scale_family()),
        quantities_(request.size),
        factors_(request.size) {
    if (is_scale_) standard_ = log_amount_table(*model.amount, 0, axis_, request.order);
  }

  MomentResult solve(const Execution& execution) {
    std::vector<Group> groups = group_policies();
    parallel_tasks(groups.size(), execution, [&](std::size_t i, const Execution& inner) {
      const auto at_location = [&](double log_location, const Execution& innermost) {
        return sums_at(groups[i].cover, log_location, innermost);
      };
      fill_points(groups[i].points, *model_.count, at_location, inner);
    });
    MomentResult result{std::vector<LossMoments>(request_.size), error_};
    for (std::size_t i = 0; i < request_.size; ++i) result.policies[i] = moments_of(i);
    return result;
  }

 private:
  std::vector<Group> group_policies() {
    std::vector<Group> groups;
    std::map<std::tuple<double, double, double, bool>, std::size_t> numbers;
    for (std::size_t i = 0; i < request_.size; ++i) {
      const auto [cover, location, factor] =
          reduce(request_.covers[i], request_.location[i], is_scale_);
      const auto [entry, is_new] = numbers.try_emplace(
          {cover.deductible, cover.limit, cover.share, cover.retained}, groups.size());
      if (is_new) groups.push_back({cover, {}});
      groups[entry->second].points.push_back(
          {std::log(request_.count_mean[i]), std::log(location), &quantities_[i]});
      factors_[i] = factor;
    }
    return groups;
  }

  ThresholdSum sums_at(const Cover& cover, double log_location, const Execution& execution) {
    MomentTable own;
    if (!is_scale_) own = log_amount_table(*model_.amount, log_location, axis_, request_.order);
    const ClaimCurve curve(is_scale_ ? standard_ : own, is_scale_ ? log_location : 0, cover, axis_);
    if (curve.is_zero()) {
      return {-kInfinity, [](const auto& /*thresholds*/) {
                return Quantities{kLogZero, kLogZero};
              }};
    }
    CountSums sums(curve, model_.copula, request_, execution);
    const std::lock_guard<std::mutex> guard(error_lock_);
    if (!(sums.error() <= error_)) error_ = std::isnan(sums.error()) ? kInfinity : sums.error();
    return {sums.reach(), std::move(sums)};
  }

  LossMoments moments_of(std::size_t i) const {
    const Quantities& at = quantities_[i];
    const double log_factor = std::log(factors_[i]);
    const double mean = std::exp(at[kLogMean] + log_factor);
    const double variance =
        request_.order == 2 ? std::exp(at[kLogVariance] + 2 * log_factor) : kNaN;
    const bool unrelated = model_.copula.rho1 == 0 && !axis_.is_student();
    return {mean, variance, at[kCovTotal] * mean, unrelated ? 0 : at[kCovAverage] * mean};
  }

  const Model& model_;
  const MomentRequest& request_;
  LatentAxis axis_;
  bool is_scale_;
  MomentTable standard_;  // A scale family's log amounts at location 1.
  std::vector<Quantities> quantities_;
  std::vector<double> factors_;
  std::mutex error_lock_;
  double error_ = 0;
};

}  // namespace

MomentResult loss_moments(const Model& model, const MomentRequest& request,
                          const Execution& execution) {
  return Solver(model, request).solve(model.permitted(execution));
}

}  // namespace crm
