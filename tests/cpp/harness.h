// What the tests of the core share. A test is a named function that makes checks, here or with the
// macros of Boost's lightweight_test:
//
//   TEST(normal_cdf_is_a_half_at_zero) { CHECK_CLOSE(normal_cdf(0), 0.5, 1e-15); }
//
// tools/test.R compiles every test-*.cpp of this folder into one program.
#ifndef COPULACRM_TESTS_CPP_HARNESS_H_
#define COPULACRM_TESTS_CPP_HARNESS_H_

#include <boost/core/lightweight_test.hpp>
#include <functional>

namespace crm::test {

bool add_test(const char* name, void (*run)());

// Fails unless all three are finite and `actual` is within `allowed` of `target`.
void check_within(double actual, double target, double allowed, const char* text, const char* file,
                  int line);

// `tolerance` times the size of `target`, or times `floor` if that is larger.
double relative(double target, double tolerance, double floor = 0);

// f'(x) by central differences of the fourth order.
double derivative(const std::function<double(double)>& f, double x, double step = 1e-3);

}  // namespace crm::test

#define TEST(name)                                                     \
  static void name();                                                  \
  [[maybe_unused]] const bool name##_added = add_test(#name, &(name)); \
  static void name()

#define CHECK_WITHIN(actual, target, allowed) \
  check_within(actual, target, allowed, #actual, __FILE__, __LINE__)

// Takes a relative tolerance, and then perhaps a floor.
#define CHECK_CLOSE(actual, target, ...) \
  check_within(actual, target, relative(target, __VA_ARGS__), #actual, __FILE__, __LINE__)

#endif  // COPULACRM_TESTS_CPP_HARNESS_H_
