#include "progress_bar.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace layerwave::app {
namespace {

constexpr std::chrono::milliseconds redraw_interval{100}, line_interval{2000};
// A line that filled a terminal of 80 columns would wrap, and could not be redrawn.
constexpr std::size_t bar_columns = 24, max_columns = 79;

// Such as "3 s", "12 min" or "2 h 5 min".
std::string rough_time(double seconds) {
  if (seconds < 90)
    return std::to_string(std::max(std::lround(seconds), 1L)) + " s";
  const long minutes = std::lround(seconds / 60);
  if (minutes < 90)
    return std::to_string(minutes) + " min";
  return std::to_string(minutes / 60) + " h " + std::to_string(minutes % 60) + " min";
}

} // namespace

ProgressBar::ProgressBar(std::ostream &stream, bool is_terminal, std::size_t most,
                         bool counts_scenes)
    : out(stream), redraws(is_terminal), is_of_scenes(counts_scenes), bound(most) {}

ProgressBar::~ProgressBar() {
  finish();
}

void ProgressBar::operator()(std::size_t done, std::size_t expected, std::size_t resumed) {
  const Clock::time_point now = Clock::now();
  const double elapsed = std::chrono::duration<double>(now - start).count();
  const std::size_t total = std::max(done, expected);
  std::string words = std::to_string(done) + " of " + std::to_string(total) +
                      (is_of_scenes ? " scenes"
                       : total == 1 ? " frequency"
                                    : " frequencies");
  if (done > resumed && done < total)
    words += (total == bound ? ", at most " : ", about ") +
             rough_time(elapsed * (total - done) / (done - resumed)) + " left";
  if (redraws) {
    const std::size_t filled = total == 0 ? 0 : bar_columns * (double(done) / total);
    latest = '[' + std::string(filled, '#') + std::string(bar_columns - filled, '.') + "] " + words;
    latest.resize(std::min(latest.size(), max_columns));
  }

  if (last_output && now - *last_output < (redraws ? redraw_interval : line_interval))
    return;
  last_output = now;
  if (redraws) {
    redraw();
    return;
  }
  std::ostringstream line;
  line << std::fixed << std::setprecision(1) << std::setw(6) << elapsed << " s  " << words << '\n';
  out << line.str() << std::flush;
}

void ProgressBar::redraw() {
  // Spaces wipe out the end of a longer line.
  const std::size_t excess = drawn.size() - std::min(drawn.size(), latest.size());
  out << '\r' + latest + std::string(excess, ' ') << std::flush;
  drawn = latest;
}

void ProgressBar::finish() {
  if (latest.empty())
    return;
  if (latest != drawn)
    redraw();
  out << '\n' << std::flush;
  latest.clear();
  drawn.clear();
}

} // namespace layerwave::app
