#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <ostream>
#include <string>
#include <thread>

namespace layerwave::app {

/// Prints the stages of a job with their times, and repeats the last while it takes long.
class StageLog {
public:
  using Clock = std::chrono::steady_clock;

  /// The first reminder comes after `patience`, and each further one half as much later again.
  explicit StageLog(std::ostream &stream, Clock::duration patience = std::chrono::seconds(10));

  /// Since it was made.
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start).count(); }
  void say(const std::string &line);
  /// Names what the reminders are about, for work that prints its own progress. If that is empty,
  /// there are none.
  void note(const std::string &work);

private:
  void print(const std::string &line);
  void remind(const std::stop_token &stop);

  std::ostream &out;
  const Clock::time_point start = Clock::now();
  const Clock::duration first_wait;
  std::string stage;
  std::size_t n_changes = 0;
  std::mutex mutex;
  std::condition_variable_any changed;
  std::jthread thread;
};

} // namespace layerwave::app
