#include "parallel/threads.h"

#include "base/interruption.h"

#include <atomic>
#include <utility>

namespace layerwave::internal {

// An exception that reached TBB would cancel the loops inside the other items too, and those items
// would then go on with half their results.
void for_each_index(std::size_t n, const std::function<void(std::size_t)> &work) {
  std::atomic<bool> has_failed = false;
  std::exception_ptr failure;
  Interruption *const interruption = Interruption::current;
  tbb::parallel_for(
      tbb::blocked_range<std::size_t>(0, n), [&](const tbb::blocked_range<std::size_t> &range) {
        Interruption *const earlier = std::exchange(Interruption::current, interruption);
        try {
          for (std::size_t i = range.begin();
               i < range.end() && !has_failed.load(std::memory_order_relaxed); ++i) {
            interruption_point();
            work(i);
          }
        } catch (...) {
          if (!has_failed.exchange(true))
            failure = std::current_exception();
        }
        Interruption::current = earlier;
      });
  if (failure)
    std::rethrow_exception(failure);
}

} // namespace layerwave::internal
