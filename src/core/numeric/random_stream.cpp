#include "core/numeric/random_stream.h"

#include <boost/random/binomial_distribution.hpp>

#include "core/numeric/normal.h"

namespace crm {
namespace {

// A density scaled to 1 at zero.
struct Shape {
  double (*density)(double);
  double (*inverse)(double);
  double (*area_beyond)(double);
};

// Stacks the layers on a tail that starts at `start`. False if they reach the peak too soon.
bool stack_layers(const Shape& shape, double start, Ziggurat& ziggurat) {
  ziggurat.height[1] = shape.density(start);
  const double area = start * ziggurat.height[1] + shape.area_beyond(start);
  ziggurat.edge[0] = area / ziggurat.height[1];
  ziggurat.edge[1] = start;
  for (int i = 1; i < Ziggurat::kLayers; ++i) {
    ziggurat.height[i + 1] = ziggurat.height[i] + area / ziggurat.edge[i];
    if (ziggurat.height[i + 1] > 1) return false;
    ziggurat.edge[i + 1] = shape.inverse(ziggurat.height[i + 1]);
  }
  return true;
}

// Bisects for the start at which the last layer ends at the peak.
Ziggurat make_ziggurat(const Shape& shape) {
  Ziggurat ziggurat{};
  double lower = 2;
  double upper = 10;
  for (int step = 0; step < 52; ++step) {
    const double middle = (lower + upper) / 2;
    (stack_layers(shape, middle, ziggurat) ? upper : lower) = middle;
  }
  stack_layers(shape, upper, ziggurat);
  ziggurat.edge.back() = 0;
  ziggurat.height.back() = 1;
  for (int i = 0; i < Ziggurat::kLayers; ++i) ziggurat.step[i] = ziggurat.edge[i] * 0x1p-53;
  return ziggurat;
}

double bell(double x) { return std::exp(-x * x / 2); }
double decay(double x) { return std::exp(-x); }

const Ziggurat& normal_ziggurat() {
  static const Ziggurat ziggurat =
      make_ziggurat({bell, [](double y) { return std::sqrt(-2 * std::log(y)); },
                     [](double x) { return std::exp(kLogRootTwoPi) * normal_cdf(-x); }});
  return ziggurat;
}

const Ziggurat& exponential_ziggurat() {
  static const Ziggurat ziggurat =
      make_ziggurat({decay, [](double y) { return -std::log(y); }, decay});
  return ziggurat;
}

}  // namespace

RandomStream::RandomStream(std::uint64_t key, std::uint64_t first, std::uint64_t second)
    : state_(scramble(scramble(scramble(key + kStep) + first * kStep) + second * kStep)),
      normal_(&normal_ziggurat()),
      exponential_(&exponential_ziggurat()) {}

bool RandomStream::is_under(const Ziggurat& ziggurat, std::uint64_t layer, double density) {
  const double bottom = ziggurat.height[layer];
  return bottom + uniform() * (ziggurat.height[layer + 1] - bottom) < density;
}

// The tail is drawn by rejection from an exponential one, and so has no largest value.
double RandomStream::normal_at_edge(std::uint64_t layer, double x) {
  if (layer > 0) return is_under(*normal_, layer, bell(x)) ? x : normal();
  const double start = normal_->edge[1];
  for (;;) {
    const double excess = exponential() / start;
    if (2 * exponential() > excess * excess) return std::copysign(start + excess, x);
  }
}

double RandomStream::exponential_at_edge(std::uint64_t layer, double x) {
  if (layer == 0) return exponential_->edge[1] + exponential();
  return is_under(*exponential_, layer, decay(x)) ? x : exponential();
}

// Marsaglia and Tsang's method, which transforms a normal variable and seldom rejects it.
double RandomStream::gamma(double shape) {
  const double centre = shape - 1.0 / 3;
  const double spread = 1 / std::sqrt(9 * centre);
  for (;;) {
    const double z = normal();
    const double root = 1 + spread * z;
    if (root <= 0) continue;
    const double cube = root * root * root;
    const double u = uniform();
    if (u < 1 - 0.0331 * (z * z) * (z * z) ||
        std::log(u) < z * z / 2 + centre * (1 - cube + std::log(cube))) {
      return centre * cube;
    }
  }
}

std::int64_t RandomStream::binomial(std::int64_t trials, double probability) {
  if (probability >= 1) return trials;
  return boost::random::binomial_distribution<std::int64_t>(trials, probability)(*this);
}

}  // namespace crm
