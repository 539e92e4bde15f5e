#include "core/likelihood/likelihood.h"

#include <array>
#include <vector>

namespace crm {
namespace {

constexpr int kHead = 1 + kTermSlopes;

// One of the three linear predictors.
struct Part {
  const Design* design;
  int slope;   // In Term::by.
  int offset;  // Among the regression coefficients.
  double Point::*shift;
};

std::array<Part, 3> parts_of(const Portfolio& portfolio) {
  const Design& count = portfolio.cells.count_design;
  const Design& zero = portfolio.cells.zero_design;
  return {{{&count, kByCount, 0, &Point::count_shift},
           {&zero, kByZero, count.columns, &Point::zero_shift},
           {&portfolio.records.amount_design, kByAmount, count.columns + zero.columns,
            &Point::amount_shift}}};
}

// The cells or the records.
struct Level {
  std::size_t size;
  std::size_t slice_size;
  int parts;  // How many of the predictors its terms involve.
  const double* weight;
  void (*visit)(const Portfolio&, const Point&, const Execution&, const TermSink&);
  std::vector<int> cell;  // Of each record.
  const int* amount_row;

  DesignRows rows(const Part& part) const {
    if (part.slope == kByAmount) return {*part.design, amount_row};
    return {*part.design, cell.empty() ? nullptr : cell.data()};
  }
};

Level cell_level(const Portfolio& portfolio) {
  return {portfolio.cells.size, kCellBlock, 2, portfolio.cells.weight, cell_terms, {}, nullptr};
}

Level record_level(const Portfolio& portfolio) {
  const Records& records = portfolio.records;
  std::vector<int> cell(records.size);
  for (std::size_t i = 0; i < records.size; ++i) cell[i] = records.linked_cells[records.link[i]];
  return {records.size,    record_block_size(records), 3, records.weight, record_terms,
          std::move(cell), records.amount_row};
}

Eigen::VectorXd sum_level(const Portfolio& portfolio, const Level& level, const Point& point,
                          const Execution& execution) {
  const std::array<Part, 3> parts = parts_of(portfolio);
  const auto blocks = static_cast<Eigen::Index>(slice_count(level.size, level.slice_size));
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(kHead + regression_size(portfolio), blocks);
  const auto add_block = [&](std::size_t block, std::size_t begin, std::size_t end,
                             const Term* terms) {
    // A private sum, because neighbouring columns of `sums` share cache lines between threads.
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(sums.rows());
    Term total;
    for (std::size_t i = begin; i < end; ++i) total.add(level.weight[i], terms[i - begin]);
    sum[0] = total.value;
    std::copy(total.by.begin(), total.by.end(), sum.data() + 1);
    for (int a = 0; a < level.parts; ++a) {
      if (parts[a].design->columns == 0) continue;
      const DesignRows rows = level.rows(parts[a]);
      for (std::size_t i = begin; i < end; ++i) {
        const double slope = level.weight[i] * terms[i - begin].by[parts[a].slope];
        if (slope != 0) rows.design.add_row(rows.row(i), slope, &sum[kHead + parts[a].offset]);
      }
    }
    sums.col(static_cast<Eigen::Index>(block)) = sum;
  };
  level.visit(portfolio, point, execution, add_block);
  return sums.rowwise().sum();
}

// Each term's weighted derivatives in its predictors: a column a predictor.
Eigen::MatrixXd predictor_slopes(const Portfolio& portfolio, const Level& level, const Point& point,
                                 const Execution& execution) {
  const std::array<Part, 3> parts = parts_of(portfolio);
  Eigen::MatrixXd slopes(level.size, level.parts);
  level.visit(portfolio, point, execution,
              [&](std::size_t /*block*/, std::size_t begin, std::size_t end, const Term* terms) {
                for (int a = 0; a < level.parts; ++a) {
                  if (parts[a].design->columns == 0) continue;
                  for (std::size_t i = begin; i < end; ++i) {
                    slopes(i, a) = level.weight[i] * terms[i - begin].by[parts[a].slope];
                  }
                }
              });
  return slopes;
}

// The change in each term's predictor for a shift of one.
Eigen::ArrayXd shift_units(const Portfolio& portfolio, const Level& level, const Part& part,
                           const Point& point) {
  Eigen::ArrayXd units = Eigen::ArrayXd::Ones(static_cast<Eigen::Index>(level.size));
  const bool is_count = part.slope == kByCount;
  const MeanLink& link = is_count ? portfolio.count_link : portfolio.amount_link;
  if (part.slope == kByZero || link.is_log()) return units;
  const double* coefficients = is_count ? point.count_coefficients : point.amount_coefficients;
  const DesignRows rows = level.rows(part);
  for (std::size_t i = 0; i < level.size; ++i) {
    units[i] = link.unit(rows.design.predictor(rows.row(i), coefficients));
  }
  return units;
}

// Adds to the upper blocks of `hessian`. Without dependence, records involve the amounts' predictor
// alone, unless they are truncated.
void add_hessian(const Portfolio& portfolio, const Level& level, const Point& point, double step,
                 bool central, const Execution& execution, Eigen::MatrixXd& hessian) {
  const std::array<Part, 3> parts = parts_of(portfolio);
  const bool truncated = portfolio.records.log_truncation != nullptr;
  const auto involves = [&](int a) {
    if (parts[a].design->columns == 0) return false;
    if (level.parts == 2 || parts[a].slope == kByAmount || truncated) return true;
    return parts[a].slope == kByCount && !point.model.copula.independent;
  };
  const auto slopes_at = [&](const Part& part, double shift) {
    Point moved = point;
    moved.*part.shift = shift;
    return predictor_slopes(portfolio, level, moved, execution);
  };
  Eigen::MatrixXd lower;
  for (int b = 0; b < level.parts; ++b) {
    if (!involves(b)) continue;
    if (central || lower.size() == 0) lower = slopes_at(parts[b], central ? -step : 0);
    const Eigen::MatrixXd upper = slopes_at(parts[b], step);
    const Eigen::ArrayXd distance =
        (central ? 2 : 1) * step * shift_units(portfolio, level, parts[b], point);
    for (int a = 0; a <= b; ++a) {
      if (!involves(a)) continue;
      const Eigen::ArrayXd weights = (upper.col(a) - lower.col(a)).array() / distance;
      hessian.block(parts[a].offset, parts[b].offset, parts[a].design->columns,
                    parts[b].design->columns) +=
          weighted_cross(level.rows(parts[a]), level.rows(parts[b]), weights.data(), level.size,
                         execution);
    }
  }
}

}  // namespace

int regression_size(const Portfolio& portfolio) {
  return parts_of(portfolio)[2].offset + portfolio.records.amount_design.columns;
}

Eigen::VectorXd sum_cells(const Portfolio& portfolio, const Point& point,
                          const Execution& execution) {
  return sum_level(portfolio, cell_level(portfolio), point, execution);
}

Eigen::VectorXd sum_records(const Portfolio& portfolio, const Point& point,
                            const Execution& execution) {
  return sum_level(portfolio, record_level(portfolio), point, execution);
}

Eigen::MatrixXd regression_hessian(const Portfolio& portfolio, const Point& point, double step,
                                   bool central, const Execution& execution) {
  const int size = regression_size(portfolio);
  Eigen::MatrixXd hessian = Eigen::MatrixXd::Zero(size, size);
  add_hessian(portfolio, cell_level(portfolio), point, step, central, execution, hessian);
  add_hessian(portfolio, record_level(portfolio), point, step, central, execution, hessian);
  return hessian.selfadjointView<Eigen::Upper>();
}

}  // namespace crm
