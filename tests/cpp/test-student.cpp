#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "core/copula/student.h"
#include "core/numeric/normal.h"
#include "harness.h"

namespace crm::test {

TEST(t_scores_agree_with_boost) {
  for (const double df : {2.0, 4.5, 30.0, 1000.0}) {
    const Student student(df);
    const boost::math::students_t peer(df);
    for (const double z : {-30.0, -8.0, -1.0, -1e-10, 0.0, 1e-5, 0.4, 2.5, 20.0}) {
      const double t = std::copysign(quantile(peer, normal_cdf(-std::abs(z))), z);
      const double stretched = student.stretched_from_normal(z).value;
      CHECK_CLOSE(stretched, std::asinh(t), 1e-10, 1);
      CHECK_CLOSE(student.normal_from_stretched(stretched).value, z, 1e-11, 1);
      CHECK_CLOSE(student.log_density(stretched).value, std::log(pdf(peer, t)), 1e-10, 1);
    }
  }
}

// The Cauchy tail is 1 / (pi t).
TEST(t_scores_do_not_overflow) {
  CHECK_CLOSE(Student(1).stretched_from_normal(100).value,
              std::log(2 / kPi) - normal_log_cdf(-100.0), 1e-12);
}

TEST(t_scores_have_the_slopes_of_their_differences) {
  for (const auto map :
       {&Student::stretched_from_normal, &Student::normal_from_stretched, &Student::log_density}) {
    for (const double df : {2.0, 4.5, 30.0}) {
      for (const double x : {-6.0, -0.3, 1.0, 12.0}) {
        const Dual result = (Student(df).*map)(x);
        CHECK_CLOSE(result.slope[0],
                    derivative([&](double v) { return (Student(df).*map)(v).value; }, x), 1e-8, 1);
        CHECK_CLOSE(result.slope[1],
                    derivative([&](double v) { return (Student(v).*map)(x).value; }, df), 1e-8, 1);
      }
    }
  }
}

}  // namespace crm::test
