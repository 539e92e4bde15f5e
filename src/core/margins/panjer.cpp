#include "core/margins/panjer.h"

#include "core/numeric/special.h"

namespace crm {

PanjerCount::Recursion PanjerCount::recursion(double log_mean) const {
  const Dual log_mu = Dual::variable(log_mean, 0);
  const Dual mu = exp(log_mu);
  if (dispersion_.value == 0) return {mu, log_mu};
  const Dual excess = dispersion_ * mu;
  const Dual log_excess = log1p(excess);
  if (excess.value > 1e-4) return {log_excess / dispersion_, log_mu - log_excess};
  // The series of log(1 + x) / x, whose derivative would otherwise cancel.
  const Dual ratio = 1 - excess * (0.5 - excess * (1.0 / 3 - excess * 0.25));
  return {mu * ratio, log_mu - log_excess};
}

Dual PanjerCount::log_probability(int count, double log_mean) const {
  const Recursion terms = recursion(log_mean);
  if (count == 0) return -terms.hazard;
  Dual result = count * terms.log_rate - terms.hazard;
  if (dispersion_.value == 0 && count > 1) return result - log_gamma(count + 1.0);
  for (int n = 2; n <= count; ++n) result += log(growth(n));
  return result;
}

// Nearly every policy has no claims, which for a Poisson count takes one exponential.
Jets PanjerCount::log_probabilities(std::size_t size, const int* counts, const double* log_means,
                                    bool slopes) const {
  Jets result(size, slope_count(slopes));
  for (std::size_t i = 0; i < size; ++i) {
    if (counts[i] == 0 && dispersion_.value == 0) {
      const double mean = std::exp(log_means[i]);
      result.set(i, Dual::variable(-mean, 0, -mean));
    } else {
      result.set(i, log_probability(counts[i], log_means[i]));
    }
  }
  return result;
}

Jets PanjerCount::log_positives(std::size_t size, const double* log_means, bool slopes) const {
  Jets result(size, slope_count(slopes));
  for (std::size_t i = 0; i < size; ++i) result.set(i, log_positive(log_means[i]));
  return result;
}

Jets PanjerCount::steps(std::size_t size, const int* counts, const double* log_means,
                        bool slopes) const {
  Jets result(2 * size, slope_count(slopes));
  std::array<Dual, 2> ends;
  for (std::size_t i = 0; i < size; ++i) {
    write_thresholds(counts[i] - 1, counts[i], log_means[i], ends.data());
    result.set(2 * i, ends[0]);
    result.set(2 * i + 1, ends[1]);
  }
  return result;
}

Jets PanjerCount::thresholds(int first, int last, double log_mean, bool slopes) const {
  std::vector<Dual> values(last - first + 1);
  write_thresholds(first, last, log_mean, values.data());
  Jets result(values.size(), slope_count(slopes));
  for (std::size_t i = 0; i < values.size(); ++i) result.set(i, values[i]);
  return result;
}

Dual PanjerCount::log_positive(double log_mean) const {
  // P(N > 0) is then the mean to the last bit, and about to underflow.
  if (log_mean < -600) return Dual::variable(log_mean, 0);
  return log1m_exp(-recursion(log_mean).hazard);
}

// log P(N > count), for a count beyond the bulk, given log P(N = count).
Dual PanjerCount::log_above(int count, double log_mean, const Dual& log_at) const {
  const Dual rate = exp(recursion(log_mean).log_rate);
  if (rate.value * dispersion_.value > 0.8) {  // The series below would be slow.
    const BetaTails tails(count + 1.0, 1 / dispersion_);
    return tails.tail(log(dispersion_) + Dual::variable(log_mean, 0)).log_lower();
  }
  Dual term = 1.0;
  Dual sum = 1.0;
  for (int n = count + 2; term.value > 1e-18 * sum.value; ++n) {
    term *= rate * growth(n);
    sum += term;
  }
  return log_at + recursion(log_mean).log_rate + log(growth(count + 1) * sum);
}

// Sums the probabilities upwards from 1 while the lower tail is the accurate one, and then
// downwards from the far end.
void PanjerCount::write_thresholds(int first, int last, double log_mean, Dual* out) const {
  const Recursion terms = recursion(log_mean);
  const Dual log_total = log_positive(log_mean);
  if (first == 0) out[0] = -kInfinity;
  Dual log_at = -terms.hazard - log_total;  // log P(N = n | N > 0)
  Dual log_below = -kInfinity;
  int turn = last + 1;  // The first count whose score comes from the upper tail.
  for (int n = 1; n <= last; ++n) {
    log_at += n == 1 ? terms.log_rate : terms.log_rate + log(growth(n));
    if (n < turn) {
      log_below = log_add(log_below, log_at);
      if (log_below.value > kLogNearlyOne) turn = n;
    }
    if (n >= first) out[n - first] = n < turn ? normal_score({log_below, false}) : log_at;
  }
  if (turn > last) return;
  Dual log_upper = log_above(last, log_mean, log_at + log_total) - log_total;
  for (int n = last; n >= turn && n >= first; --n) {
    const Dual log_here = out[n - first];
    out[n - first] = normal_score({log_upper, true});
    log_upper = log_add(log_upper, log_here);
  }
}

}  // namespace crm
