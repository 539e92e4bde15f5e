// The equations of the balanced fit, which are no part of a likelihood. A policy's term is
// N - E[N] in the kind "count_balance", 1(N > 0) - P(N > 0) in "hurdle_balance", and S / m - N in
// "cost_balance", where m is the mean cost of a claim. All are as recorded, and links are
// logarithms.
#include <optional>

#include "core/likelihood/block.h"
#include "core/likelihood/claim_means.h"
#include "core/likelihood/recorded.h"

namespace crm {
namespace {

// With a smaller share of claims recorded, the quadrature's error would show in their means.
constexpr double kLeastShare = 1e-7;

// A policy's claims at one set of coefficients.
struct Claims {
  const ClaimMeans& means;
  double log_mean;
  double log_location;
};

class BalanceBlock : public Block {
 public:
  BalanceBlock(const Regressions& regressions, const Fields& fields)
      : Block(regressions, fields),
        claims_(fields.doubles("claims", size())),
        log_cap_(fields.doubles("log_cap", size())),
        log_truncation_(fields.doubles("log_truncation", size())) {}

  std::size_t slice_size() const override { return has_limits() ? 64 : 1024; }

  void visit(const Point& point, Layout layout, const Execution& execution,
             const TermSink& sink) const final {
    std::optional<ClaimMeans> means;
    if (has_limits()) {
      std::vector<double> log_means(size());
      for (std::size_t i = 0; i < size(); ++i) log_means[i] = cell(i, point).log_mean;
      means.emplace(point.model, log_means, layout, execution);
    } else {
      layout.amount_slopes = std::min(layout.amount_slopes, 1);
    }
    parallel_slices(size(), slice_size(), execution, [&](std::size_t slice, auto begin, auto end) {
      Terms terms(layout, end - begin);
      for (auto i = begin; means && i < end; ++i) {
        if (log_truncation(i) == -kInfinity && log_cap(i) == kInfinity) continue;
        const double log_mean = cell(i, point).log_mean;
        Terms log_cost(layout);
        means->set_log_cost(log_mean, log_cost[0]);
        const Claims claims{*means, log_mean, log_mean_cost(i, point) - log_cost[0].value()};
        set_recorded(i, point, claims, log_cost[0], terms[i - begin]);
        hold_mean_cost(log_cost.row(0), terms[i - begin]);
      }
      complete_terms(point, begin, end, terms);
      sink(slice, begin, end, terms);
    });
  }

 protected:
  bool has_limits() const { return log_cap_ != nullptr || log_truncation_ != nullptr; }
  double recorded_claims(std::size_t i) const { return claims_[i]; }
  CellPredictors cell(std::size_t i, const Point& point) const {
    return regressions().cell(rows(kCountPart).row(i), point);
  }
  double log_mean_cost(std::size_t i, const Point& point) const {
    return regressions().predictor(kAmountPart, rows(kAmountPart).row(i), point);
  }
  double log_cap(std::size_t i) const { return log_cap_ != nullptr ? log_cap_[i] : kInfinity; }
  double log_truncation(std::size_t i) const {
    return log_truncation_ != nullptr ? log_truncation_[i] : -kInfinity;
  }

  // Sets a term that is zero to the logarithm of the share of claims that are recorded.
  void set_log_share(std::size_t i, const Claims& claims, const Term& term) const {
    if (log_truncation(i) == -kInfinity) return;
    claims.means.add_above(0, log_truncation(i) - claims.log_location, claims.log_mean, 1, term);
    if (term.value() < kLeastShare) term.value() = kNaN;
    term.log();
  }

  // Adds `weight` times the log probability that a policy with claims has a recorded one.
  void add_log_any(std::size_t i, const Point& point, const Claims& claims, double weight,
                   const Term& term) const {
    if (std::isnan(term.value() + claims.log_location)) {
      term.value() = kNaN;
      return;
    }
    const LatentScale scale(point.model.copula, 0);
    const double log_point = log_truncation(i);
    const Jets score = point.model.amount->scores(1, &log_point, &claims.log_location,
                                                  term.layout().amount_slopes > 0);
    Terms any(term.layout());
    add_any_recorded(scale, {scale.latent(score[0]), *point.model.count, claims.log_mean}, any[0]);
    term.add(weight, any[0]);
  }

 private:
  // Sets a term that is zero to the logarithm of the recorded quantity over the ground-up one.
  virtual void set_recorded(std::size_t i, const Point& point, const Claims& claims,
                            const Term& log_cost, const Term& term) const = 0;
  // Adds the logarithm of the ground-up one, and makes the residual of that.
  virtual void complete_terms(const Point& point, std::size_t begin, std::size_t end,
                              Terms& terms) const = 0;

