#include "stage_log.h"

#include <iomanip>
#include <sstream>

namespace layerwave::app {

StageLog::StageLog(std::ostream &stream, Clock::duration patience)
    : out(stream), first_wait(patience),
      thread([this](const std::stop_token &stop) { remind(stop); }) {}

void StageLog::say(const std::string &line) {
  note("after: " + line);
  const std::lock_guard lock(mutex);
  print(line);
}

void StageLog::note(const std::string &work) {
  const std::lock_guard lock(mutex);
  stage = work;
  ++n_changes;
  changed.notify_one();
}

void StageLog::print(const std::string &line) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1) << std::setw(6) << seconds() << " s  " << line << '\n';
  out << text.str() << std::flush;
}

void StageLog::remind(const std::stop_token &stop) {
  std::unique_lock lock(mutex);
  for (Clock::duration wait = first_wait; !stop.stop_requested();)
    if (changed.wait_for(lock, stop, wait, [this, seen = n_changes] { return n_changes != seen; }))
      wait = first_wait;
    else if (!stage.empty() && !stop.stop_requested()) {
      print("still working, " + stage);
      wait += first_wait / 2;
    }
}

} // namespace layerwave::app
