#pragma once

#include "base/message.h"

#include <layerwave/sweep.h>

namespace layerwave::internal {

/// The sample interval of a SEG-Y file, which is a 16-bit count of microseconds. Radar tools read
/// it as picoseconds, so those are taken for a step below a microsecond that they can count.
struct SegyInterval {
  /// Throws InputError for times that the format cannot hold.
  explicit SegyInterval(const Pulse &pulse) {
    constexpr double largest = 32767;
    if (pulse.duration / pulse.time_step >= largest)
      throw InputError(
          message("a trace of SEG-Y has at most ", largest, " times; lengthen the time step"));
    for (const auto &[name, seconds] :
         {std::pair("microseconds", 1e-6), {"picoseconds", 1e-12}, {"nanoseconds", 1e-9}})
      if (const double n = pulse.time_step / seconds;
          n > 0.5 && n < largest + 0.5 && std::abs(n - std::round(n)) < 1e-9 * n) {
        count = int(std::lround(n));
        unit = name;
        return;
      }
    throw InputError(
        "SEG-Y needs a time step of 1 to 32,767 whole microseconds, nanoseconds or picoseconds");
  }

  int count = 0;
  const char *unit = "";
};

} // namespace layerwave::internal
