#pragma once

#include "base/numbers.h"

#include <benchmark/benchmark.h>
#include <tbb/task_arena.h>

#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <functional>

// Rivals are timed in turns and compared by their best times, which a busy machine disturbs least.
namespace layerwave::samples {

using Action = std::function<void()>;

inline double seconds_of(const Action &action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <std::size_t n>
std::array<double, n> best_seconds(benchmark::State &state, const std::array<Action, n> &rivals) {
  std::array<double, n> best;
  best.fill(internal::infinity);
  for ([[maybe_unused]] const auto iteration : state)
    for (std::size_t i = 0; i < n; ++i)
      best[i] = std::min(best[i], seconds_of(rivals[i]));
  return best;
}

/// The throughput of two threads, over that of two one-thread processes that run together. Each
/// function does the work and returns its seconds; `threaded` is called in `arena`.
inline double thread_efficiency(benchmark::State &state, tbb::task_arena &arena,
                                const std::function<double()> &serial,
                                const std::function<double()> &threaded) {
  double processes = internal::infinity, threads = internal::infinity;
  for ([[maybe_unused]] const auto iteration : state) {
    const pid_t twin = fork();
    const double seconds = serial();
    if (twin == 0)
      _exit(0);
    if (waitpid(twin, nullptr, 0) != twin)
      state.SkipWithError("cannot run a second process");
    processes = std::min(processes, seconds);
    threads = std::min(threads, arena.execute(threaded));
  }
  return processes / (2 * threads);
}

/// The most bytes that this process has held since forget_peak_memory(). Linux only.
inline double peak_memory() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:")
    ;
  double kilobytes = 0;
  status >> kilobytes;
  return 1024 * kilobytes;
}

/// The heap first gives back what earlier benchmarks have freed, which would count too.
inline void forget_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
}

/// Runs the chosen benchmarks on one thread.
inline void run_benchmarks(int argc, char **argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::SetDefaultTimeUnit(benchmark::kSecond);
  tbb::task_arena(1).execute([] { benchmark::RunSpecifiedBenchmarks(); });
  benchmark::Shutdown();
}

} // namespace layerwave::samples
