#include "unlocked.h"

#include <chrono>
#include <thread>
#include <utility>

namespace layerwave::python {
namespace {

namespace py = pybind11;
using namespace std::chrono_literals;

// The interpreter's lock guards these.
std::optional<std::thread::id> exiting_thread;
std::size_t n_working = 0;

void refuse_after_exit() {
  if (exiting_thread.value_or(std::this_thread::get_id()) != std::this_thread::get_id()) {
    PyErr_SetNone(PyExc_SystemExit);
    throw py::error_already_set();
  }
}

void check_signals() {
  using Clock = std::chrono::steady_clock;
  // Reading the clock costs as much as a small item of work, and taking the lock far more.
  thread_local unsigned int n_calls = 0;
  thread_local Clock::time_point last;
  if (++n_calls % 8 != 0 || Clock::now() - last < 100ms)
    return;
  const py::gil_scoped_acquire lock;
  last = Clock::now();
  refuse_after_exit();
  if (PyErr_CheckSignals() != 0)
    throw py::error_already_set();
}

} // namespace

Unlocked::Unlocked() : interruption(check_signals) {
  refuse_after_exit();
  ++n_working;
  earlier = std::exchange(internal::Interruption::current, &interruption);
  release.emplace();
}

Unlocked::~Unlocked() {
  release.reset();
  internal::Interruption::current = earlier;
  --n_working;
}

void Unlocked::stop_all() {
  exiting_thread = std::this_thread::get_id();
  while (n_working > 0) {
    const py::gil_scoped_release others_run;
    std::this_thread::sleep_for(1ms);
  }
}

} // namespace layerwave::python
