// Work without the interpreter's lock.
#pragma once

#include "base/interruption.h"

#include <pybind11/pybind11.h>

#include <optional>

namespace layerwave::python {

/// While one lives, other Python threads run, and Ctrl-C raises KeyboardInterrupt from the work.
/// The interpreter's exit raises SystemExit from it.
class Unlocked {
public:
  Unlocked();
  Unlocked(const Unlocked &) = delete;
  Unlocked &operator=(const Unlocked &) = delete;
  ~Unlocked();

  /// For atexit: stops the work of all other threads, and waits for it. A daemon thread that went
  /// on would be ended inside C++ code, or outlive the library's static objects.
  static void stop_all();

private:
  internal::Interruption interruption, *earlier = nullptr;
  std::optional<pybind11::gil_scoped_release> release;
};

/// Runs work that touches no Python object.
template <typename Work>
auto unlocked(const Work &work) {
  const Unlocked guard;
  return work();
}

} // namespace layerwave::python
