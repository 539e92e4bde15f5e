// One observation's part of the log-likelihood, with its derivatives.
#ifndef COPULACRM_CORE_LIKELIHOOD_TERM_H_
#define COPULACRM_CORE_LIKELIHOOD_TERM_H_

#include <cstdint>

#include "core/copula/latent.h"

namespace crm {

// The linear predictors, in the order of their regression coefficients.
enum Part : std::uint8_t { kCountPart, kZeroPart, kAmountPart, kParts };

// Where a term keeps its value and each derivative. R reads this through core_term_layout().
//
// A margin has the slopes of its Family. The first of them is in the linear predictor once the link
// has been applied. Without any slopes of the margins, only the term's value has a meaning.
struct Layout {
  int count_slopes = 0;
  int amount_slopes = 0;

  static constexpr int kValue = 0;
  static constexpr int kZero = 1;  // The predictor of the hurdle or inflation part.
  static constexpr int kCount = 2;
  int amount() const { return kCount + count_slopes; }
  int rho1() const { return amount() + amount_slopes; }
  int rho2() const { return rho1() + 1; }
  int df() const { return rho1() + 2; }
  int width() const { return df() + 1; }
  bool is_predictor(int slot) const { return slot == kZero || slot == kCount || slot == amount(); }
  int predictor(int part) const {
    return part == kAmountPart ? amount() : (part == kCountPart ? kCount : kZero);
  }
};

// A view of one row of Terms.
class Term {
 public:
  Term(double* row, Layout layout) : row_(row), layout_(layout) {}

  const Layout& layout() const { return layout_; }
  double& value() const { return row_[Layout::kValue]; }
  double& by_predictor(Part part) const { return row_[layout_.predictor(part)]; }
  double& by_count(int slope) const { return row_[Layout::kCount + slope]; }
  double& by_rho1() const { return row_[layout_.rho1()]; }
  double& by_rho2() const { return row_[layout_.rho2()]; }
  double& by_df() const { return row_[layout_.df()]; }

  // These add `weight` times a function of one margin.
  void add_count(double weight, const Jet& x) const {
    value() += weight * x.value;
    add(Layout::kCount, layout_.count_slopes, weight, x.slopes);
  }
  void add_amount(double weight, const Jet& x) const {
    value() += weight * x.value;
    add(layout_.amount(), layout_.amount_slopes, weight, x.slopes);
  }

  // These add what follows from the term's derivative `by` in a latent score of one margin.
  void chain_count(double by, const Latent& x) const {
    add(Layout::kCount, layout_.count_slopes, by * x.by_score, x.slopes);
    by_df() += by * x.by_df;
  }
  void chain_amount(double by, const Latent& x) const {
    add(layout_.amount(), layout_.amount_slopes, by * x.by_score, x.slopes);
    by_df() += by * x.by_df;
  }

  void add(double weight, const Term& other) const { add(weight, other.row_); }
  void add(double weight, const double* row) const { add(0, layout_.width(), weight, row); }

  // Replaces the term t by f(t), given f(t) and f'(t).
  void map(double result, double slope) const {
    for (int i = 1; i < layout_.width(); ++i) row_[i] = slope == 0 ? 0 : slope * row_[i];
    value() = result;
  }
  void log() const { map(std::log(value()), 1 / value()); }

  void log1p_exp() const {
    const Dual result = crm::log1p_exp(Dual::variable(value(), 0));
    map(result.value, result.slope[0]);
  }

 private:
  void add(int first, int size, double weight, const double* from) const {
    if (from == nullptr) return;
    for (int i = 0; i < size; ++i) row_[first + i] += weight * from[i];
  }

  double* row_;
  Layout layout_;
};

// Some terms, which start at zero.
class Terms {
 public:
  explicit Terms(Layout layout, std::size_t size = 1)
      : layout_(layout), rows_(size, layout.width() - 1) {}

  const Layout& layout() const { return layout_; }
  Term operator[](std::size_t i) { return {rows_.row(i), layout_}; }
  double* row(std::size_t i) { return rows_.row(i); }
  const double* row(std::size_t i) const { return rows_.row(i); }

 private:
  Layout layout_;
  Jets rows_;
};

// The value that add(term) gives a term.
template <typename Add>
double value_of(const Add& add) {
  Terms terms({});
  add(terms[0]);
  return terms[0].value();
}

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_TERM_H_
