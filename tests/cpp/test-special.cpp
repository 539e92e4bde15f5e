#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "core/numeric/special.h"
#include "harness.h"

namespace crm::test {

TEST(log_gamma_has_its_closed_forms) {
  constexpr double kEuler = 0.57721566490153286;
  CHECK_CLOSE(log_gamma(0.5), std::log(kPi) / 2, 1e-15);
  CHECK_CLOSE(log_gamma(11.0), std::log(3628800), 1e-15);
  CHECK_CLOSE(log_gamma(Dual::variable(3, 0)).slope[0], 1.5 - kEuler, 1e-15);
  BOOST_TEST(std::isnan(log_gamma(Dual(-1.5)).value));
}

TEST(gamma_tails_and_their_slopes_agree_with_boost) {
  for (const double shape : {0.05, 0.8, 1.0, 3.0, 40.0, 2500.0}) {
    const GammaTails gamma(Dual::variable(shape, 1));
    for (const double scores : {-6.0, -1.0, 0.0, 0.5, 1.2, 4.0}) {
      const double log_x = std::log(shape) + scores / std::sqrt(shape + 1);
      const double x = std::exp(log_x);
      const Tail tail = gamma.tail(Dual::variable(log_x, 0));
      const auto peer = [&](double a) {
        return std::log(tail.upper ? boost::math::gamma_q(a, x) : boost::math::gamma_p(a, x));
      };
      const double density = x * boost::math::gamma_p_derivative(shape, x);
      CHECK_CLOSE(gamma.log_density(log_x).value, std::log(density), 1e-10, 1);
      CHECK_CLOSE(tail.log_probability.value, peer(shape), 1e-10, 1);
      CHECK_CLOSE(tail.log_probability.slope[0],
                  (tail.upper ? -density : density) / std::exp(peer(shape)), 1e-10);
      CHECK_CLOSE(tail.log_probability.slope[1], derivative(peer, shape, 1e-4 * shape), 1e-8);
    }
  }
}

TEST(beta_tails_and_their_slopes_agree_with_boost) {
  for (const double a : {0.1, 1.0, 2.5, 60.0}) {
    for (const double b : {0.5, 3.0, 40.0}) {
      const BetaTails beta(Dual::variable(a, 0), Dual::variable(b, 1));
      for (const double log_odds : {-7.0, -1.0, 0.3, 5.0}) {
        const double x = 1 / (1 + std::exp(-log_odds));
        const Tail tail = beta.tail(log_odds);
        const auto peer = [&](double p, double q) {
          return std::log(tail.upper ? boost::math::ibetac(p, q, x) : boost::math::ibeta(p, q, x));
        };
        CHECK_CLOSE(beta.log_density(log_odds).value,
                    std::log(x * (1 - x) * boost::math::ibeta_derivative(a, b, x)), 1e-12, 1);
        CHECK_CLOSE(tail.log_probability.value, peer(a, b), 1e-12, 1);
        CHECK_CLOSE(tail.log_probability.slope[0],
                    derivative([&](double p) { return peer(p, b); }, a, 1e-3 * a), 1e-8, 1);
        CHECK_CLOSE(tail.log_probability.slope[1],
                    derivative([&](double q) { return peer(a, q); }, b, 1e-3 * b), 1e-8, 1);
      }
    }
  }
}

TEST(gamma_and_beta_tails_go_on_where_probabilities_underflow) {
  // With shape 2 the upper tail is (1 + x) exp(-x), and the lower tends to x^2 / 2.
  const GammaTails gamma(2.0);
  CHECK_CLOSE(gamma.tail(std::log(1e5)).log_upper().value, std::log1p(1e5) - 1e5, 1e-14);
  CHECK_CLOSE(gamma.tail(-1000.0).log_lower().value, -2000 - kLogTwo, 1e-14);
  // With shapes 3 and 1 the lower tail is x^3.
  const BetaTails beta(3.0, 1.0);
  CHECK_CLOSE(beta.tail(-1000.0).log_lower().value, -3000, 1e-14);
  CHECK_CLOSE(beta.tail(1000.0).log_upper().value, std::log(3) - 1000, 1e-14);
  BOOST_TEST_EQ(gamma.tail(kInfinity).log_upper().value, -kInfinity);
  BOOST_TEST_EQ(beta.tail(-kInfinity).log_lower().value, -kInfinity);
}

}  // namespace crm::test
