#include "core/numeric/parallel.h"

#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace crm {

void parallel_for(std::size_t count, const Execution& execution,
                  const std::function<void(std::size_t)>& task) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kCheckpointInterval(20);
  std::atomic<std::size_t> next{0};
  std::exception_ptr failure;
  std::mutex failure_lock;

  const auto work = [&](bool is_caller) {
    try {
      Clock::time_point due;  // The first checkpoint comes after the first task.
      for (std::size_t i = next++; i < count; i = next++) {
        task(i);
        if (is_caller && execution.checkpoint && Clock::now() >= due) {
          execution.checkpoint(static_cast<double>(i + 1) / static_cast<double>(count));
          due = Clock::now() + kCheckpointInterval;
        }
      }
    } catch (...) {
      next = count;
      const std::lock_guard<std::mutex> guard(failure_lock);
      if (!failure) failure = std::current_exception();
    }
  };

  const std::size_t threads = std::min<std::size_t>(std::max(execution.threads, 1), count);
  std::vector<std::thread> workers;
  workers.reserve(threads);
  for (std::size_t i = 1; i < threads; ++i) {
    try {
      workers.emplace_back(work, false);
    } catch (const std::system_error&) {
      break;  // The system has no more threads: those that run share the work.
    }
  }
  work(true);
  for (std::thread& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace crm
