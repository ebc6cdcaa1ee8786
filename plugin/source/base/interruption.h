#pragma once

#include <atomic>
#include <exception>
#include <thread>

namespace layerwave::internal {

/// Lets the thread that has started some work end it, on all the threads that take part.
class Interruption {
public:
  /// The present thread calls `check` at each interruption point. Once that throws, all do.
  explicit Interruption(void (*check)()) : ask(check) {}

  /// That of the work which this thread is doing, if any. Parallel loops hand it on.
  static inline thread_local Interruption *current = nullptr;

  void poll() {
    if (has_happened)
      std::rethrow_exception(reason);
    if (std::this_thread::get_id() != owner)
      return;
    try {
      ask();
    } catch (...) {
      reason = std::current_exception();
      has_happened = true;
      throw;
    }
  }

private:
  void (*ask)();
  std::thread::id owner = std::this_thread::get_id();
  std::atomic<bool> has_happened = false;
  std::exception_ptr reason;
};

/// Long work calls this often: between the items of a parallel loop, and inside a long serial one.
inline void interruption_point() {
  if (Interruption::current != nullptr)
    Interruption::current->poll();
}

} // namespace layerwave::internal
