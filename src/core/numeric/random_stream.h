// Random numbers that threads and processes can draw in any order and still agree on.
#ifndef COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_
#define COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_

#include <array>
#include <cmath>
#include <cstdint>

namespace crm {

// Marsaglia and Tsang's ziggurat: layers of equal area that cover a decreasing density. Layer i
// spans the heights from height[i] to height[i + 1] and reaches to edge[i]; layer 0 holds the tail.
struct Ziggurat {
  static constexpr int kLayers = 1024;
  std::array<double, kLayers + 1> edge;
  std::array<double, kLayers + 1> height;
  std::array<double, kLayers> step;  // edge / 2^53, the distance between the points of a layer.
};

// Steele, Lea and Flood's SplitMix64 generator. A stream is named by a key and two indices, which
// choose its start on the cycle of 2^64 numbers. So each task of a computation has its own,
// whoever runs it.
//
// Normal and exponential variables are drawn here because Boost.Random's, which are not inlined and
// have fewer layers, took over a third of a simulation's time.
class RandomStream {
 public:
  using result_type = std::uint64_t;

  RandomStream(std::uint64_t key, std::uint64_t first, std::uint64_t second);

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return scramble(state_ += kStep); }

  // From [0, 1).
  double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }

  // The low bits choose the layer and the high ones the point. Nearly every point lies left of the
  // next layer's edge, and so under the density.
  double normal() {
    const std::uint64_t bits = (*this)();
    const std::uint64_t layer = bits % Ziggurat::kLayers;
    const double x =
        static_cast<double>(static_cast<std::int64_t>(bits) >> 10) * normal_->step[layer];
    return std::abs(x) < normal_->edge[layer + 1] ? x : normal_at_edge(layer, x);
  }

  double exponential() {
    const std::uint64_t bits = (*this)();
    const std::uint64_t layer = bits % Ziggurat::kLayers;
    const double x = static_cast<double>(bits >> 11) * exponential_->step[layer];
    return x < exponential_->edge[layer + 1] ? x : exponential_at_edge(layer, x);
  }

  // With scale 1 and a shape of 1 or more.
  double gamma(double shape);
  std::int64_t binomial(std::int64_t trials, double probability);

 private:
  static constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15;

  static std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  bool is_under(const Ziggurat& ziggurat, std::uint64_t layer, double density);
  double normal_at_edge(std::uint64_t layer, double x);
  double exponential_at_edge(std::uint64_t layer, double x);

  std::uint64_t state_;
  const Ziggurat* normal_;
  const Ziggurat* exponential_;
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_
