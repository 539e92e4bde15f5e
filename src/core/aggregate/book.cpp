#include "core/aggregate/book.h"

#include <algorithm>
#include <numeric>

namespace crm::aggregate {
namespace {

constexpr double kFloorDepth = 33;  // The total is below the floor with probability exp(-33),
constexpr double kLeastDepth = 24;  // and below floor + least with exp(-24).
// The search for the floor reads only the first frequency, in a window that it halves each time.
constexpr int kFloorFrequencies = 16;
constexpr int kMostTrials = 60;
constexpr double kFloorTail = 1e-3;
// Rounding errors grow as the inverse of a policy's transform, so no trial may take it below this.
constexpr double kLeastFactor = 1e-3;
constexpr double kRare = 0.3;  // Up to this P(N > 0), a series gives the logarithm of a transform.
constexpr double kSeriesEnd = 1e-10;         // Its last term, relative to the first.
constexpr int kSeriesTerms = 48;             // Enough for (2 kRare)^j to get there.
constexpr std::size_t kPoliciesPerNode = 4;  // With fewer, the series saves no time.
constexpr std::size_t kMostSlices = 256;
constexpr std::size_t kLeastSlice = 64;

// The step of which all the covers' atoms are multiples, or 0: Euclid's, up to rounding.
double common_atom_step(const std::vector<Cover>& covers) {
  double step = 0;
  for (const Cover& cover : covers) {
    double level = Flats(cover).level;
    const double precision = 1e-13 * std::max(level, step);
    while (level > precision) {
      step = std::abs(std::remainder(step, level));
      std::swap(step, level);
    }
  }
  return step;
}

void add(Transform& sum, const Eigen::ArrayXcd& logs, const Transform& term, double weight) {
  sum.complement += logs;
  sum.capped_mean += weight * term.capped_mean;
  sum.excess += weight * term.excess;
}

}  // namespace

Book::Book(const Model& model, const Policies& policies, const Execution& execution)
    : policies_(policies), members_(model, policies), all_(policies.size()) {
  std::iota(all_.begin(), all_.end(), 0);
  frame_.atom_step = frame_.finest_ripple = common_atom_step(policies.covers);
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const double claims = policies.weight[i] * policies.probability[i] * members_.rough_count(i);
    claims_ += claims;
    const Frame own = members_.frame(i);
    rough_mean_ += claims * own.typical;
    frame_.longest_ripple = std::max(frame_.longest_ripple, own.longest_ripple);
    if (own.longest_ripple > 0 && own.finest_ripple == 0) frame_.finest_ripple = 0;
  }
  frame_.is_interpolated = members_.frame(0).is_interpolated;
  frame_.typical = rough_mean_ / claims_;
  find_floor(execution);
}

// Chernoff's bound, P(total <= x) <= E[exp(-s total)] exp(s x), at the best of some s.
void Book::find_floor(const Execution& execution) {
  prepare({}, Resolution(0, kFloorTail), execution);
  double floor = 0;
  double best = -kInfinity;
  double rate = 0;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const Window window(std::ldexp(rough_mean_, -trial), kFloorFrequencies, Window::Style::kPlain,
                        0);
    const LogTransform logs = log_transform(
        NodeTransforms(nodes_for(window), window, false, execution), window, execution);
    const Eigen::ArrayXd last = logs.sum.complement.tail(2).real();
    if (trial == 0 && last[0] < -kFloorDepth && window.cap() > frame_.atom_step) {
      frame_.atom_step = 0;  // Only a total of atoms alone is an atom, and that does not happen.
    }
    const double s = window.damping() / window.period();
    const double bound = (-logs.sum.complement[0].real() - kFloorDepth) / s;
    if (last[1] > -kFloorDepth || logs.least_factor < kLeastFactor || !(bound > best)) break;
    floor = best = bound;
    rate = s;
  }
  if (!(floor > 0)) return;
  frame_.floor = frame_.atom_step > 0 ? floor - std::fmod(floor, frame_.atom_step) : floor;
  if (frame_.floor > 0) frame_.least = floor - frame_.floor + (kFloorDepth - kLeastDepth) / rate;
}

// `least` is about one standard deviation, and the floor lies about eight below the mean.
std::vector<double> Book::guesses(const std::vector<Question>& questions) const {
  const double guess = frame_.floor > 0 ? 8 * frame_.least : rough_mean_ + frame_.typical;
  return std::vector<double>(questions.size(), guess);
}

