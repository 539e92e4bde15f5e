#include "core/aggregate/search.h"

#include <algorithm>

namespace crm::aggregate {
namespace {

constexpr int kMostOctaves = 1000;  // Either side of 1, which is the range of a double.
constexpr int kMostMoves = 100;     // Between octaves, in one round.
constexpr int kMostFrequencies = 1 << 16;
constexpr int kManyFrequencies = 1 << 12;  // From here on, an error that stops falling is rounding.
// The series may take this share of the tolerance, which leaves the rest to the grids. An error of
// kFarOff tolerances doubles the frequencies twice.
constexpr double kSeriesShare = 0.7;
constexpr double kFarOff = 20;
constexpr double kWrappedMargin = 10;    // By which the tolerance must exceed what wraps around.
constexpr double kFarTail = 1e-7;        // Below it, rounding spoils a plain window,
constexpr double kRoundingTail = 5e-11;  // and below this it may spoil any.
constexpr double kNearZero = 5e-3;     // Of the tail: a level this close above P(S = 0) is near it.
constexpr double kSmallAmount = 1e-3;  // Of a typical claim. Below it errors count as absolute.
// Errors below these do not count: in a probability, and in a premium as a share of the mean.
constexpr double kProbabilityNoise = 1e-10;
constexpr double kMeanNoise = 1e-9;
constexpr double kAmountTail = 1e-6;  // Stands for the unknown tail above a given amount.
constexpr double kLeastTail = 1e-17;  // Less than any level can leave above it.

int octave_of(double amount) {
  const double octave = std::ceil(std::log2(amount));
  return std::isnan(octave)
             ? 0
             : static_cast<int>(std::clamp<double>(octave, -kMostOctaves, kMostOctaves));
}

double ratio(double error, double allowed) {
  if (error == 0) return 0;
  return error / allowed >= 0 ? error / allowed : kInfinity;
}

}  // namespace

double tail_of(const Question& question) {
  if (!question.is_level()) return kAmountTail;
  return std::max(std::min(question.value, 1 - question.value), kLeastTail);
}

Search::Search(const Question& question, const Frame& frame, double guess, double tolerance)
    : question_(question),
      frame_(frame),
      tolerance_(tolerance),
      too_low_(octave_of(frame.least) - 1),
      too_high_(kMostOctaves + 1) {
  const double amount = question.is_level() ? guess : question.value - frame.floor;
  window_.octave = octave_of(std::max(amount > 0 ? amount : frame.typical, frame.least));
  if (tail() < kFarTail) window_.style = Window::Style::kFarTail;
}

void Search::attempt(const Inversion& inversion) {
  state_ = State::kFound;
  if (question_.is_level()) {
    attempt_level(inversion);
  } else {
    attempt_amount(inversion);
  }
  noise_ = question_.is_level() ? 0 : kMeanNoise * std::abs(inversion.capped_mean());
  if (state_ != State::kFound) return;
  const double miss = shortfall(found_);
  // Far in the lower tail the error is what wraps around, which more frequencies do not cure.
  const double below = question_.is_level() ? question_.value : 1 - found_.above.value;
  if (miss > kSeriesShare && window_.style != Window::Style::kLowTail &&
      question_.kind != Question::Kind::kPremiums &&
      tolerance_ * below < kWrappedMargin * inversion.window().wrapped()) {
    window_.style = Window::Style::kLowTail;
    state_ = State::kLooking;
    return;
  }
  // Nor do they cure rounding, which shows as an error that has stopped falling.
  const bool stalled = window_.frequencies() >= kManyFrequencies && miss > 0.9 * last_miss_;
  last_miss_ = miss;
  if (miss > kFarOff && !stalled) add_frequencies();
  if ((miss > kSeriesShare && !stalled) ||
      (found_.amount.value > 0 && inversion.hides_ripples(tolerance_ * tail()))) {
    add_frequencies();
  }
}

void Search::attempt_amount(const Inversion& inversion) {
  const double x = question_.value - frame_.floor;
  found_.amount = {x, 0};
  if (x <= frame_.least) {
    found_.above = {inversion.positive(), frame_.floor > 0 ? kProbabilityNoise / 2 : 0};
    found_.stop_loss = {inversion.mean() - x, 0};
    found_.limited = {x, 0};
    return;
  }
  found_ = inversion.at(x);
  if (question_.kind == Question::Kind::kPremiums) limited_square_ = inversion.limited_square(x);
}

void Search::attempt_level(const Inversion& inversion) {
  const double tail = 1 - question_.value;
  if (frame_.floor == 0 && inversion.positive() <= tail * (1 + 1e-12)) {
    found_.amount = found_.limited = {};
    found_.stop_loss = {inversion.mean(), 0};
    return;
  }
  // Just above the mass at zero, the quantile hangs on the last digits of the tail.
  if (frame_.floor == 0 && window_.style != Window::Style::kLowTail &&
      inversion.positive() < tail * (1 + kNearZero)) {
    window_.style = Window::Style::kLowTail;
    state_ = State::kLooking;
    return;
  }
  const double upper = inversion.window().top();
  const double lower = Window::kLowest * upper;
  const double at_upper = inversion.slope(upper).above;
  const bool is_higher = at_upper > tail;
  const double at_lower = is_higher ? at_upper : inversion.slope(lower).above;
  if (!is_higher && at_lower > tail) {
    const double share = std::log(at_lower / tail) / std::log(at_lower / at_upper);
    const double start =
        last_.amount.value > 0 ? last_.amount.value : lower + share * (upper - lower);
    found_ = inversion.quantile(tail, lower, upper, start);
    return;
  }

  if (!is_higher && frame_.floor == 0 && upper < tolerance_ * kSmallAmount * frame_.typical) {
    found_.amount = {lower / 2, lower / 2};
    found_.limited = {tail * lower / 2, 0};
    found_.stop_loss = {inversion.mean() - found_.limited.value, 0};
    return;
  }
  const Estimate deciding = inversion.above(is_higher ? upper : lower);
  if (std::abs(deciding.value - tail) > deciding.error) {
    move(is_higher ? 1 : -1);
  } else if (!add_frequencies()) {
    give_up();
  }
}

// From the third move on, strides double up to 64 octaves. Once the answer is bracketed they halve.
void Search::move(int direction) {
  (direction > 0 ? too_low_ : too_high_) = window_.octave;
  const int middle = (too_high_ - too_low_) / 2;
  if (middle < 1 || ++moves_ > kMostMoves) return give_up();
  window_.octave += direction * std::min(middle, 1 << std::clamp(moves_ - 2, 0, 6));
  state_ = State::kLooking;
}

bool Search::add_frequencies() {
  // So far out the error is one of rounding, which more frequencies do not cure.
  const int most = tail() < kRoundingTail ? kMostFrequencies / 16 : kMostFrequencies;
  if (window_.frequencies() >= most) return false;
  ++window_.doublings;
  state_ = State::kLooking;
  return true;
}

double Search::shortfall(const Reading& answer) const {
  const double x = std::abs(answer.amount.value);
  const double tail = question_.is_level() ? 1 - question_.value : std::abs(answer.above.value);
  if (question_.kind == Question::Kind::kProbability) {
    const double smaller = std::min(tail, std::abs(1 - tail));
    return ratio(answer.above.error, tolerance_ * smaller + kProbabilityNoise);
  }
  const auto of = [this](const Estimate& estimate, double size) {
    return ratio(estimate.error, tolerance_ * (std::abs(estimate.value) + size) + noise_);
  };
  return std::max({of(answer.amount, kSmallAmount * frame_.typical), of(answer.stop_loss, tail * x),
                   of(answer.limited, tail * x)});
}

void Search::end_round(int round) {
  if (state_ != State::kFound) return;
  const bool can_improve = shortfall(found_) < 1;
  Answer full{found_, limited_square_, false, window_, round};
  const double moved = found_.amount.value - last_.amount.value;
  // TVaR is the least value of x + stop_loss(x) / tail, so an error in x has no effect on it.
  const double offset = question_.is_level() ? moved * (1 - question_.value) : 0;
  const double unchecked = round == 0 ? kInfinity : 0;
  full.amount.error += std::abs(moved) + unchecked;
  full.above.error += std::abs(found_.above.value - last_.above.value) + unchecked;
  full.stop_loss.error +=
      std::abs(found_.stop_loss.value - last_.stop_loss.value + offset) + unchecked;
  full.limited.error += std::abs(found_.limited.value - last_.limited.value - offset) + unchecked;
  full.accurate = shortfall(full) <= 1;
  last_ = full;
  too_low_ = octave_of(frame_.least) - 1;
  too_high_ = kMostOctaves + 1;
  moves_ = 0;
  last_miss_ = kInfinity;
  state_ = full.accurate || (!can_improve && round > 0) ? State::kFinished : State::kLooking;
}

Answer Search::answer() const {
  Answer result = last_;
  result.amount.value += frame_.floor;
  result.limited.value += frame_.floor;
  return result;
}

}  // namespace crm::aggregate
