// Answers questions about distributions that are known through their transforms.
#ifndef COPULACRM_CORE_AGGREGATE_SOLVER_H_
#define COPULACRM_CORE_AGGREGATE_SOLVER_H_

#include <cstdint>
#include <functional>
#include <string>
#include <tuple>
#include <vector>

#include "core/aggregate/inversion.h"
#include "core/aggregate/resolution.h"
#include "core/numeric/parallel.h"

namespace crm::aggregate {

struct Question {
  enum class Kind : std::uint8_t {
    kQuantile,     // At the level `value`, with the premiums there.
    kTail,         // The same, where the outcomes beyond it are to be split among segments.
    kPremiums,     // At the amount `value`, which is 0 or more.
    kProbability,  // Of passing that amount.
  };

  bool is_level() const { return kind == Kind::kQuantile || kind == Kind::kTail; }

  std::size_t subject;
  Kind kind;
  double value;
};

// A window, up to its atoms: its top is 2^octave.
struct WindowChoice {
  int octave = 0;
  int doublings = 0;  // Of the number of frequencies.
  Window::Style style = Window::Style::kPlain;
  int probe = -1;  // For a probe: by how many quarters of an octave it lies beyond the cutoff.

  auto key() const { return std::tuple(style, doublings, octave, probe); }
  // The longer period of the other styles takes more frequencies to resolve as much.
  int frequencies() const { return (style == Window::Style::kPlain ? 128 : 512) << doublings; }
  double top() const { return std::ldexp(1.0, octave); }
  // The angular frequency at which the filter has fallen by half.
  double cutoff() const { return kPi * frequencies() / Window::period(top(), style); }
  Window window(double atom_step) const {
    if (probe < 0) return {top(), frequencies(), style, atom_step};
    return {top(), frequencies() / 2, style, atom_step, cutoff() * std::exp2(probe / 4.0)};
  }
};

// At the quantile, or at the amount asked about.
struct Answer : Reading {
  double limited_square = 0;  // E[min(S, amount)^2], if the amount was given and the floor is 0.
  bool accurate = false;      // Whether the errors meet the tolerance.
  double hidden = 0;          // The bound on the ripples of `above` that the window cannot show.
  WindowChoice window;
  int round = 0;
  bool ripples = false;
};

// What is known of a subject beforehand. Its transforms are those of its loss less `floor`.
struct Frame {
  double floor = 0;
  double least = 0;      // The loss is all but surely above floor + least.
  double atom_step = 0;  // Atoms lie at multiples of this, as does the floor; 0 if there are none.
  double typical = 0;    // A claim's loss.
  // Sums of atoms and spikes ripple. No ripple has a longer period than this, which may be 0.
  double longest_ripple = 0;
  double finest_ripple = 0;      // A window that resolves this step shows them all; 0 if none does.
  bool is_interpolated = false;  // Whether there are enough policies that it may be.
  int group = 0;  // Subjects of a group have the same atom step and share their tables.
};

// The distributions: single policies, or the total of a book.
class Subjects {
 public:
  using Visit = std::function<void(std::size_t, const Transform&)>;

  virtual ~Subjects() = default;

  virtual Frame frame(std::size_t subject) const = 0;
  // For each question about a level, a rough quantile less the floor.
  virtual std::vector<double> guesses(const std::vector<Question>& questions) const = 0;
  // Prepares for a round.
  virtual void prepare(const std::vector<std::size_t>& subjects, const Resolution& resolution,
                       const Execution& execution) = 0;
  // Calls visit(i, transform of subjects[i]), on any thread, for subjects of one group.
  virtual void visit(const std::vector<std::size_t>& subjects, const Window& window,
                     const Execution& execution, const Visit& visit) = 0;
};

struct Solution {
  std::vector<Answer> answers;
  std::string obstacle;  // The limit of size that stopped some answers, if any did.
};

// `tolerance` is relative. An answer that cannot meet it comes back with `accurate` false.
Solution solve(Subjects& subjects, const std::vector<Question>& questions, double tolerance,
               const Execution& execution);

}  // namespace crm::aggregate

#endif  // COPULACRM_CORE_AGGREGATE_SOLVER_H_
