// A piecewise polynomial that stands in for a costly smooth function.
#ifndef COPULACRM_CORE_NUMERIC_TABLE_H_
#define COPULACRM_CORE_NUMERIC_TABLE_H_

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "core/numeric/chebyshev.h"

namespace crm {

// Takes many points, because a family that calls back into its host is far faster so. A function
// with several columns gives all those of one point before the next point's.
using TableFunction = std::function<std::vector<double>(std::vector<double>)>;

// The error that a table may have where a column has the value `exact`.
using AllowedError = std::function<double(int column, double exact)>;

// Nearly all the digits of a value, and two fewer of its slopes in the later columns.
inline double full_precision(int column, double exact) {
  return (column == 0 ? 2e-12 : 2e-10) * (1 + std::abs(exact));
}

// Each panel has an Interpolant<Order> for each column. A low order is quicker to read, and a high
// one needs fewer panels.
template <int Order>
class Table {
 public:
  using Polynomial = Interpolant<Order>;
  // A panel's error as a multiple of what is allowed, from its range and its values at the nodes.
  using Excess =
      std::function<double(Interval, const Polynomial&, const typename Polynomial::Values&)>;

  // The calls of the function that each panel of an even table costs.
  static constexpr std::size_t kCallsPerPanel = Order + 1;
  // Those of a finer table. Each level divides the error of a smooth function by 4^Order.
  static constexpr std::size_t kFinerPanels = 4;

  // Equal panels, for find(). Each is compared with the function at its two ends, where the error
  // of interpolation peaks, and discarded if it is off. So the table is never less accurate than
  // allowed, only sometimes no faster. With a `depth`, a discarded panel gets a finer table of its
  // own, and so on for that many levels, which suits a function with a few narrow features.
  static Table even(const TableFunction& function, int columns, Interval range, std::size_t panels,
                    const AllowedError& allowed = full_precision, int depth = 0) {
    Table table;
    if (panels == 0 || !(range.half_width() > 0) || std::isinf(range.half_width())) return table;
    table.columns_ = columns;
    table.lower_ = range.lower;
    table.even_panels_ = static_cast<double>(panels);
    table.panels_per_unit_ = table.even_panels_ / (range.upper - range.lower);
    for (std::size_t i = 0; i <= panels; ++i) {
      table.breaks_.push_back(range.lower + static_cast<double>(i) / table.panels_per_unit_);
    }
    std::vector<double> points = table.breaks_;
    for (std::size_t i = 0; i < panels; ++i) {
      for (const double x : Polynomial::nodes(table.range(i))) points.push_back(x);
    }
    const std::vector<double> values = function(std::move(points));
    for (std::size_t i = 0; i < panels; ++i) {
      bool accurate = true;
      for (int column = 0; column < columns; ++column) {
        const Polynomial& fitted = table.polynomials_.emplace_back(
            every(columns, &values[(panels + 1 + i * Order) * columns + column]));
        for (const int end : {0, 1}) {
          const double exact = values[(i + end) * columns + column];
          accurate &= std::abs(fitted(2 * end - 1) - exact) < allowed(column, exact);
        }
      }
      if (accurate) continue;
      table.polynomials_[i * columns].discard();
      // No finer table would mend a value that is not finite.
      if (depth == 0 || std::isinf(table.polynomials_[i * columns].error())) continue;
      table.finer_.resize(panels);
      table.finer_[i] = even(function, columns, table.range(i), kFinerPanels, allowed, depth - 1);
    }
    return table;
  }

