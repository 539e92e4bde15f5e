#include <atomic>
#include <stdexcept>
#include <thread>
#include <vector>

#include "core/numeric/parallel.h"
#include "harness.h"

namespace crm::test {

TEST(parallel_slices_cover_each_index_once_on_any_threads) {
  for (const int threads : {0, 1, 2, 7}) {
    for (const std::size_t size : {0, 1, 64, 1000}) {
      std::vector<std::size_t> seen(size);
      parallel_slices(size, 64, {threads, {}},
                      [&](std::size_t slice, std::size_t begin, std::size_t end) {
                        for (std::size_t i = begin; i < end; ++i) seen.at(i) += slice + 1;
                      });
      for (std::size_t i = 0; i < size; ++i) BOOST_TEST_EQ(seen[i], i / 64 + 1);
    }
  }
}

TEST(an_exception_in_a_task_reaches_the_caller) {
  for (const int threads : {1, 3}) {
    const auto task = [](std::size_t i) {
      if (i == 50) throw std::range_error("task");
    };
    BOOST_TEST_THROWS(parallel_for(100, {threads, {}}, task), std::range_error);
  }
}

TEST(a_checkpoint_runs_on_the_calling_thread_and_can_cancel) {
  for (const int threads : {1, 3}) {
    const std::thread::id caller = std::this_thread::get_id();
    const auto cancel = [&](double done) {
      BOOST_TEST(std::this_thread::get_id() == caller);
      BOOST_TEST(done > 0 && done <= 1);
      throw std::range_error("cancelled");
    };
    constexpr std::size_t kTasks = 10000;
    std::atomic<std::size_t> started{0};
    const auto task = [&](std::size_t) {
      ++started;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    };
    BOOST_TEST_THROWS(parallel_for(kTasks, {threads, cancel}, task), std::range_error);
    BOOST_TEST_LT(started.load(), kTasks);
  }
}

}  // namespace crm::test
