// The one parallel loop. It starts and joins standard threads within each call, so it needs no
// OpenMP and leaves nothing behind that a forked process could trip over.
#ifndef COPULACRM_CORE_NUMERIC_PARALLEL_H_
#define COPULACRM_CORE_NUMERIC_PARALLEL_H_

#include <algorithm>
#include <cstddef>
#include <functional>

namespace crm {

// How a long computation may run.
struct Execution {
  int threads = 1;
  // Called on the calling thread between tasks, with the share of the tasks that are done. It
  // throws to cancel the computation.
  std::function<void(double)> checkpoint;
};

// Runs task(0), ..., task(count - 1) in any order. The first exception from a task or from the
// checkpoint stops the loop and is rethrown once every thread has ended. With one thread, every
// task runs on the calling thread.
void parallel_for(std::size_t count, const Execution& execution,
                  const std::function<void(std::size_t)>& task);

inline std::size_t slice_count(std::size_t size, std::size_t slice_size) {
  return (size + slice_size - 1) / slice_size;
}

// Runs body(slice, begin, end) over [0, size). Slices do not depend on the number of threads, so
// neither does a result that is summed by slice and then over the slices in order.
template <typename Body>
void parallel_slices(std::size_t size, std::size_t slice_size, const Execution& execution,
                     const Body& body) {
  parallel_for(slice_count(size, slice_size), execution, [&](std::size_t slice) {
    body(slice, slice * slice_size, std::min(size, (slice + 1) * slice_size));
  });
}

}  // namespace crm

#endif  // COPULACRM_CORE_NUMERIC_PARALLEL_H_
