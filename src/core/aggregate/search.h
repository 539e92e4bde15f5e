// One question's way through the windows and the rounds.
#ifndef COPULACRM_CORE_AGGREGATE_SEARCH_H_
#define COPULACRM_CORE_AGGREGATE_SEARCH_H_

#include <cstdint>

#include "core/aggregate/solver.h"

namespace crm::aggregate {

class Search {
 public:
  enum class State : std::uint8_t { kLooking, kFound, kFinished };

  Search(const Question& question, const Frame& frame, double guess, double tolerance);

  State state() const { return state_; }
  std::size_t subject() const { return question_.subject; }
  const Frame& frame() const { return frame_; }
  const WindowChoice& window() const { return window_; }
  double tail() const { return tail_of(question_); }

  // Finds the answer in window(), or chooses the next window.
  void attempt(const Inversion& inversion);
  // Compares what was found with the last round, and either finishes or looks again.
  void end_round(int round);
  void give_up() { state_ = State::kFinished; }

  Answer answer() const;

 private:
  void attempt_level(const Inversion& inversion);
  void attempt_amount(const Inversion& inversion);
  void move(int direction);
  bool add_frequencies();
  // The largest ratio of an error to what the tolerance allows.
  double shortfall(const Reading& answer) const;

  Question question_;
  Frame frame_;
  double tolerance_;
  State state_ = State::kLooking;
  WindowChoice window_;
  Reading found_;  // Amounts are measured from the floor.
  Answer last_;    // Of the round before, with its errors in full.
  double limited_square_ = 0;
  double noise_ = 0;  // Errors of the stop-loss premium below this do not count.
  // Octaves known to be too low and too high.
  int too_low_;
  int too_high_;
  int moves_ = 0;
  double last_miss_ = kInfinity;  // The shortfall with fewer frequencies, in this round.
};

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_SEARCH_H_
