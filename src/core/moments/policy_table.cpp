#include "core/moments/policy_table.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>

#include "core/moments/claim_curve.h"

namespace crm {
namespace {

constexpr double kTolerance = 1e-9;
// Up to this many distinct values on an axis, a table would save nothing.
constexpr std::size_t kFew = 24;
// Wider patches than these seldom pass, so they are halved untried.
constexpr double kWidestMeans = 5;
constexpr double kWidestLocations = 4;
constexpr std::size_t kPoliciesInSlice = 8192;
constexpr int kMostCounts = 1 << 23;  // That a sum runs over.

using Axis = double TablePoint::*;
using Interpolants = std::array<MomentPolynomial, kQuantities>;

struct Patch {
  TablePoint* first;
  TablePoint* last;

  TablePoint* begin() const { return first; }
  TablePoint* end() const { return last; }
  std::size_t size() const { return last - first; }

  Interval range(Axis axis) const {
    Interval result{kInfinity, -kInfinity};
    for (const TablePoint& point : *this) {
      result = {std::min(result.lower, point.*axis), std::max(result.upper, point.*axis)};
    }
    return result;
  }

  // Reorders the points, which must differ on this axis, into two patches that are not empty.
  std::array<Patch, 2> halves(Axis axis, Interval range) const {
    const double cut = range.middle() > range.lower ? range.middle() : range.upper;
    TablePoint* middle =
        std::partition(first, last, [&](const TablePoint& point) { return point.*axis < cut; });
    return {{{first, middle}, {middle, last}}};
  }

  // Reorders the points into a patch for each value on this axis, if there are few values.
  std::vector<Patch> few_values(Axis axis) const {
    std::vector<double> values;
    for (const TablePoint& point : *this) {
      if (std::find(values.begin(), values.end(), point.*axis) != values.end()) continue;
      if (values.size() == kFew) return {};
      values.push_back(point.*axis);
    }
    std::vector<Patch> patches;
    TablePoint* start = first;
    for (const double value : values) {
      TablePoint* stop = std::partition(
          start, last, [&](const TablePoint& point) { return point.*axis == value; });
      patches.push_back({start, stop});
      start = stop;
    }
    return patches;
  }
};

// Through quantities_at(0), ..., quantities_at(kChebyshevOrder - 1).
template <typename Source>
Interpolants interpolate(const Source& quantities_at) {
  Interpolants result;
  for (int q = 0; q < kQuantities; ++q) {
    NodeValues values;
    for (int i = 0; i < kChebyshevOrder; ++i) values[i] = quantities_at(i)[q];
    result[q] = MomentPolynomial(values);
  }
  return result;
}

bool is_resolved(const Interpolants& interpolants) {
  return std::all_of(interpolants.begin(), interpolants.end(),
                     [](const MomentPolynomial& one) { return one.error() <= kTolerance; });
}

Quantities evaluate(const Interpolants& interpolants, double t) {
  Quantities result;
  for (int q = 0; q < kQuantities; ++q) result[q] = interpolants[q](t);
  return result;
}

// The sums at one location, or at the Chebyshev points of a range of locations.
class LocationSums {
 public:
  LocationSums(const CountFamily& family, std::vector<ThresholdSum> sums, Interval locations)
      : family_(family), sums_(std::move(sums)), locations_(locations) {
    for (const ThresholdSum& sum : sums_) reach_ = std::max(reach_, sum.reach);
  }

  // False if the range of locations proves too wide.
  bool fill(const Patch& patch, const Execution& execution) const {
    const std::vector<Patch> few = patch.few_values(&TablePoint::log_mean);
    if (!few.empty()) return fill_each(few, execution);
    const Interval means = patch.range(&TablePoint::log_mean);
    if (means.upper - means.lower <= kWidestMeans) {
      const NodeValues nodes = MomentPolynomial::nodes(means);
      std::vector<Row> rows(nodes.size());
      parallel_for(nodes.size(), execution, [&](std::size_t i) { rows[i] = row_at(nodes[i]); });
      if (!std::all_of(rows.begin(), rows.end(), is_smooth)) return false;
      if (fill_between(patch, means, rows, execution)) return true;
    }
    const auto [lower, upper] = patch.halves(&TablePoint::log_mean, means);
    return fill(lower, execution) && fill(upper, execution);
  }

 private:
  using Row = std::vector<Quantities>;  // At one mean, for each location.