void Book::prepare(const Indices& /*subjects*/, const Resolution& resolution,
                   const Execution& execution) {
  nodes_.reset();
  members_.prepare(all_, resolution.shared_by(claims_), execution);
}

const PolicyNodes& Book::nodes_for(const Window& window) {
  const double step = members_.grid().location_step(window);
  if (!nodes_ || step < location_step_) {
    nodes_.emplace(members_.grid(), all_, location_step_ = step);
    gather_rare_policies();
  }
  return *nodes_;
}

// With c the complement given claims, log(1 - p c) is minus the sum of (p c)^j / j, and |c| <= 2.
// Interpolating the powers of c turns any number of policies of small p into sums by node.
void Book::gather_rare_policies() {
  const bool worthwhile =
      policies_.size() > kPoliciesPerNode * static_cast<std::size_t>(nodes_->size());
  rare_sums_.setZero(kSeriesTerms, worthwhile ? nodes_->size() : 0);
  common_.clear();
  Eigen::Matrix<double, kSeriesTerms, 1> terms;
  for (std::size_t policy = 0; policy < policies_.size(); ++policy) {
    const double p = policies_.probability[policy];
    if (!worthwhile || p > kRare) {
      common_.push_back(policy);
      continue;
    }
    int size = 0;
    double term = policies_.weight[policy];
    for (double bound = 1; size < kSeriesTerms && bound > kSeriesEnd; bound *= 2 * p) {
      terms[size++] = term *= p;
    }
    nodes_->around(policy, [&](int first_node, double law_weight, const LagrangeWeights& means) {
      for (int i = 0; i < means.size; ++i) {
        rare_sums_.col(first_node + i).head(size) +=
            law_weight * means.weight[i] * terms.head(size);
      }
    });
  }
}

void Book::add_rare_policies(const NodeTransforms& table, Transform& sum) const {
  Eigen::ArrayXcd series(sum.complement.size());
  for (int node = 0; node < rare_sums_.cols(); ++node) {
    const Transform given = table.node(node);
    series.setZero();
    for (int j = kSeriesTerms; j > 0; --j) {
      if (rare_sums_(j - 1, node) == 0 && series[0] == 0.0) continue;
      series = (series - rare_sums_(j - 1, node) / j) * given.complement;
    }
    add(sum, series, given, rare_sums_(0, node));
  }
}

Book::LogTransform Book::log_transform(const NodeTransforms& table, const Window& window,
                                       const Execution& execution) const {
  LogTransform total;
  total.sum.complement.setZero(window.columns());
  const std::size_t slice_size = std::max(slice_count(common_.size(), kMostSlices), kLeastSlice);
  std::vector<LogTransform> slices(slice_count(common_.size(), slice_size), total);
  parallel_slices(common_.size(), slice_size, execution,
                  [&](std::size_t slice, std::size_t begin, std::size_t end) {
                    for (std::size_t i = begin; i < end; ++i) {
                      const std::size_t policy = common_[i];
                      const double weight = policies_.weight[policy];
                      const Transform one = table.policy(policy, policies_.probability[policy]);
                      add(slices[slice].sum, weight * (-one.complement).unaryExpr(&complex_log1p),
                          one, weight);
                      slices[slice].least_factor =
                          std::min(slices[slice].least_factor, 1 - one.complement[0].real());
                    }
                  });
  for (const LogTransform& slice : slices) {
    add(total.sum, slice.sum.complement, slice.sum, 1);
    total.least_factor = std::min(total.least_factor, slice.least_factor);
  }
  add_rare_policies(table, total.sum);
  total.sum.complement.head(window.points().size()) +=
      window.points() * (frame_.floor / window.period());
  return total;
}

Transform Book::transform(const LogTransform& logs) const {
  return {-logs.sum.complement.unaryExpr(&complex_expm1),
          logs.sum.capped_mean - frame_.floor,
          logs.sum.excess,
          {}};
}

void Book::visit(const Indices& /*subjects*/, const Window& window, const Execution& execution,
                 const Visit& visit) {
  const NodeTransforms table(nodes_for(window), window, false, execution);
  visit(0, transform(log_transform(table, window, execution)));
}

}  // namespace crm::aggregate
