#include "core/aggregate/search.h"

#include <algorithm>
#include <utility>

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
// A probe's bound calls for more frequencies only if it raises the error by this factor.
constexpr double kProbeMatters = 1.3;
constexpr double kManyClaims = 12;     // Half the count at which thinning starts.
constexpr double kRippleShare = 0.25;  // Of the tolerance of an allocation.
// A ripple's frequencies spread around its own, so a probe starts at this share of the lowest.
constexpr double kBelowRipple = 0.9;
// Two rounds may agree by chance, above all for some among many interpolated policies. So their
// change counts as at least these shares of the tolerance, and as what no round refines.
constexpr double kLeastShare = 0.01;
constexpr double kInterpolationShare = 0.1;
constexpr double kTableError = 2e-8;     // Relative.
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

double Search::tail() const {
  if (!question_.is_level()) return kAmountTail;
  return std::max(std::min(question_.value, 1 - question_.value), kLeastTail);
}

bool Search::ripples() const {
  return window_.doublings > 0 && frame_.longest_ripple > 0 &&
         window_.top() > kManyClaims * std::max(frame_.typical, frame_.atom_step);
}

void Search::attempt(const Inversion& inversion) {
  state_ = State::kFound;
  if (window_.probe >= 0) return attempt_probe(inversion);
  if (window_.key() != probed_.key()) hidden_ = 0;
  found_ = {};
  if (question_.is_level()) {
    attempt_level(inversion);
  } else {
    attempt_amount(inversion);
  }
  noise_ = question_.is_level() ? 0 : kMeanNoise * std::abs(inversion.capped_mean());
  if (state_ != State::kFound) return;
  const double miss = shortfall(bounded());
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
  if (miss > kSeriesShare && !stalled) add_frequencies();
  if (state_ == State::kFound && window_.key() != probed_.key()) plan_probe();
}

// Frequencies that stop short of a ripple agree among themselves, and are wrong. A probe bounds
// what lies beyond them.
void Search::plan_probe() {
  const double x = found_.amount.value;
  if (frame_.longest_ripple == 0 || frame_.finest_ripple * window_.cutoff() >= 2 * kPi ||
      x < Window::kLowest * window_.top() || x <= frame_.least) {
    return;
  }
  const double lowest = kBelowRipple * 2 * kPi / frame_.longest_ripple;
  window_.probe = static_cast<int>(
      4 * std::clamp<double>(std::log2(lowest / window_.cutoff()), 0, kMostOctaves));
  state_ = State::kLooking;
}

void Search::attempt_probe(const Inversion& inversion) {
  window_.probe = -1;
  probed_ = window_;
  probe_frequency_ = inversion.window().probe();
  const double before = shortfall(bounded());
  hidden_ = inversion.sharp_probability(found_.amount.value);
  if (shortfall(bounded()) <= std::max(kSeriesShare, kProbeMatters * before)) return;
  while (add_frequencies() && window_.cutoff() <= probe_frequency_) continue;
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
  if (middle < 1 || ++moves_ > kMostMoves) {
    // Windows disagree where coarse interpolation spoils a far tail, which the next round may mend.
    state_ = frame_.is_interpolated ? State::kLost : State::kFinished;
    return;
  }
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

// A quantile's error is the distance over which the density makes up the doubt in the probability.
Answer Search::bounded() const {
  Answer result{found_, limited_square_, false, hidden_, window_};
  result.above.error += hidden_;
  result.stop_loss.error += hidden_ / probe_frequency_;
  result.limited.error += hidden_ / probe_frequency_;
  const double doubt = result.above.error - found_.margin;
  if (!(doubt <= 0)) {
    const double top = window_.top();
    result.amount.error = doubt < found_.density * top ? doubt / found_.density : top;
  }
  return result;
}

Search::Allowance Search::allowance(const Reading& answer) const {
  const double x = std::abs(answer.amount.value);
  const double tail = question_.is_level() ? 1 - question_.value : std::abs(answer.above.value);
  const auto of = [this](const Estimate& estimate, double size) {
    return tolerance_ * (std::abs(estimate.value) + size) + noise_;
  };
  return {of(answer.amount, kSmallAmount * frame_.typical),
          tolerance_ * std::min(tail, std::abs(1 - tail)) + kProbabilityNoise,
          of(answer.stop_loss, tail * x), of(answer.limited, tail * x)};
}

double Search::shortfall(const Answer& answer) const {
  const Allowance allowed = allowance(answer);
  if (question_.kind == Question::Kind::kProbability)
    return ratio(answer.above.error, allowed.above);
  const bool is_split = question_.kind == Question::Kind::kTail;
  return std::max(
      {is_split ? ratio(answer.hidden, kRippleShare * tolerance_ * (1 - question_.value)) : 0,
       ratio(answer.amount.error, allowed.amount), ratio(answer.stop_loss.error, allowed.stop_loss),
       ratio(answer.limited.error, allowed.limited)});
}

void Search::end_round(int round) {
  too_low_ = octave_of(frame_.least) - 1;
  too_high_ = kMostOctaves + 1;
  moves_ = 0;
  if (state_ == State::kLost) state_ = State::kLooking;
  if (state_ != State::kFound) return;
  Answer full = bounded();
  const bool is_first = !std::exchange(has_answer_, true);
  full.round = round;
  full.ripples = ripples();
  const bool can_improve = shortfall(full) < 1;
  const double moved = found_.amount.value - last_.amount.value;
  // TVaR is the least value of x + stop_loss(x) / tail, so an error in x has no effect on it.
  const double offset = question_.is_level() ? moved * (1 - question_.value) : 0;
  const Allowance allowed = allowance(full);
  const double least = std::max(frame_.is_interpolated ? kInterpolationShare : kLeastShare,
                                kTableError / tolerance_);
  // The round before may have been right by chance, and the change is then no more than the error.
  // So it counts twice, as far as the tolerance has room.
  const auto add = [&](Estimate& estimate, double difference, double size) {
    const double change = is_first ? kInfinity : std::abs(difference);
    const double doubled = std::min(2 * change, (1 - kSeriesShare) * size);
    estimate.error += std::max({change, doubled, least * size});
  };
  // An amount that has no error is given, or is an atom.
  if (full.amount.error > 0 || (moved != 0 && question_.is_level()))
    add(full.amount, moved, allowed.amount);
  add(full.above, found_.above.value - last_.above.value, allowed.above);
  add(full.stop_loss, found_.stop_loss.value - last_.stop_loss.value + offset, allowed.stop_loss);
  add(full.limited, found_.limited.value - last_.limited.value - offset, allowed.limited);
  full.accurate = !is_first && shortfall(full) <= 1;
  last_ = full;
  state_ = full.accurate || (!can_improve && !is_first) ? State::kFinished : State::kLooking;
}

Answer Search::answer() const {
  Answer result = last_;
  if (!has_answer_)
    result.amount = result.above = result.stop_loss = result.limited = {kNaN, kInfinity};
  result.amount.value += frame_.floor;
  result.limited.value += frame_.floor;
  return result;
}

}  // namespace crm::aggregate