  // One column, for operator(). Starts from the panels between the ascending `breaks`, and halves
  // the worst until none has an excess above 1 or `most_splits` are spent.
  static Table adaptive(const TableFunction& function, const std::vector<double>& breaks,
                        const Excess& excess, int most_splits) {
    Table table;
    table.breaks_ = breaks;
    std::vector<typename Polynomial::Values> values;
    const auto insert = [&](std::size_t i) {
      const auto nodes = Polynomial::nodes(table.range(i));
      values.insert(values.begin() + i, every(1, function({nodes.begin(), nodes.end()}).data()));
      table.polynomials_.emplace(table.polynomials_.begin() + i, values[i]);
    };
    const auto excess_of = [&](std::size_t i) {
      return excess(table.range(i), table.polynomials_[i], values[i]);
    };
    for (std::size_t i = 0; i < table.panels(); ++i) insert(i);
    std::vector<double> excesses(table.panels());
    for (std::size_t i = 0; i < table.panels(); ++i) excesses[i] = excess_of(i);
    for (int split = 0;; ++split) {
      const auto worst = std::max_element(excesses.begin(), excesses.end()) - excesses.begin();
      table.excess_ = excesses[worst];
      if (table.excess_ <= 1 || split == most_splits) return table;
      table.breaks_.insert(table.breaks_.begin() + worst + 1, table.range(worst).middle());
      values.erase(values.begin() + worst);
      table.polynomials_.erase(table.polynomials_.begin() + worst);
      insert(worst);
      insert(worst + 1);
      excesses[worst] = excess_of(worst + 1);
      excesses.insert(excesses.begin() + worst, excess_of(worst));
    }
  }

  // The first column. NaN outside the panels that were kept: then call the function itself.
  double find(double x) const {
    const double position = (x - lower_) * panels_per_unit_;
    if (!(position >= 0 && position < even_panels_)) return kNaN;
    const int panel = static_cast<int>(position);
    const double value = polynomials_[panel * columns_](2 * (position - panel) - 1);
    return std::isnan(value) && !finer_.empty() ? finer_[panel].find(x) : value;
  }

  // Writes every column, or returns false.
  bool find(double x, double* out) const {
    const double position = (x - lower_) * panels_per_unit_;
    if (!(position >= 0 && position < even_panels_)) return false;
    const int panel = static_cast<int>(position);
    const double t = 2 * (position - panel) - 1;
    const Polynomial* polynomials = &polynomials_[panel * columns_];
    out[0] = polynomials[0](t);
    if (std::isnan(out[0])) return !finer_.empty() && finer_[panel].find(x, out);
    for (int column = 1; column < columns_; ++column) out[column] = polynomials[column](t);
    return true;
  }

  // Constant beyond the ends.
  double operator()(double x) const {
    x = std::clamp(x, breaks_.front(), breaks_.back());
    const std::size_t panel = panel_of(x);
    return polynomials_[panel](range(panel).position(x));
  }

  std::size_t panels() const { return breaks_.size() - 1; }
  std::size_t panel_of(double x) const {
    return std::upper_bound(breaks_.begin() + 1, breaks_.end() - 1, x) - (breaks_.begin() + 1);
  }
  Interval range() const { return {breaks_.front(), breaks_.back()}; }
  Interval range(std::size_t panel) const { return {breaks_[panel], breaks_[panel + 1]}; }
  const Polynomial& polynomial(std::size_t panel) const { return polynomials_[panel * columns_]; }
  const std::vector<double>& breaks() const { return breaks_; }
  double excess() const { return excess_; }  // The worst that adaptive() left.

 private:
  static typename Polynomial::Values every(int stride, const double* first) {
    typename Polynomial::Values values;
    for (int i = 0; i < Order; ++i) values[i] = first[i * stride];
    return values;
  }

  std::vector<double> breaks_;
  std::vector<Polynomial> polynomials_;
  std::vector<Table> finer_;  // Empty, or one for each even panel.
  int columns_ = 1;
  double lower_ = 0;
  double even_panels_ = 0;
  double panels_per_unit_ = 0;
  double excess_ = 0;
};

// The order at which an even table reaches full_precision() on some tens of panels.
using PreciseTable = Table<12>;

// The TableFunction of a function of one point.
template <typename Function>
TableFunction at_each_point(Function function) {
  return [function](std::vector<double> points) {
    for (double& x : points) x = function(x);
    return points;
  };
}

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_TABLE_H_
