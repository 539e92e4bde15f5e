// Runs every test, and prints a line for each that starts with "passed" or "failed".
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <exception>
#include <vector>

#include "harness.h"

namespace crm::test {
namespace {

struct Test {
  const char* name;
  void (*run)();
};

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

bool passes(const Test& test) {
  const int errors = boost::detail::test_errors();
  try {
    test.run();
  } catch (const std::exception& error) {
    BOOST_ERROR(error.what());
  }
  return boost::detail::test_errors() == errors;
}

}  // namespace

bool add_test(const char* name, void (*run)()) {
  tests().push_back({name, run});
  return true;
}

void check_within(double actual, double target, double allowed, const char* text, const char* file,
                  int line) {
  if (std::isfinite(allowed) && std::abs(actual - target) <= allowed) return;
  std::fprintf(stderr, "%s(%d): %s is %.17g, and not within %g of %.17g\n", file, line, text,
               actual, allowed, target);
  ++boost::detail::test_errors();
}

double relative(double target, double tolerance, double floor) {
  return tolerance * std::max(std::abs(target), floor);
}

double derivative(const std::function<double(double)>& f, double x, double step) {
  return (8 * (f(x + step) - f(x - step)) - (f(x + 2 * step) - f(x - 2 * step))) / (12 * step);
}

}  // namespace crm::test

int main() {
  for (const auto& test : crm::test::tests()) {
    std::printf("%s %s\n", crm::test::passes(test) ? "passed" : "failed", test.name);
    std::fflush(stdout);
  }
  return boost::report_errors();
}
