#include "core/aggregate/solver.h"

#include <algorithm>
#include <map>

#include "core/aggregate/search.h"

namespace crm::aggregate {
namespace {

constexpr int kMostRounds = 9;  // The last is 15 times as fine as the first.
// With this many batches the threads take a batch each. Otherwise they share every batch.
constexpr std::size_t kManyBatches = 32;

// Searches in the same window and group, in the order of their subjects.
using Batch = std::vector<Search*>;

void sort_by_subject(Batch& searches) {
  std::stable_sort(searches.begin(), searches.end(),
                   [](const Search* a, const Search* b) { return a->subject() < b->subject(); });
}

// Windows are taken from few frequencies to many and from low to high, which is the way that most
// searches go, so that few tables are made twice.
class Queue {
 public:
  bool empty() const { return waiting_.empty(); }

  void add(const Batch& searches) {
    for (Search* search : searches) {
      if (search->state() != Search::State::kLooking) continue;
      waiting_[search->window().key()][search->frame().group].push_back(search);
    }
  }

  // The searches of the next window, by group.
  std::vector<Batch> take() {
    std::vector<Batch> batches;
    for (auto& [group, batch] : waiting_.begin()->second) {
      sort_by_subject(batch);
      batches.push_back(std::move(batch));
    }
    waiting_.erase(waiting_.begin());
    return batches;
  }

 private:
  std::map<decltype(WindowChoice().key()), std::map<int, Batch>> waiting_;
};

// The subjects of some searches, and where each one's searches start and end.
struct Runs {
  explicit Runs(const Batch& searches) {
    for (std::size_t i = 0; i < searches.size(); ++i) {
      if (i > 0 && searches[i]->subject() == subjects.back()) continue;
      subjects.push_back(searches[i]->subject());
      starts.push_back(i);
    }
    starts.push_back(searches.size());
  }

  std::vector<std::size_t> subjects;
  std::vector<std::size_t> starts;
};

// Returns the obstacle, if one stopped the batch.
std::string run_batch(Subjects& subjects, const Batch& batch, const Execution& execution) {
  const Window window = batch[0]->window().window(batch[0]->frame().atom_step);
  const Runs runs(batch);
  try {
    subjects.visit(runs.subjects, window, execution,
                   [&](std::size_t i, const Transform& transform) {
                     const Inversion inversion(window, transform);
                     for (std::size_t j = runs.starts[i]; j < runs.starts[i + 1]; ++j) {
                       batch[j]->attempt(inversion);
                     }
                   });
  } catch (const TooLarge& obstacle) {
    for (Search* search : batch) search->give_up();
    return obstacle.what();
  }
  return {};
}

// Reports a rough share of the whole solution, in place of the share of each inner loop. The first
// two rounds, which are mostly all, count for nine tenths.
class Progress {
 public:
  explicit Progress(const Execution& outer) : inner_{outer.threads, nullptr} {
    if (outer.checkpoint) inner_.checkpoint = [this, &outer](double) { outer.checkpoint(done_); };
  }
  Progress(const Progress&) = delete;

  const Execution& execution() const { return inner_; }
  void start_round(int round, std::size_t searches) {
    const double end = round == 0 ? 0.35 : 1 - 0.1 / round;
    per_search_ = (end - done_) / static_cast<double>(searches);
  }
  void count(const Batch& batch) {
    for (const Search* search : batch) {
      if (search->state() != Search::State::kLooking) done_ += per_search_;
    }
  }

 private:
  Execution inner_;
  double done_ = 0;
  double per_search_ = 0;
};

void run_round(Subjects& subjects, const std::vector<Search*>& searches, Progress& progress,
               std::string& obstacle) {
  const Execution& execution = progress.execution();
  Queue queue;
  queue.add(searches);
  while (!queue.empty()) {
    const std::vector<Batch> batches = queue.take();
    const bool many = batches.size() >= kManyBatches;
    std::vector<std::string> obstacles(batches.size());
    parallel_for(batches.size(), many ? execution : Execution{}, [&](std::size_t i) {
      obstacles[i] = run_batch(subjects, batches[i], many ? Execution{} : execution);
    });
    for (const std::string& met : obstacles) obstacle = met.empty() ? obstacle : met;
    for (const Batch& batch : batches) {
      queue.add(batch);
      progress.count(batch);
    }
  }
}

}  // namespace

Solution solve(Subjects& subjects, const std::vector<Question>& questions, double tolerance,
               const Execution& execution) {
  const std::vector<double> guesses = subjects.guesses(questions);
  std::vector<Search> searches;
  searches.reserve(questions.size());
  std::vector<Search*> open;
  for (std::size_t i = 0; i < questions.size(); ++i) {
    searches.emplace_back(questions[i], subjects.frame(questions[i].subject), guesses[i],
                          tolerance);
    open.push_back(&searches.back());
  }
  sort_by_subject(open);

  double tail = 1;
  for (const Search& search : searches) tail = std::min(tail, search.tail());

  Solution solution;
  Progress progress(execution);
  for (int round = 0; round < kMostRounds && !open.empty(); ++round) {
    const bool ripples = std::any_of(open.begin(), open.end(), std::mem_fn(&Search::ripples));
    try {
      subjects.prepare(Runs(open).subjects, Resolution(round, tail, ripples), progress.execution());
    } catch (const TooLarge& obstacle) {
      solution.obstacle = obstacle.what();
      break;
    }
    progress.start_round(round, open.size());
    run_round(subjects, open, progress, solution.obstacle);
    for (Search* search : open) search->end_round(round);
    const auto is_finished = [](const Search* s) { return s->state() == Search::State::kFinished; };
    open.erase(std::remove_if(open.begin(), open.end(), is_finished), open.end());
  }
  solution.answers.reserve(searches.size());
  for (const Search& search : searches) solution.answers.push_back(search.answer());
  return solution;
}

}  // namespace crm::aggregate