  static Interpolants across(const Row& row) {
    return interpolate([&](int i) { return row[i]; });
  }
  static bool is_smooth(const Row& row) { return row.size() == 1 || is_resolved(across(row)); }

  Row row_at(double log_mean) const {
    std::vector<double> thresholds;
    if (std::exp(log_mean) < kMostCounts) {
      thresholds = CountThresholds(family_, log_mean, 0, kMostCounts).up_to(reach_);
    }
    if (thresholds.empty() || thresholds.back() < reach_)
      throw std::length_error("too many claims");
    Row row;
    for (const ThresholdSum& sum : sums_) row.push_back(sum.of(thresholds));
    return row;
  }

  bool fill_each(const std::vector<Patch>& patches, const Execution& execution) const {
    std::atomic<bool> smooth{true};
    parallel_for(patches.size(), execution, [&](std::size_t i) {
      const Row row = row_at(patches[i].first->log_mean);
      if (row.size() == 1) {
        for (const TablePoint& point : patches[i]) *point.result = row[0];
        return;
      }
      const Interpolants by_location = across(row);
      if (!is_resolved(by_location)) smooth = false;
      for (const TablePoint& point : patches[i]) {
        *point.result = evaluate(by_location, locations_.position(point.log_location));
      }
    });
    return smooth;
  }

  // False if the rows do not resolve the range of means.
  bool fill_between(const Patch& patch, Interval means, const std::vector<Row>& rows,
                    const Execution& execution) const {
    std::vector<Interpolants> by_mean;
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      by_mean.push_back(interpolate([&](int i) { return rows[i][j]; }));
      if (!is_resolved(by_mean.back())) return false;
    }
    const auto fill_slice = [&](std::size_t /*slice*/, std::size_t begin, std::size_t end) {
      for (const TablePoint& point : Patch{patch.first + begin, patch.first + end}) {
        *point.result = blend(by_mean, means.position(point.log_mean), point.log_location);
      }
    };
    parallel_slices(patch.size(), kPoliciesInSlice, execution, fill_slice);
    return true;
  }

  Quantities blend(const std::vector<Interpolants>& by_mean, double t, double log_location) const {
    if (by_mean.size() == 1) return evaluate(by_mean[0], t);
    const NodeValues weights = MomentPolynomial::weights(locations_.position(log_location));
    Quantities result{};
    for (int j = 0; j < kChebyshevOrder; ++j) {
      for (int q = 0; q < kQuantities; ++q) result[q] += weights[j] * by_mean[j][q](t);
    }
    return result;
  }

  const CountFamily& family_;
  std::vector<ThresholdSum> sums_;
  Interval locations_;
  double reach_ = 0;
};

void fill_patch(const Patch& patch, const CountFamily& family,
                const std::function<ThresholdSum(double, const Execution&)>& at_location,
                const Execution& execution) {
  const std::vector<Patch> few = patch.few_values(&TablePoint::log_location);
  if (!few.empty()) {
    parallel_tasks(few.size(), execution, [&](std::size_t i, const Execution& inner) {
      LocationSums(family, {at_location(few[i].first->log_location, inner)}, {})
          .fill(few[i], inner);
    });
    return;
  }
  const Interval locations = patch.range(&TablePoint::log_location);
  if (locations.upper - locations.lower <= kWidestLocations) {
    const NodeValues nodes = MomentPolynomial::nodes(locations);
    std::vector<ThresholdSum> sums(nodes.size());
    parallel_tasks(nodes.size(), execution, [&](std::size_t i, const Execution& inner) {
      sums[i] = at_location(nodes[i], inner);
    });
    if (LocationSums(family, std::move(sums), locations).fill(patch, execution)) return;
  }
  for (const Patch& half : patch.halves(&TablePoint::log_location, locations)) {
    fill_patch(half, family, at_location, execution);
  }
}

}  // namespace

void fill_points(std::vector<TablePoint>& points, const CountFamily& family,
                 const std::function<ThresholdSum(double, const Execution&)>& at_location,
                 const Execution& execution) {
  if (points.empty()) return;
  fill_patch({points.data(), points.data() + points.size()}, family, at_location, execution);
}

void parallel_tasks(std::size_t count, const Execution& execution,
                    const std::function<void(std::size_t, const Execution&)>& task) {
  if (count < 4 * static_cast<std::size_t>(execution.threads) || execution.threads == 1) {
    for (std::size_t i = 0; i < count; ++i) task(i, execution);
  } else {
    parallel_for(count, execution, [&](std::size_t i) { task(i, Execution()); });
  }
}

}  // namespace crm
