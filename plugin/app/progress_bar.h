#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <ostream>
#include <string>

namespace layerwave::app {

/// Shows how far a sweep over frequencies has come, and the time left at its mean pace since the
/// bar was made. On a terminal it redraws one line, at most ten times a second. Elsewhere it prints
/// plain lines: one for the first call, then at most one every two seconds.
class ProgressBar {
public:
  /// While `most` frequencies are expected, that is only a bound: a fit may end the sweep early.
  ProgressBar(std::ostream &stream, bool is_terminal, std::size_t most = 0,
              bool counts_scenes = false);
  ProgressBar(const ProgressBar &) = delete;
  ProgressBar &operator=(const ProgressBar &) = delete;
  ~ProgressBar();

  /// `done` of about `expected` frequencies are finished, `resumed` of them by an earlier run
  /// (those took no time). `expected` may change between calls.
  void operator()(std::size_t done, std::size_t expected, std::size_t resumed);

  /// Ends the bar's line; the destructor calls it too.
  void finish();

private:
  using Clock = std::chrono::steady_clock;

  void redraw();

  std::ostream &out;
  const bool redraws, is_of_scenes;
  const std::size_t bound;
  const Clock::time_point start = Clock::now();
  std::optional<Clock::time_point> last_output;
  /// The terminal's line as of the latest call, and as last drawn.
  std::string latest, drawn;
};

} // namespace layerwave::app
