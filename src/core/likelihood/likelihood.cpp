#include "core/likelihood/likelihood.h"

#include <algorithm>

#include "core/design/weighted_cross.h"

namespace crm {
namespace {

// The parts that have coefficients, and on which the block depends.
std::vector<Part> parts_of(const Block& block, const Point& point) {
  std::vector<Part> parts;
  for (const Part part : {kCountPart, kZeroPart, kAmountPart}) {
    if (block.rows(part).design.columns > 0 && block.reads(part, point.model))
      parts.push_back(part);
  }
  return parts;
}

// A block whose terms have no slopes of the amounts leaves those out, and has none of the copula.
int used_width(const Terms& terms) {
  return terms.layout().amount_slopes > 0 ? terms.layout().width() : terms.layout().amount();
}

void visit(const Block& block, const Point& point, bool slopes, const Execution& execution,
           const TermSink& sink) {
  block.visit(point, layout_of(point.model, slopes), point.model.permitted(execution), sink);
}

// Each term's weighted derivatives in its predictors: a column for each of `parts`.
Eigen::MatrixXd predictor_slopes(const Block& block, const std::vector<Part>& parts,
                                 const Point& point, const Execution& execution) {
  Eigen::MatrixXd slopes(block.size(), parts.size());
  visit(block, point, true, execution,
        [&](auto /*slice*/, auto begin, auto end, const Terms& terms) {
          for (std::size_t a = 0; a < parts.size(); ++a) {
            const int slope = terms.layout().predictor(parts[a]);
            for (auto i = begin; i < end; ++i)
              slopes(i, a) = block.weight(i) * terms.row(i - begin)[slope];
          }
        });
  return slopes;
}

// The change in each term's predictor for a shift of one.
Eigen::ArrayXd shift_units(const Block& block, Part part, const Point& point) {
  Eigen::ArrayXd units = Eigen::ArrayXd::Ones(static_cast<Eigen::Index>(block.size()));
  const MeanLink& link = block.regressions().links[part];
  for (std::size_t i = 0; !link.is_log() && i < block.size(); ++i) {
    units[i] = link.unit(block.regressions().predictor(part, block.rows(part).row(i), point));
  }
  return units;
}

}  // namespace

int first_coefficient(const Regressions& regressions, int part) {
  return part == 0
             ? 0
             : first_coefficient(regressions, part - 1) + regressions.designs[part - 1].columns;
}

std::vector<double> block_sum(const Block& block, const Point& point, const Execution& execution) {
  const int width = layout_of(point.model, true).width();
  const std::vector<Part> parts = parts_of(block, point);
  std::vector<double> total(width + first_coefficient(block.regressions(), kParts));
  std::vector<std::vector<double>> sums(slice_count(block.size(), block.slice_size()));
  visit(block, point, true, execution, [&](auto slice, auto begin, auto end, const Terms& terms) {
    std::vector<double> sum(total.size());
    const int used = used_width(terms);
    for (auto i = begin; i < end; ++i) {
      const double weight = block.weight(i);
      const double* row = terms.row(i - begin);
      for (int j = 0; j < used; ++j) sum[j] += weight * row[j];
    }
    for (const Part part : parts) {
      const DesignRows rows = block.rows(part);
      const int column = terms.layout().predictor(part);
      double* gradient = &sum[width + first_coefficient(block.regressions(), part)];
      for (auto i = begin; i < end; ++i) {
        const double slope = block.weight(i) * terms.row(i - begin)[column];
        if (slope != 0) rows.design.add_row(rows.row(i), slope, gradient);
      }
    }
    sums[slice] = std::move(sum);
  });
  for (const std::vector<double>& sum : sums) {
    for (std::size_t j = 0; j < total.size(); ++j) total[j] += sum[j];
  }
  return total;
}

void block_terms(const Block& block, const Point& point, const std::vector<TermColumn>& columns,
                 const Execution& execution) {
  const bool slopes = std::any_of(columns.begin(), columns.end(), [](const TermColumn& column) {
    return column.place != Layout::kValue;
  });
  visit(block, point, slopes, execution,
        [&](auto /*slice*/, auto begin, auto end, const Terms& terms) {
          for (const auto& [place, out] : columns) {
            const bool used = place < used_width(terms);
            for (auto i = begin; i < end; ++i) out[i] = used ? terms.row(i - begin)[place] : 0;
          }
        });
}

std::vector<double> block_equations(const Block& block, Part part, const Point& point,
                                    const Execution& execution) {
  const int width = layout_of(point.model, true).width();
  const DesignRows rows = block.rows(part);
  const std::vector<Part> parts = parts_of(block, point);
  Eigen::MatrixXd slopes(block.size(), parts.size());
  std::vector<Eigen::MatrixXd> sums(slice_count(block.size(), block.slice_size()));
  visit(block, point, true, execution, [&](auto slice, auto begin, auto end, const Terms& terms) {
    const Layout& layout = terms.layout();
    sums[slice].setZero(rows.design.columns, layout.width());
    for (auto i = begin; i < end; ++i) {
      const double* row = terms.row(i - begin);
      for (int j = 0; j < layout.width(); ++j) {
        if (row[j] == 0 || layout.is_predictor(j)) continue;
        rows.design.add_row(rows.row(i), block.weight(i) * row[j], sums[slice].col(j).data());
      }
      for (std::size_t a = 0; a < parts.size(); ++a)
        slopes(i, a) = block.weight(i) * row[layout.predictor(parts[a])];
    }
  });
  const auto first = [&](int of) { return width + first_coefficient(block.regressions(), of); };
  Eigen::MatrixXd result = Eigen::MatrixXd::Zero(rows.design.columns, first(kParts));
  for (const Eigen::MatrixXd& sum : sums) result.leftCols(sum.cols()) += sum;
  for (std::size_t a = 0; a < parts.size(); ++a) {
    const DesignRows other = block.rows(parts[a]);
    result.middleCols(first(parts[a]), other.design.columns) =
        weighted_cross(rows, other, slopes.col(a).data(), block.size(), execution);
  }
  return {result.data(), result.data() + result.size()};
}

std::vector<double> block_hessian(const Block& block, const Point& point, double step, bool central,
                                  const Execution& execution) {
  const std::vector<Part> parts = parts_of(block, point);
  const auto first = [&](int part) { return first_coefficient(block.regressions(), part); };
  const auto slopes_at = [&](Part part, double shift) {
    Point moved = point;
    moved.shift[part] = shift;
    return predictor_slopes(block, parts, moved, execution);
  };
  Eigen::MatrixXd hessian = Eigen::MatrixXd::Zero(first(kParts), first(kParts));
  Eigen::MatrixXd lower;
  for (std::size_t b = 0; b < parts.size(); ++b) {
    if (central || b == 0) lower = slopes_at(parts[b], central ? -step : 0);
    const Eigen::MatrixXd upper = slopes_at(parts[b], step);
    const Eigen::ArrayXd distance = (central ? 2 : 1) * step * shift_units(block, parts[b], point);
    for (std::size_t a = 0; a <= b; ++a) {
      const Eigen::ArrayXd weights = (upper.col(a) - lower.col(a)).array() / distance;
      const Eigen::MatrixXd cross = weighted_cross(block.rows(parts[a]), block.rows(parts[b]),
                                                   weights.data(), block.size(), execution);
      hessian.block(first(parts[a]), first(parts[b]), cross.rows(), cross.cols()) = cross;
      hessian.block(first(parts[b]), first(parts[a]), cross.cols(), cross.rows()) =
          cross.transpose();
    }
  }
  return {hessian.data(), hessian.data() + hessian.size()};
}

}  // namespace crm
