#include "core/numeric/log_integral.h"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>

#include "core/numeric/log_scale.h"

namespace crm {
namespace {

// The error that is measured is the Gauss rule's. For a smooth integrand, that of the Kronrod rule
// around it is about the 1.6th power.
constexpr double kGaussTolerance = 1e-6;
constexpr double kNegligible = 1e-12;
constexpr std::size_t kMostPanels = 400;

struct Rule {
  PanelPoints nodes{};
  PanelPoints kronrod{};
  PanelPoints gauss{};

  Rule() {
    using Kronrod = boost::math::quadrature::gauss_kronrod<double, 21>;
    using Gauss = boost::math::quadrature::gauss<double, 10>;
    for (int i = -10; i <= 10; ++i) {
      const int outward = std::abs(i);
      nodes[10 + i] = std::copysign(Kronrod::abscissa()[outward], i);
      kronrod[10 + i] = Kronrod::weights()[outward];
      gauss[10 + i] = outward % 2 == 1 ? Gauss::weights()[outward / 2] : 0;
    }
  }
};

// Holds its sums in units of the largest value seen, so that none overflows.
class Integral {
 public:
  explicit Integral(const std::function<void(PanelPoints&)>& log_integrand)
      : log_integrand_(log_integrand) {
    panels_.reserve(16);
  }

  // Lays panels of growing width from `start`, in the direction of `sign`, up to `end` or until
  // the anchors are passed and the integrand has died away.
  void march(double start, double end, double sign, const IntegrandShape& shape) {
    double width = shape.width;
    while (start != end && panels_.size() < kMostPanels) {
      double anchor = end;
      for (const double candidate : shape.anchors) {
        if (sign * (candidate - start) > 0 && sign * (anchor - candidate) > 0) anchor = candidate;
      }
      const bool arrives = sign * (anchor - start) <= 1.5 * width;
      const double stop = arrives ? anchor : start + sign * width;
      const PanelPoints values = add(std::min(start, stop), std::max(start, stop));
      const double last = sign > 0 ? values[20] : values[0];
      const bool falls = last <= (sign > 0 ? values[19] : values[1]);
      if (anchor == end && falls && last * width <= kNegligible * total()) return;
      start = stop;
      width = arrives ? shape.width : 2 * width;
    }
  }

  void refine() {
    const auto by_error = [](const Panel& a, const Panel& b) { return a.error < b.error; };
    while (panels_.size() < kMostPanels) {
      const auto worst = std::max_element(panels_.begin(), panels_.end(), by_error);
      if (!(worst->error > kGaussTolerance * total())) return;
      const Panel panel = *worst;
      panels_.erase(worst);
      add(panel.lower, (panel.lower + panel.upper) / 2);
      add((panel.lower + panel.upper) / 2, panel.upper);
    }
  }

  double log_value() const { return log_unit_ + std::log(total()); }

 private:
  struct Panel {
    double lower;
    double upper;
    double value;
    double error;
  };

  // Adds a panel, and returns the integrand at its points.
  PanelPoints add(double lower, double upper) {
    static const Rule rule;
    const double half = (upper - lower) / 2;
    PanelPoints values;
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = lower + half * (1 + rule.nodes[i]);
    log_integrand_(values);
    raise_unit(*std::max_element(values.begin(), values.end()));
    double kronrod = 0;
    double gauss = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = std::exp(values[i] - log_unit_);
      kronrod += rule.kronrod[i] * values[i];
      gauss += rule.gauss[i] * values[i];
    }
    panels_.push_back({lower, upper, half * kronrod, half * std::abs(kronrod - gauss)});
    return values;
  }

  void raise_unit(double log_unit) {
    if (!(log_unit > log_unit_)) return;
    const double shrink = std::exp(log_unit_ - log_unit);
    for (Panel& panel : panels_) {
      panel.value *= shrink;
      panel.error *= shrink;
    }
    log_unit_ = log_unit;
  }

  double total() const {
    double sum = 0;
    for (const Panel& panel : panels_) sum += panel.value;
    return sum;
  }

  const std::function<void(PanelPoints&)>& log_integrand_;
  std::vector<Panel> panels_;
  double log_unit_ = std::numeric_limits<double>::lowest();
};

}  // namespace

double log_integral(const std::function<void(PanelPoints&)>& log_integrand,
                    const IntegrandShape& shape) {
  Integral integral(log_integrand);
  const double start = std::max(shape.centre, shape.lower);
  integral.march(start, kInfinity, 1, shape);
  integral.march(start, shape.lower, -1, shape);
  integral.refine();
  return integral.log_value();
}

}  // namespace crm