  const double* claims_;
  const double* log_cap_;  // This and the next may be null.
  const double* log_truncation_;
};

class CountBalance final : public BalanceBlock {
 public:
  // With `among_claimants`, the count is taken given a recorded claim, and other policies have 0.
  CountBalance(const Regressions& regressions, const Fields& fields)
      : BalanceBlock(regressions, fields),
        among_claimants_(fields.integers("among_claimants", 1) != nullptr),
        zeros_(among_claimants_ ? ZeroModel("truncated") : regressions.zeros) {}

  bool reads(Part part, const Model& /*model*/) const override {
    return part != kAmountPart || has_limits();
  }

 private:
  void set_recorded(std::size_t i, const Point& point, const Claims& claims,
                    const Term& /*log_cost*/, const Term& term) const override {
    set_log_share(i, claims, term);
    // Zero-truncated data hold only policies with a recorded claim.
    if (zeros_.is_truncated()) add_log_any(i, point, claims, -1, term);
  }

  void complete_terms(const Point& point, std::size_t begin, std::size_t end,
                      Terms& terms) const override {
    std::vector<CellPredictors> cells;
    cells.reserve(end - begin);
    std::vector<double> rescaled;
    for (std::size_t i = begin; i < end; ++i) {
      cells.push_back(cell(i, point));
      if (zeros_.rescales()) rescaled.push_back(cells.back().log_mean);
    }
    const Jets log_positives = point.model.count->log_positives(rescaled.size(), rescaled.data(),
                                                                terms.layout().count_slopes > 0);
    std::vector<double> slopes(terms.layout().count_slopes + 1);
    slopes[0] = 1;
    // The model scales the mean as it scales the chance of each positive count.
    for (std::size_t i = 0; i < cells.size(); ++i) {
      zeros_.add_with_claims({cells[i].log_mean, slopes.data()},
                             zeros_.rescales() ? log_positives[i] : Jet(), cells[i].zero, terms[i]);
      const double claims = recorded_claims(begin + i);
      const double expected = among_claimants_ && claims == 0 ? 0 : std::exp(terms[i].value());
      terms[i].map(claims - expected, -expected);
    }
  }

  bool among_claimants_;
  ZeroModel zeros_;
};

class HurdleBalance final : public BalanceBlock {
 public:
  using BalanceBlock::BalanceBlock;

  bool reads(Part part, const Model& /*model*/) const override {
    return part == kZeroPart || has_limits();
  }

 private:
  void set_recorded(std::size_t i, const Point& point, const Claims& claims,
                    const Term& /*log_cost*/, const Term& term) const override {
    add_log_any(i, point, claims, 1, term);
  }

  void complete_terms(const Point& point, std::size_t begin, std::size_t end,
                      Terms& terms) const override {
    for (std::size_t i = begin; i < end; ++i) {
      const Term term = terms[i - begin];
      regressions().zeros.add_with_claims({}, {}, cell(i, point).zero, term);
      const double chance = std::exp(term.value());
      term.map(std::min(recorded_claims(i), 1.0) - chance, -chance);
    }
  }
};

class CostBalance final : public BalanceBlock {
 public:
  CostBalance(const Regressions& regressions, const Fields& fields)
      : BalanceBlock(regressions, fields), total_(fields.doubles("total", size())) {}

  bool reads(Part part, const Model& /*model*/) const override {
    return part == kAmountPart || (part == kCountPart && has_limits());
  }

 private:
  void set_recorded(std::size_t i, const Point& /*point*/, const Claims& claims,
                    const Term& log_cost, const Term& term) const override {
    const ClaimMeans& means = claims.means;
    means.add_above(1, log_truncation(i) - claims.log_location, claims.log_mean, 1, term);
    const double cap = log_cap(i) - claims.log_location;
    if (cap < kInfinity) {
      means.add_above(1, cap, claims.log_mean, -1, term);
      const double below = term.value();
      means.add_above(0, cap, claims.log_mean, std::exp(cap), term);
      term.by_predictor(kAmountPart) -= term.value() - below;  // The cap in units of the location.
    }
    term.log();
    Terms log_share(term.layout());
    set_log_share(i, claims, log_share[0]);
    term.add(-1, log_share[0]);
    term.add(-1, log_cost);
  }

  void complete_terms(const Point& point, std::size_t begin, std::size_t end,
                      Terms& terms) const override {
    for (std::size_t i = begin; i < end; ++i) {
      const Term term = terms[i - begin];
      term.by_predictor(kAmountPart) += 1;
      const double ratio = total_[i] * std::exp(-term.value() - log_mean_cost(i, point));
      term.map(ratio - recorded_claims(i), -ratio);
    }
  }

  const double* total_;
};

const bool kRegistered = register_block<CountBalance>("count_balance") &&
                         register_block<HurdleBalance>("hurdle_balance") &&
                         register_block<CostBalance>("cost_balance");

}  // namespace
}  // namespace crm
