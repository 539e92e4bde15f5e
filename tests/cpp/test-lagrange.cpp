#include <cmath>
#include <vector>

#include "core/numeric/lagrange.h"
#include "harness.h"

namespace crm::test {

// Of the highest degree that the weights reproduce.
double polynomial(double x) { return std::pow(x / 4 - 0.3, kLagrangeNodes - 1) + x * x - 2; }

double interpolate(const LagrangeWeights& weights, const std::function<double(int)>& at_node) {
  double sum = 0;
  for (int i = 0; i < weights.size; ++i) sum += weights.weight[i] * at_node(weights.first + i);
  return sum;
}

TEST(lagrange_weights_reproduce_polynomials) {
  for (const double position : {-2.0, 0.5, 1.0, 1 + 1e-12, 4.9}) {
    CHECK_CLOSE(interpolate(weights_on_integers(position, -2), polynomial), polynomial(position),
                1e-13, 1);
  }
  const std::vector<int> nodes{0, 1, 2, 3, 5, 8, 12, 17, 23, 30};
  for (const int point : {4, 8, 10, 20}) {
    const auto at_node = [&](int i) { return polynomial(nodes[i]); };
    CHECK_CLOSE(interpolate(weights_on_nodes(nodes, 1, point), at_node), polynomial(point), 1e-12);
  }
}

TEST(an_axis_of_few_values_has_those_values_as_nodes) {
  for (const auto& values : {std::vector<double>{2, 2}, std::vector<double>{5, -1, 0.3, 5}}) {
    const Axis axis(values, {-1, 5}, 0.1, 0);
    for (const double value : values) {
      BOOST_TEST_EQ(interpolate(axis.at(value), [&](int i) { return axis.nodes().at(i); }), value);
    }
  }
}

TEST(an_axis_of_many_values_has_nodes_only_near_them) {
  std::vector<double> values;
  for (int i = 0; i < 500; ++i) values.insert(values.end(), {i / 500.0, 50 + i / 500.0});
  const Axis axis(values, {0, values.back()}, 0.05, 0);
  BOOST_TEST_LT(axis.nodes().size(), 60U);
  BOOST_TEST_EQ(axis.nodes().front(), 0);
  CHECK_CLOSE(axis.nodes().back(), values.back(), 1e-15);
  for (const double value : values) {
    const auto at_node = [&](int i) { return std::sin(axis.nodes().at(i)); };
    CHECK_WITHIN(interpolate(axis.at(value), at_node), std::sin(value), 1e-12);
  }
}

TEST(halving_an_axis_keeps_its_nodes) {
  std::vector<double> values(500);
  for (int i = 0; i < 500; ++i) values[i] = i / 499.0;
  const Axis coarse(values, {0, 1}, 0.11, 0);
  const Axis fine(values, {0, 1}, 0.11, 1);
  BOOST_TEST_EQ(fine.nodes().size(), 21U);
  for (std::size_t i = 0; i < 11; ++i) BOOST_TEST_EQ(fine.nodes().at(2 * i), coarse.nodes().at(i));
}

}  // namespace crm::test
