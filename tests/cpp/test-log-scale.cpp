#include <cmath>

#include "core/numeric/log_scale.h"
#include "harness.h"

namespace crm::test {

TEST(log1m_exp_is_accurate_at_both_ends) {
  CHECK_CLOSE(log1m_exp(-1e-300), std::log(1e-300), 1e-15);
  CHECK_CLOSE(log1m_exp(-700.0), -std::exp(-700.0), 1e-15);
  for (const double p : {0.1, 0.5, 0.9}) {
    const Dual result = log1m_exp(Dual::variable(std::log(p), 0));
    CHECK_CLOSE(result.value, std::log(1 - p), 1e-14);
    CHECK_CLOSE(result.slope[0], -p / (1 - p), 1e-14);
  }
  BOOST_TEST_EQ(log1m_exp(0.0), -kInfinity);
  BOOST_TEST_EQ(log1m_exp(-kInfinity), 0);
}

TEST(log_add_neither_overflows_nor_underflows) {
  for (const double shift : {-2000.0, 0.0, 2000.0}) {
    const Dual sum = log_add(Dual::variable(shift, 0), Dual::variable(shift + std::log(3), 1));
    CHECK_CLOSE(sum.value, shift + std::log(4), 1e-15);
    CHECK_CLOSE(sum.slope[0], 0.25, 1e-12);
    CHECK_CLOSE(sum.slope[1], 0.75, 1e-12);
  }
  BOOST_TEST_EQ(log_add(-kInfinity, 2.0).value, 2);
  BOOST_TEST_EQ(log_add(-kInfinity, -kInfinity).value, -kInfinity);
  BOOST_TEST_EQ(log1p_exp(800.0).value, 800);
  CHECK_CLOSE(log1p_exp(-100.0).value, std::exp(-100.0), 1e-15);
}

TEST(a_hazard_gives_both_tails_of_the_exponential_distribution) {
  for (const double log_hazard : {-41.0, -39.0, -1.0, 0.0, 0.1, 3.0}) {
    const double hazard = std::exp(log_hazard);
    const Tail tail = tail_from_hazard(Dual::variable(log_hazard, 0));
    CHECK_CLOSE(tail.log_upper().value, -hazard, 1e-13);
    CHECK_CLOSE(tail.log_lower().value, std::log(-std::expm1(-hazard)), 1e-14, 1);
    CHECK_CLOSE(tail.log_lower().slope[0], hazard / std::expm1(hazard), 1e-13);
  }
  BOOST_TEST_EQ(log_event_probability(-5000.0).value, -5000);
}

}  // namespace crm::test
