#include "core/aggregate/single_policies.h"

#include <algorithm>

#include "core/aggregate/node_transforms.h"

namespace crm::aggregate {
namespace {

constexpr std::size_t kPoliciesInSlice = 64;
constexpr double kTypicalScore = 0.5;  // A mean claim lies somewhat above the median.

}  // namespace

SinglePolicies::SinglePolicies(const Model& model, const Policies& policies)
    : model_(model),
      policies_(policies),
      amounts_(model, range_of(policies.log_location)),
      typical_(amounts_.log_amounts(std::vector<double>(policies.size(), kTypicalScore),
                                    policies.log_location)) {
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const Cover& cover = policies.covers[policies.cover[i]];
    const double amount = std::exp(typical_[i]);
    const double loss = cover.claim_loss(Flats(cover).zero_until + amount);
    typical_[i] = loss > 0 ? loss : amount;
  }
}

// A retention that keeps little of a layer makes a spike of it, below twice the deductible.
Frame SinglePolicies::frame(std::size_t policy) const {
  const int group = policies_.cover[policy];
  const Cover& cover = policies_.covers[group];
  const Spikes& spikes = amounts_.spikes();
  const double atom = Flats(cover).level;
  double spike = 0;
  if (spikes.highest() > 0) {
    spike = cover.claim_loss(spikes.highest() * std::exp(policies_.log_location[policy]));
  }
  if (cover.retained && cover.share > 0.5 && atom == 0)
    spike = std::max(spike, 2 * cover.deductible);
  const double longest = std::max(atom, spike);
  Frame frame;
  frame.atom_step = atom;
  frame.typical = typical_[policy];
  frame.longest_ripple = longest > 0 ? longest * spikes.ripple_growth() : 0;
  frame.finest_ripple = spike > 0 ? 0 : atom;
  frame.is_interpolated = policies_.size() > kLagrangeNodes;
  frame.group = group;
  return frame;
}

// One claim as large as the level asks, and the rest typical.
std::vector<double> SinglePolicies::guesses(const std::vector<Question>& questions) const {
  std::vector<double> scores;
  std::vector<double> log_locations;
  for (const Question& question : questions) {
    const double claims = policies_.probability[question.subject] * rough_count(question.subject);
    const double tail = question.is_level() ? std::min((1 - question.value) / claims, 0.9) : 0.5;
    scores.push_back(-normal_quantile_of_log(std::log(tail)));
    log_locations.push_back(policies_.log_location[question.subject]);
  }
  std::vector<double> result = amounts_.log_amounts(scores, log_locations);
  for (std::size_t i = 0; i < questions.size(); ++i) {
    const std::size_t policy = questions[i].subject;
    result[i] = policies_.covers[policies_.cover[policy]].claim_loss(std::exp(result[i])) +
                (rough_count(policy) - 1) * typical_[policy];
  }
  return result;
}

void SinglePolicies::prepare(const Indices& members, const Resolution& resolution,
                             const Execution& execution) {
  double claims = 1;
  for (const std::size_t policy : members) claims = std::max(claims, rough_count(policy));
  grid_.emplace(model_, amounts_, policies_, members, resolution.shared_by(claims), execution);
}

void SinglePolicies::visit(const Indices& members, const Window& window, const Execution& execution,
                           const Visit& visit) {
  const PolicyNodes nodes(*grid_, members, grid_->location_step(window));
  if (!NodeTransforms::fits(nodes, window) && members.size() > 1) {
    const std::size_t half = members.size() / 2;
    this->visit({members.begin(), members.begin() + half}, window, execution, visit);
    this->visit({members.begin() + half, members.end()}, window, execution,
                [&](std::size_t i, const Transform& transform) { visit(half + i, transform); });
    return;
  }
  const NodeTransforms table(nodes, window, false, execution);
  parallel_slices(members.size(), kPoliciesInSlice, execution,
                  [&](std::size_t, std::size_t begin, std::size_t end) {
                    for (std::size_t i = begin; i < end; ++i) {
                      visit(i, table.policy(members[i], policies_.probability[members[i]]));
                    }
                  });
}

}  // namespace crm::aggregate
