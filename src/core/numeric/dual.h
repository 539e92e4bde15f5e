// A number with its first derivatives in a few variables. Formulas are written once on this type,
// so a value and its gradient cannot disagree. Results in any number of variables are Jets.
#ifndef COPULACRM_CORE_NUMERIC_DUAL_H_
#define COPULACRM_CORE_NUMERIC_DUAL_H_

#include <array>
#include <cmath>

namespace crm {

struct Dual {
  static constexpr int kSlots = 4;

  // First and aligned, so that copies and arithmetic move the slopes in the same pairs.
  alignas(16) std::array<double, kSlots> slope{};
  double value = 0;

  Dual() = default;
  Dual(double constant) : value(constant) {}  // Implicit, so that constants mix with variables.

  static Dual variable(double value, int slot, double slope = 1) {
    Dual result(value);
    result.slope = {slot == 0 ? slope : 0, slot == 1 ? slope : 0, slot == 2 ? slope : 0,
                    slot == 3 ? slope : 0};
    return result;
  }
};

static_assert(Dual::kSlots == 4, "chain() spells out the slopes, which compilers vectorise best");

// f(x), from f and f' at x.value.
inline Dual chain(double f, double by_x, const Dual& x) {
  Dual result(f);
  result.slope = {by_x * x.slope[0], by_x * x.slope[1], by_x * x.slope[2], by_x * x.slope[3]};
  return result;
}

// f(x, y), from f and its two partial derivatives.
inline Dual chain(double f, double by_x, const Dual& x, double by_y, const Dual& y) {
  Dual result(f);
  result.slope = {by_x * x.slope[0] + by_y * y.slope[0], by_x * x.slope[1] + by_y * y.slope[1],
                  by_x * x.slope[2] + by_y * y.slope[2], by_x * x.slope[3] + by_y * y.slope[3]};
  return result;
}

inline Dual operator-(const Dual& x) { return chain(-x.value, -1, x); }
inline Dual operator+(const Dual& x, double c) { return chain(x.value + c, 1, x); }
inline Dual operator+(double c, const Dual& x) { return x + c; }
inline Dual operator-(const Dual& x, double c) { return x + -c; }
inline Dual operator-(double c, const Dual& x) { return chain(c - x.value, -1, x); }
inline Dual operator*(const Dual& x, double c) { return chain(x.value * c, c, x); }
inline Dual operator*(double c, const Dual& x) { return x * c; }
inline Dual operator/(const Dual& x, double c) { return chain(x.value / c, 1 / c, x); }
inline Dual operator/(double c, const Dual& x) {
  const double inverse = 1 / x.value;
  return chain(c * inverse, -c * inverse * inverse, x);
}
inline Dual operator+(const Dual& x, const Dual& y) { return chain(x.value + y.value, 1, x, 1, y); }
inline Dual operator-(const Dual& x, const Dual& y) {
  return chain(x.value - y.value, 1, x, -1, y);
}
inline Dual operator*(const Dual& x, const Dual& y) {
  return chain(x.value * y.value, y.value, x, x.value, y);
}
inline Dual operator/(const Dual& x, const Dual& y) {
  const double inverse = 1 / y.value;
  const double ratio = x.value * inverse;
  return chain(ratio, inverse, x, -ratio * inverse, y);
}
inline Dual& operator+=(Dual& x, const Dual& y) { return x = x + y; }
inline Dual& operator-=(Dual& x, const Dual& y) { return x = x - y; }
inline Dual& operator*=(Dual& x, const Dual& y) { return x = x * y; }

inline Dual exp(const Dual& x) {
  const double value = std::exp(x.value);
  return chain(value, value, x);
}
inline Dual log(const Dual& x) { return chain(std::log(x.value), 1 / x.value, x); }
inline Dual log1p(const Dual& x) { return chain(std::log1p(x.value), 1 / (1 + x.value), x); }

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_DUAL_H_
