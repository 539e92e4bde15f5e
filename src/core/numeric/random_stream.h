// Random numbers that threads and processes can draw in any order and still agree on.
#ifndef COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_
#define COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_

#include <array>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstdint>

namespace crm {

// Blackman and Vigna's xoshiro256++ generator. A stream is named by a key and two indices, so each
// task of a computation has its own, whoever runs it. Starting one costs a few nanoseconds.
class RandomStream {
 public:
  using result_type = std::uint64_t;

  RandomStream(std::uint64_t key, std::uint64_t first, std::uint64_t second) {
    // Different names give different states, and every word that the first output reads depends
    // on the whole name.
    state_[1] = scramble(key);
    state_[2] = scramble(state_[1] ^ first);
    state_[3] = scramble(state_[2] ^ second);
    state_[0] = scramble(state_[3]);
    for (int step = 0; step < 4; ++step) (*this)();
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  result_type operator()() {
    const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
    const std::uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = rotate(state_[3], 45);
    return result;
  }

  // From [0, 1).
  double uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
  double normal() { return boost::random::normal_distribution<double>()(*this); }
  double exponential() { return boost::random::exponential_distribution<double>()(*this); }

  // With scale 1 and a shape of 1 or more, by Marsaglia and Tsang's method.
  double gamma(double shape) {
    const double mode = shape - 1.0 / 3;
    const double spread = 1 / std::sqrt(9 * mode);
    for (;;) {
      const double z = normal();
      const double root = 1 + spread * z;
      if (root <= 0) continue;
      const double cube = root * root * root;
      const double u = uniform();
      if (u < 1 - 0.0331 * (z * z) * (z * z) ||
          std::log(u) < z * z / 2 + mode * (1 - cube + std::log(cube))) {
        return mode * cube;
      }
    }
  }

 private:
  static std::uint64_t rotate(std::uint64_t x, int bits) { return x << bits | x >> (64 - bits); }

  // One step of SplitMix64, a bijection.
  static std::uint64_t scramble(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_RANDOM_STREAM_H_
