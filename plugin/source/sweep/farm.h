#pragma once

#include "api/solutions.h"
#include "sweep/crew.h"

namespace layerwave::internal {

/// Of all that the results at the scene's frequency depend on. Throws InputError for a wave that is
/// a function.
Fingerprint identity(const Scene &scene);

/// Solves one scene at many frequencies or wavenumbers along z, as the tasks of a Crew. They share
/// the geometry. Its functions are collective.
class Farm {
public:
  struct Job {
    Frequency frequency;
    /// If the first is out of reach, the second is tried.
    std::array<double, 2> tolerances;
    /// Of a part of an integral along z.
    std::optional<Complex> kz = {};
  };
  using Outcome = Crew::Outcome;
  /// The numbers that are wanted of the scene at one frequency. The last is the count of unknowns.
  using Work = std::function<Outcome(const Scene &, AdaptiveSolve &)>;

  /// `highest` is the scene at its highest frequency. Throws InputError as Scene::solve() does.
  Farm(Scene highest, SweepOptions options);
  /// One solve after the other, within a job of another farm that has these ranks.
  Farm(Scene single, std::shared_ptr<const Geometry> graph, std::shared_ptr<const Communicator> own)
      : scene(std::move(single)), ranks(std::move(own)), geometry(std::move(graph)),
        crew(std::make_unique<Crew>(ranks, SweepOptions(), infinity)) {}

  /// `purpose` tells this work from any other on the same scene, for the journal. `n_to_come` more
  /// jobs are expected later. Throws InputError if the very first jobs all do.
  std::vector<Outcome> run(std::span<const Job> jobs, const Work &work, const Fingerprint &purpose,
                           std::size_t n_to_come);

  /// How many solves run at once.
  std::size_t width() const { return crew->width(); }

  const Scene scene;
  const std::shared_ptr<const Communicator> ranks;
  std::shared_ptr<const Geometry> geometry;
  SweepStatistics statistics;

private:
  Outcome solve(const Job &job, const Work &work,
                const std::shared_ptr<const Communicator> &own) const;

  std::unique_ptr<Crew> crew;
};

} // namespace layerwave::internal
