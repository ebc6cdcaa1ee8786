#pragma once

#include "parallel/communicator.h"
#include "sweep/journal.h"

#include <layerwave/sweep.h>

#include <mutex>

namespace layerwave::internal {

/// Runs independent tasks side by side on the threads and ranks, as far as the memory allows, and
/// keeps their results in a journal. Its functions are collective.
class Crew {
public:
  struct Outcome {
    std::vector<Complex> numbers = {};
    /// The text of an error.
    std::string failure = {};
    Subject subject = {};
    bool is_bad_input = false;
    /// If not all of the work has failed, the parts that have. The numbers then hold the others.
    std::vector<std::size_t> failed_parts = {};
  };
  /// Of all that a task's result depends on.
  using Key = std::function<std::uint64_t(std::size_t)>;
  /// It gets the ranks that work on it.
  using Task = std::function<Outcome(std::size_t, const std::shared_ptr<const Communicator> &)>;

  /// `least_bytes` is the least_memory() of one task. If that is infinite, all ranks and threads
  /// work on one task after the other.
  Crew(std::shared_ptr<const Communicator> all, SweepOptions choices, double least_bytes);

  /// `n_to_come` more tasks are expected later. Throws InputError if the very first tasks all do.
  std::vector<Outcome> run(std::size_t n, const Key &key, const Task &task, std::size_t n_to_come);

  /// How many tasks run at once.
  std::size_t width() const { return is_shared ? 1 : n_workers * ranks->size(); }

  /// The tasks that the journal gave.
  std::size_t n_resumed = 0;

private:
  void run_batch(std::size_t first, std::span<Outcome> outcomes, const Key &key, const Task &task);
  /// Gives every rank the outcomes that only one has.
  void share(std::span<Outcome> outcomes) const;
  void report();

  std::shared_ptr<const Communicator> ranks;
  SweepOptions options;
  std::optional<Journal> journal;
  /// Whether a task needs the memory of all the ranks.
  bool is_shared = true;
  std::size_t n_workers = 1, n_done = 0, n_expected = 0;
  std::mutex mutex;
};

} // namespace layerwave::internal
