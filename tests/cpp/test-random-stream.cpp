#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "core/numeric/normal.h"
#include "core/numeric/random_stream.h"
#include "core/numeric/special.h"
#include "harness.h"

namespace crm::test {

// Pearson's test that draw() is uniform. The bins narrow towards both ends, so that the ziggurats'
// tails, which start near a probability of 1e-4, have bins of their own.
void check_uniform(const std::function<double()>& draw, int draws) {
  std::vector<double> ends{0, 1};
  for (int i = 1; i < 50; ++i) ends.push_back(i / 50.0);
  for (int power = 7; draws >> power >= 20; ++power) {
    ends.insert(ends.end(), {std::ldexp(1, -power), 1 - std::ldexp(1, -power)});
  }
  std::sort(ends.begin(), ends.end());
  std::vector<int> counts(ends.size() - 1);
  for (int i = 0; i < draws; ++i) {
    ++counts.at(std::upper_bound(ends.begin(), ends.end(), draw()) - ends.begin() - 1);
  }
  double statistic = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double expected = draws * (ends[i + 1] - ends[i]);
    statistic += std::pow(counts[i] - expected, 2) / expected;
  }
  const double df = static_cast<double>(counts.size()) - 1;
  CHECK_WITHIN(statistic, df, 4.5 * std::sqrt(2 * df));
}

TEST(uniform_normal_and_exponential_draws_have_their_distributions) {
  RandomStream stream(1, 0, 0);
  check_uniform([&] { return stream.uniform(); }, 200000);
  check_uniform([&] { return normal_cdf(stream.normal()); }, 3000000);
  check_uniform([&] { return -std::expm1(-stream.exponential()); }, 3000000);
}

TEST(gamma_draws_have_their_distribution) {
  RandomStream stream(2, 0, 0);
  for (const double shape : {1.0, 2.5, 300.0}) {
    const GammaTails tails(shape);
    const auto draw = [&] { return tails.tail(std::log(stream.gamma(shape))).log_lower().value; };
    check_uniform([&] { return std::exp(draw()); }, 50000);
  }
}

TEST(binomial_draws_have_their_mean_and_variance) {
  constexpr int kDraws = 50000;
  RandomStream stream(3, 0, 0);
  for (const double trials : {10.0, 1e10}) {
    const auto draw = [&] { return stream.binomial(static_cast<std::int64_t>(trials), 0.3); };
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < kDraws; ++i) {
      const double z = (static_cast<double>(draw()) - 0.3 * trials) / std::sqrt(0.21 * trials);
      sum += z;
      squares += z * z;
    }
    CHECK_WITHIN(sum / kDraws, 0, 4.5 / std::sqrt(kDraws));
    CHECK_WITHIN(squares / kDraws, 1, 4.5 * std::sqrt(2.0 / kDraws));
  }
  BOOST_TEST_EQ(stream.binomial(7, 1), 7);
  BOOST_TEST_EQ(stream.binomial(7, 0), 0);
}

TEST(a_stream_depends_on_its_name_alone_and_neighbours_are_unrelated) {
  BOOST_TEST_EQ(RandomStream(1, 2, 3)(), RandomStream(1, 2, 3)());
  std::set<std::uint64_t> numbers;
  for (std::uint64_t i = 0; i < 1000; ++i) {
    RandomStream stream(i / 100, i / 10 % 10, i % 10);
    for (int draw = 0; draw < 10; ++draw) numbers.insert(stream());
  }
  BOOST_TEST_EQ(numbers.size(), 10000U);
  std::uint64_t index = 0;
  check_uniform([&] { return RandomStream(1, 0, index++).uniform(); }, 100000);
  check_uniform([&] { return RandomStream(1, index++, 0).uniform(); }, 100000);
}

}  // namespace crm::test
