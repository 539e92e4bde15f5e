#include "core/residuals/residuals.h"

#include <algorithm>

#include "core/residuals/claim_history.h"

namespace crm {
namespace {

// The number of scores that a LatentScale is told to expect: enough that it builds its tables.
// Every result here is an integral, so they always pay.
constexpr std::size_t kLoad = 100000;
// Policies a task, where each takes only microseconds.
constexpr std::size_t kSlice = 64;

template <typename Task>
void for_each_count(const Model& model, const RecordedPolicies& policies,
                    const Execution& execution, const Task& task) {
  const LatentScale scale(model.copula, kLoad);
  parallel_for(policies.size(), model.permitted(execution), [&](std::size_t i) {
    task(i, RecordedCount(scale, *model.count, policies[i].log_mean, policies[i].truncation));
  });
}

// The end of the first amounts of a policy, whose residuals are conditional on exact amounts only.
int end_of_exact_history(const RecordedPolicy& policy, const double* amounts, int begin, int end) {
  if (policy.truncation > -kInfinity) return begin;
  const auto is_capped = [&](double amount) { return amount >= policy.cap; };
  const auto capped = std::find_if(amounts + begin, amounts + end, is_capped) - amounts;
  return std::min(static_cast<int>(capped) + 1, end);
}

}  // namespace

void recorded_steps(const Model& model, const RecordedPolicies& policies, bool given_any_recorded,
                    const Execution& execution, double* out) {
  for_each_count(model, policies, execution, [&](std::size_t i, const RecordedCount& law) {
    const std::array<double, 2> step = law.step(policies[i].count, given_any_recorded);
    std::copy(step.begin(), step.end(), out + 2 * i);
  });
}

void recorded_probabilities(const Model& model, const RecordedPolicies& policies,
                            bool given_any_recorded, int most, const Execution& execution,
                            double* out) {
  for_each_count(model, policies, execution, [&](std::size_t i, const RecordedCount& law) {
    for (int n = 0; n <= most; ++n)
      out[i * (most + 1) + n] = law.log_probability(n, given_any_recorded);
  });
}

void amount_residuals(const Model& model, const RecordedPolicies& policies, const int* start,
                      const double* amounts, const Execution& execution, double* out) {
  const LatentScale scale(model.copula, kLoad);
  std::vector<int> exact_end(policies.size());
  parallel_slices(policies.size(), kSlice, execution, [&](auto /*slice*/, auto begin, auto end) {
    for (std::size_t i = begin; i < end; ++i) {
      const RecordedPolicy& policy = policies[i];
      exact_end[i] = end_of_exact_history(policy, amounts, start[i], start[i + 1]);
      ClaimHistory history(scale, {scale.latent({policy.lower}), scale.latent({policy.upper})});
      for (int j = start[i]; j < exact_end[i]; ++j) {
        out[j] = history.add(scale.latent({amounts[j]}).value, j);
      }
    }
  });

  // The others are far slower, so each is a task of its own.
  std::vector<std::pair<std::size_t, int>> others;
  for (std::size_t i = 0; i < policies.size(); ++i) {
    for (int j = exact_end[i]; j < start[i + 1]; ++j) others.emplace_back(i, j);
  }
  parallel_for(others.size(), model.permitted(execution), [&](std::size_t task) {
    const auto [i, claim] = others[task];
    RecordedAmount law(scale, *model.count, policies[i]);
    for (int j = start[i]; j < claim && !model.copula.independent; ++j) {
      if (!std::isnan(amounts[j])) law.add(amounts[j]);
    }
    out[claim] = std::isnan(amounts[claim]) ? kNaN : law.score(amounts[claim]);
  });
}

void amount_means(const Model& model, const RecordedPolicies& policies, const double* log_locations,
                  const Execution& execution, double* out) {
  const LatentScale scale(model.copula, kLoad);
  parallel_for(policies.size(), model.permitted(execution), [&](std::size_t i) {
    out[i] = RecordedAmount(scale, *model.count, policies[i]).mean(*model.amount, log_locations[i]);
  });
}

}  // namespace crm
