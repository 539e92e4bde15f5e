// One question's way through the windows and the rounds.
#ifndef COPULACRM_CORE_AGGREGATE_SEARCH_H_
#define COPULACRM_CORE_AGGREGATE_SEARCH_H_

#include <cstdint>

#include "core/aggregate/solver.h"

namespace crm::aggregate {

class Search {
 public:
  enum class State : std::uint8_t { kLooking, kFound, kLost, kFinished };

  Search(const Question& question, const Frame& frame, double guess, double tolerance);

  State state() const { return state_; }
  std::size_t subject() const { return question_.subject; }
  const Frame& frame() const { return frame_; }
  const WindowChoice& window() const { return window_; }
  double tail() const;   // The smallest probability that matters.
  bool ripples() const;  // Whether sums of many atoms or spikes may have called for frequencies.

  // Finds the answer in window(), or chooses the next window.
  void attempt(const Inversion& inversion);
  // Compares what was found with the last round, and either finishes or looks again.
  void end_round(int round);
  void give_up() { state_ = State::kFinished; }

  Answer answer() const;

 private:
  // The errors that the tolerance allows.
  struct Allowance {
    double amount;
    double above;
    double stop_loss;
    double limited;
  };

  void attempt_level(const Inversion& inversion);
  void attempt_amount(const Inversion& inversion);
  void plan_probe();
  void attempt_probe(const Inversion& inversion);
  void move(int direction);
  bool add_frequencies();
  // What was found, with the errors of the series and of hidden ripples.
  Answer bounded() const;
  Allowance allowance(const Reading& answer) const;
  // The largest ratio of an error to its allowance.
  double shortfall(const Answer& answer) const;

  Question question_;
  Frame frame_;
  double tolerance_;
  State state_ = State::kLooking;
  WindowChoice window_;
  Reading found_;  // Amounts are measured from the floor.
  Answer last_;    // Of the round before, with its errors in full.
  bool has_answer_ = false;
  double limited_square_ = 0;
  // The last probe: the window that it served, its frequency, and its bound on a probability.
  WindowChoice probed_{0, -1};
  double probe_frequency_ = 1;
  double hidden_ = 0;
  double noise_ = 0;  // Errors of the stop-loss premium below this do not count.
  // Octaves known to be too low and too high.
  int too_low_;
  int too_high_;
  int moves_ = 0;
  double last_miss_ = kInfinity;  // The shortfall with fewer frequencies.
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_SEARCH_H_
