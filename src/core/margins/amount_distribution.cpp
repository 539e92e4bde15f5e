#include "core/margins/amount_distribution.h"

#include "core/margins/score_search.h"

namespace crm {
namespace {

// A Dual has room for this many parameters. A family with more is evaluated in several passes,
// each with the next few as the variables and the others as constants.
constexpr int kPerPass = Dual::kSlots - 1;

class FamilyInPasses final : public AmountFamily {
 public:
  FamilyInPasses(const DistributionMaker& make, const std::vector<double>& values)
      : AmountFamily(values.size()) {
    for (std::size_t first = 0; passes_.empty() || first < values.size(); first += kPerPass) {
      Parameters parameters(values.begin(), values.end());
      for (std::size_t j = 0; j < kPerPass && first + j < values.size(); ++j) {
        parameters[first + j].slope[1 + j] = 1;
      }
      passes_.push_back(make(parameters));
    }
  }

  Jets log_densities(std::size_t size, const double* log_amounts, const double* log_locations,
                     bool slopes) const override {
    return evaluate(&AmountDistribution::log_density, size, log_amounts, log_locations, slopes);
  }
  Jets scores(std::size_t size, const double* log_amounts, const double* log_locations,
              bool slopes) const override {
    return evaluate(&AmountDistribution::score, size, log_amounts, log_locations, slopes);
  }
  void log_quantiles(std::size_t size, const double* z, const double* log_locations,
                     double* out) const override {
    for (std::size_t i = 0; i < size; ++i)
      out[i] = passes_[0]->log_quantile(z[i], log_locations[i]);
  }
  double moment(int order, double location) const override {
    return passes_[0]->moment(order, location);
  }
  double tail_index() const override { return passes_[0]->tail_index(); }
  bool is_scale_family() const override { return passes_[0]->is_scale_family(); }

 private:
  Jets evaluate(Dual (AmountDistribution::*function)(double, double) const, std::size_t size,
                const double* log_amounts, const double* log_locations, bool slopes) const {
    Jets result(size, slope_count(slopes));
    for (int pass = 0; pass < (slopes ? static_cast<int>(passes_.size()) : 1); ++pass) {
      const AmountDistribution& distribution = *passes_[pass];
      for (std::size_t i = 0; i < size; ++i) {
        result.set(i, (distribution.*function)(log_amounts[i], log_locations[i]), pass * kPerPass);
      }
    }
    return result;
  }

  std::vector<std::unique_ptr<AmountDistribution>> passes_;
};

}  // namespace

std::shared_ptr<const AmountFamily> family_of(const DistributionMaker& make,
                                              const std::vector<double>& values) {
  return std::make_shared<FamilyInPasses>(make, values);
}

double AmountDistribution::log_quantile(double z, double log_location) const {
  if (!std::isfinite(z)) return z;
  ScoreSearch search(z, log_location);
  for (bool searching = true; searching;) {
    const double x = search.x();
    const double at = score(x, log_location).value;
    const double slope = std::exp(log_density(x, log_location).value + x - normal_log_density(at));
    searching = search.advance(at, slope);
  }
  return search.x();
}

}  // namespace crm
