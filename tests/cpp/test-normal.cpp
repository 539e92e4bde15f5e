#include <boost/math/distributions/normal.hpp>
#include <cmath>

#include "core/numeric/normal.h"
#include "harness.h"

namespace crm::test {

const boost::math::normal kNormal;

TEST(the_normal_distribution_agrees_with_boost) {
  for (int i = -370; i <= 370; ++i) {
    const double z = i / 10.0;
    const double below = cdf(kNormal, z);
    const double above = cdf(kNormal, -z);
    // Rounding z / sqrt(2) moves a far tail by z^2 times the machine's precision.
    CHECK_CLOSE(normal_density(z), pdf(kNormal, z), 1e-12);
    CHECK_CLOSE(normal_cdf(z), below, 1e-12);
    CHECK_CLOSE(normal_log_cdf(z), z > 0 ? std::log1p(-above) : std::log(below), 1e-12);
    CHECK_CLOSE(normal_hazard(z), pdf(kNormal, z) / above, 1e-12);
    CHECK_CLOSE(normal_log_cdf(Dual::variable(z, 0)).slope[0], pdf(kNormal, z) / below, 1e-12);
  }
}

TEST(the_table_of_mills_ratio_is_right_to_1e_13) {
  for (int i = 0; i < 1300; ++i) {
    const double z = i / 100.0;
    CHECK_CLOSE(mills_ratio(z), cdf(kNormal, -z) / pdf(kNormal, z), 1e-13);
  }
}

TEST(normal_tails_beyond_underflow_follow_the_continued_fraction) {
  for (const double z : {40.0, 300.0, 1e6}) {
    double hazard = z;
    for (int k = 30; k > 0; --k) hazard = z + k / hazard;
    CHECK_CLOSE(normal_hazard(z), hazard, 1e-15);
    CHECK_CLOSE(normal_log_cdf(-z), normal_log_density(z) - std::log(hazard), 1e-15);
  }
}

TEST(normal_quantiles_invert_either_tail) {
  for (const double p : {1e-290, 1e-20, 0.01, 0.4, 0.6, 0.999}) {
    CHECK_CLOSE(normal_quantile_of_log(std::log(p)), quantile(kNormal, p), 1e-13);
  }
  for (const double z : {-1e5, -200.0, -37.5, -36.5, -8.5, -1.0, 0.5, 6.0}) {
    const Dual lower = normal_score({normal_log_cdf(Dual::variable(z, 0)), false});
    const Dual upper = normal_score({normal_log_cdf(-Dual::variable(-z, 0)), true});
    CHECK_CLOSE(lower.value, z, 1e-13);
    CHECK_CLOSE(upper.value, -z, 1e-13);
    CHECK_CLOSE(lower.slope[0], 1, 1e-12);
    CHECK_CLOSE(upper.slope[0], 1, 1e-12);
  }
  BOOST_TEST_EQ(normal_score({-kInfinity, true}).value, kInfinity);
  BOOST_TEST(std::isnan(normal_quantile_of_log(kNaN)));
}

TEST(normal_intervals_agree_with_boost) {
  for (const double lower : {-kInfinity, -33.0, -21.0, -2.0, 0.0, 3.0, 25.0}) {
    for (const double upper : {-30.0, -19.0, -0.5, 1.0, 26.0, kInfinity}) {
      if (lower >= upper) continue;
      const double probability = lower < 0 ? cdf(kNormal, upper) - cdf(kNormal, lower)
                                           : cdf(kNormal, -lower) - cdf(kNormal, -upper);
      const NormalInterval interval = normal_interval(lower, upper);
      CHECK_CLOSE(interval.log_probability, std::log(probability), 1e-12, 1);
      CHECK_CLOSE(interval.by_lower, -pdf(kNormal, lower) / probability, 1e-11);
      CHECK_CLOSE(interval.by_upper, pdf(kNormal, upper) / probability, 1e-11);
    }
  }
}

}  // namespace crm::test
