#pragma once

#include "api/solutions.h"
#include "sweep/journal.h"

#include <mutex>

namespace layerwave::internal {

/// Solves one scene at many frequencies or wavenumbers along z, side by side on the threads and
/// ranks, as far as the memory allows. They share the geometry. Its functions are collective.
class Farm {
public:
  struct Job {
    Frequency frequency;
    /// If the first is out of reach, the second is tried.
    std::array<double, 2> tolerances;
    /// Of a part of an integral along z.
    std::optional<Complex> kz = {};
  };
  struct Outcome {
    std::vector<Complex> numbers = {};
    /// The text of an error.
    std::string failure = {};
    Subject subject = {};
    bool is_bad_input = false;
    /// If not all of the work has failed, the parts that have. The numbers then hold the others.
    std::vector<std::size_t> failed_parts = {};
  };
  /// The numbers that are wanted of the scene at one frequency. The last is the count of unknowns.
  using Work = std::function<Outcome(const Scene &, AdaptiveSolve &)>;

  /// `highest` is the scene at its highest frequency. Throws InputError as Scene::solve() does.
  Farm(Scene highest, SweepOptions choices);
  /// One solve after the other, within a job of another farm that has these ranks.
  Farm(Scene single, std::shared_ptr<const Geometry> graph, std::shared_ptr<const Communicator> own)
      : scene(std::move(single)), ranks(std::move(own)), geometry(std::move(graph)),
        is_shared(true) {}

  /// `purpose` tells this work from any other on the same scene, for the journal. `n_to_come` more
  /// jobs are expected later. Throws InputError if the very first jobs all do.
  std::vector<Outcome> run(std::span<const Job> jobs, const Work &work, const Fingerprint &purpose,
                           std::size_t n_to_come);

  /// How many solves run at once.
  std::size_t width() const { return is_shared ? 1 : n_workers * ranks->size(); }

  const Scene scene;
  const std::shared_ptr<const Communicator> ranks;
  std::shared_ptr<const Geometry> geometry;
  SweepStatistics statistics;

private:
  Outcome solve(const Job &job, const Work &work) const;
  void run_batch(std::span<const Job> jobs, std::span<Outcome> outcomes, const Work &work,
                 const Fingerprint &purpose);
  /// Gives every rank the outcomes that only one has.
  void share(std::span<Outcome> outcomes) const;
  void report();

  SweepOptions options;
  std::optional<Journal> journal;
  /// Whether a solve needs the memory of all the ranks.
  bool is_shared = false;
  std::size_t n_workers = 1, n_done = 0, n_expected = 0;
  std::mutex mutex;
};

} // namespace layerwave::internal
